"""Results for people to read. Start with `html.py`, a one-file report; `svg.py` has charts and `text.py` tables."""
