"""Orbit determination from GPS fixes, firing detection and phasing."""
