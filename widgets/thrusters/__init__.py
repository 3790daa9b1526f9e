"""The panels of the Thrusters workspace. Start with `control_panel.py`."""
