"""The SQLite archive of raw frames, commands and events. Start with `database.py`, which has its tables."""
