"""When a satellite is in view, where to point, and what to tune to. Start with `search.py`."""
