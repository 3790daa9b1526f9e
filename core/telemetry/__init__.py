"""Series, events and link status."""
