"""Attitude thrusters on the ground. Start with `watch.py` for their health and use, or `sizing.py` for design."""
