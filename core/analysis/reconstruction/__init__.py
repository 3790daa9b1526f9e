"""What the dipole's estimators show besides the dipole: the attitude itself, and the torque of a thruster's firing.

Start with `attitude.py` or `firing.py`. Both rest on `stretch.py`, which fits the motion through one unbroken stretch.
"""
