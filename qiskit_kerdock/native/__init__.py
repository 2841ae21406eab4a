"""The hardware gate sets, and lowering to their instructions."""
