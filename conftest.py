"""Settings for the tests, and for the examples in docstrings and docs."""

import matplotlib
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("repeatable")
matplotlib.use("Agg")
