"""The mission file, and the path from frames to timed values that it describes.

Start with `schema.py`, what the file may hold, and then `pipeline.py`. `inference/` drafts such a file from a sample.
"""
