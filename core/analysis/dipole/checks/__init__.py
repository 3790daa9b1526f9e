"""Reasons not to believe a log or a fit. Start with `screening.py`, before the fit, and `verdict.py`, after it."""
