"""A 3U CubeSat steered by pulsed plasma thrusters, after Gatsonis et al. (2016). Start with `model.py`.

`plant.py` is the truth, `flight/` the software that knows it only through sensors, and `loop.py` joins the two.
"""
