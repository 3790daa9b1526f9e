"""Makes a dictionary of XTCE documents. Start with `reader.py`."""
