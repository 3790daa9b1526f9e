"""Ground estimators and planners, a folder for each subject. They see telemetry, never the simulator's truth.

Start with `logs/`, whose attitude log feeds `calibration/` and `dipole/`. `attitude/`, `orbit/`, `passes/` and
`thrusters/` each stand alone.
"""
