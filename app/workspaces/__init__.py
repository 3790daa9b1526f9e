"""Which panels each workspace has, and what they are connected to. Start with `monitor.py`.

Each file or folder has a `build`, and a row in the table of `app/window/workspace.py`.
"""
