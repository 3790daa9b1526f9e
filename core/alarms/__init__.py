"""Limits and other watches on telemetry."""
