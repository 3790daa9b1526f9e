"""A reader for each format of dictionary. Start with `formats.py`, which has their table."""
