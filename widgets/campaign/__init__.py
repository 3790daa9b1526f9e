"""The results of Monte Carlo campaigns."""
