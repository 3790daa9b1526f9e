"""Files that say where a satellite is. Start with `elements.py` for element sets, or `fixes.py` for positions."""
