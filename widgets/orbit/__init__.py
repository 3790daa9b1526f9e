"""Panels of the Orbit workspace."""
