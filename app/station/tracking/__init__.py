"""Steers the antenna and tunes the radio through each pass. Start with `tracker.py`."""
