"""Plots against the shared time axis, and of one quantity against another. Start with `time_plot.py`."""
