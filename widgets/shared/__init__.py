"""The parts that every workspace uses. Start with `panel.py`; `theme.py` has the colours and `text.py` the labels."""
