"""Mathematics and models of nature that know nothing of any mission.

Start with `quaternion_kernels.py` for the conventions and `frames.py` for the axes. `elements/` gives orbits;
`field.py`, `sun.py` and `atmosphere.py` the surroundings. Compiled code builds on `vector.py`, `gyrostat.py` and
`kalman.py`.
"""
