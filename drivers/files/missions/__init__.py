"""Mission and scenario files, built in or a user's own. Start with `loading.py`."""
