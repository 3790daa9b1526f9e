"""SNAP-1's flight software: readings in, actuator commands out. It cannot reach the plant. Start with `cycle.py`."""
