"""Settings for the tests, and for the examples in docstrings and docs."""

import os

from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("repeatable")
os.environ["MPLBACKEND"] = "Agg"
