"""CSV and xlsx tables as people save them. Start with `table.py`; `grid.py` gets it the cells."""
