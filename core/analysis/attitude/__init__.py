"""Where the spacecraft was, how it stood and how steadily, for display. Start with `pose.py`."""
