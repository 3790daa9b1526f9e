"""The CubeSat's flight software: readings in, shots out. It cannot reach the plant. Start with `software.py`."""
