"""The mission file, and the path from frames to timed values that it describes."""
