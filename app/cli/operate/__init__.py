"""Subcommands that watch or command a spacecraft, a module for each. Start with `record.py`."""
