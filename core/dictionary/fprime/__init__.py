"""F Prime's JSON dictionary, of versions 3 and 4. Start with `reader.py`; `types.py` lays out each value."""
