"""Readers and writers of users' files, a folder for each kind. Start with `text.py` and `writing.py`, which all use."""
