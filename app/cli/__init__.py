"""The `flinders` command: one module for each subcommand."""
