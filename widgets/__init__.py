"""Panels and forms, a folder for each workspace. They show a model and ask. Start with `shared/panel.py`."""
