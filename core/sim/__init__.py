"""The simulator: an engine that flies any `SpacecraftModel`, and the spacecraft themselves in `models/`.

Start with `run.py`, which flies a `Scenario`. `simulator.py` puts that behind a radio, `campaign/` repeats it over
many seeds, and `model.py` says what a new spacecraft must give. The engine imports no model.
"""
