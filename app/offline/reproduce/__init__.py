"""Published results beside Flinders' own, as one report. Each paper's module has `sections`; start with `snap1.py`."""
