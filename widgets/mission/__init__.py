"""The New Mission dialog. Start with `dialog.py`."""
