"""From an estimate to a cure. Start with `compensation.py`; `rehearsal.py` predicts and `verification.py` measures."""
