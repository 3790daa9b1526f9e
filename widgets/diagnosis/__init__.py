"""What the watches have found. Start with `findings_panel.py`."""
