"""Attitude logs, from a table's columns or from telemetry, and where data lies. Start with `attitude_log.py`."""
