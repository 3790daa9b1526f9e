"""Runs passes: steers the antenna and tunes the radio, with or without the window."""
