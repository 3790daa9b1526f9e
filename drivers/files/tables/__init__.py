"""CSV and xlsx tables as people save them. Start with `table.py`; `cells.py` has its numbers, from `grid.py`."""
