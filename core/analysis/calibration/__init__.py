"""Magnetometer calibration against the strength of the model field. Start with `fit.py`."""
