"""The `flinders` command. Start with `main.py`, whose table names the folder of each subcommand's module."""
