"""Published results beside Flinders' own, as one report."""
