"""What surrounds the workspaces: welcome page, status strip, banner, scrubber and dialogs. Start with `welcome.py`."""
