"""Attitude thrusters on the ground: their size, their use, and their health."""
