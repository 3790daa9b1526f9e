"""Work on files and simulations that the command line and the window share.

Start with `simulation.py` or `dipole/`. `defaults.py` has the example figures that stand in for a user's own.
`precompile.py` readies the compiled code while a window is open.
"""
