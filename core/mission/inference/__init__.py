"""Proposes a mission's framing, time and roles from a sample, for an operator to confirm. Start with `draft.py`."""
