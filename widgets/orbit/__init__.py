"""The panels of the Orbit workspace. Start with `fit_panel.py`."""
