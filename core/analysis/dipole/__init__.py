"""Finding, cancelling and verifying a stray magnetic dipole. Start with `analysis.py`.

`choice.py` picks a method for a log. `estimators/` fit it, `checks/` try to prove the fit wrong, and each
`*_method.py` runs the two in turn. `correction/` turns an estimate into rod biases, and `report.py` shows it all.
"""
