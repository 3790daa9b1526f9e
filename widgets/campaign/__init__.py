"""The results of Monte Carlo campaigns. Start with `results_panel.py`."""
