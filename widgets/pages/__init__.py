"""The panels of an operator's own pages, and the dialogs that edit them. Start with `panel.py`."""
