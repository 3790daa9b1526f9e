"""Subcommands that estimate, plan or simulate, a module for each. `dipole.py` is a full example."""
