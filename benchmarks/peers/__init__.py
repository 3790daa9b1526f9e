"""Other programs, run beside Flinders for comparison."""
