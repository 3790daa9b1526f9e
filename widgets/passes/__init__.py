"""The panels of the Passes workspace. Start with `model.py`, which they all show."""
