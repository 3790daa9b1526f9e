"""Panels with which an instructor runs the simulator."""
