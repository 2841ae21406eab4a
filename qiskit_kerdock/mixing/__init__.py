"""The Markov chains behind the designs, their spectra, and error bounds."""
