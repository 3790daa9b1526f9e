"""Orbits from GPS fixes. Start with `determination.py`; `history.py` finds firings and `phasing.py` plans them."""
