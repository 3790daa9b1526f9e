"""The dipole workbench with no window. `source.py` opens a log, and `summary.py` takes it through the steps."""
