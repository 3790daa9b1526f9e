"""Attitude thrusters on the ground. Start with `health.py` for their health and use, or `sizing.py` for design."""
