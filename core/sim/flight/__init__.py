"""Flight software: sensor readings in, actuator commands out. It never sees the truth."""
