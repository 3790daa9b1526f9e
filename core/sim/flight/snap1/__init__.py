"""SNAP-1's flight software: readings in, actuator commands out. Nothing here can reach the plant."""
