"""Limits and other watches on telemetry. Start with `board.py`, on which the others raise their alarms."""
