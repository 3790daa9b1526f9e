"""Panels with which an instructor runs the simulator. Start with `scenario_panel.py`."""
