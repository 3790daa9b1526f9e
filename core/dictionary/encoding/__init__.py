"""From values to bytes. Start with `commands.py`; `packets.py` makes the simulator's telemetry."""
