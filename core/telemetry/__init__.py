"""Decoded values over time, events and link status. Start with `series.py` for the past and `present.py` for now."""
