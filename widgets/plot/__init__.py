"""Plots: against the shared time axis, and of one quantity against another."""
