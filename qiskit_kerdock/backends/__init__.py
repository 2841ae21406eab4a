"""The Aer ion-trap model, and batching and submitting jobs."""
