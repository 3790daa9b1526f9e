"""Speed and memory figures, each beside its peer from the same run: `python run.py bench [NAME ...]`."""
