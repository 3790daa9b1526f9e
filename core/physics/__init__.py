"""Frames, rotations, orbit, magnetic field and sun."""
