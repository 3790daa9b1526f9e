"""The panels of the Monitor workspace. Start with `role_plots.py`."""
