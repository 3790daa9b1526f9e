"""Which panels each workspace has, and what they are connected to."""
