"""Subcommands for recordings, archives and mission files, a module for each. Start with `decode.py`."""
