"""The panels of the Dipole workspace. Start with `steps_panel.py`."""
