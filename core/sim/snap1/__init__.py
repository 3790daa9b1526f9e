"""SNAP-1 as it really is: what its flight software can know only through sensors."""
