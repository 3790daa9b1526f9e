"""Where a campaign's runs are flown (`pools.py`), and where their results are kept. Start with `results.py`."""
