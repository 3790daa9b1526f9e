"""The simulated spacecraft: plant, flight software and radio."""
