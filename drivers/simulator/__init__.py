"""A simulator that runs against the wall clock, at the far end of a link. Start with `process.py`."""
