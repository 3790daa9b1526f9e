"""SNAP-1, after Steyn and Hashida (2001). Start with `model.py`.

`plant.py` is the truth, `flight/` the software that knows it only through sensors, and `loop.py` joins the two.
"""
