"""The ways to a dipole: `smoother.py`, `momentum/`, `passes/`, `paper_ekf.py` and `compass.py`.

Start with `estimate.py`, their answer.

The smoother fits a `problem.py` made of `rows.py`, from a start found by `search.py`, with the kernels of
`kalman.py` and `dynamics.py` over the vector in `states.py`.
"""
