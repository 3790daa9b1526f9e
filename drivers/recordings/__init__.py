"""Any stored telemetry as frames, be it an archive, a capture or a table, and its export. Start with `opening.py`."""
