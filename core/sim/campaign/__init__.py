"""Monte Carlo campaigns: one scenario, flown many times with dispersed errors and failures. Start with `runs.py`."""
