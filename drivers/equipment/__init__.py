"""Rotators and radios. Start with `hamlib.py`."""
