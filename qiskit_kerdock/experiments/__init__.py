"""Randomized benchmarking, classical shadows, and their analysis."""
