"""Finding, cancelling and verifying a stray magnetic dipole. Start with `analysis.py`.

`estimators/` fit a log, `checks/` try to prove the fit wrong, and `default_method.py` runs the two in turn.
`correction/` turns an estimate into rod biases, and `report.py` shows it all.
"""
