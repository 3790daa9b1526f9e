"""Watches that notice when the attitude goes wrong, and say why. Start with `diagnosis.py`, which runs them all.

`tumble`, `wheels` and `magnetometer` judge telemetry a minute at a time. `torques` fits the motion to it, with the
filters of `motion`, and `thrusters` runs the dead-thruster detector. Each reports to the `findings`.
"""
