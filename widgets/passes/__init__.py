"""Panels of the Passes workspace."""
