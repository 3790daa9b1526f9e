"""Where the sun is, and whether the Earth hides it."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats
from .constants import EARTH_RADIUS_M, J2000_S, JULIAN_CENTURY_S


def sun_inertial(times_s: ArrayLike) -> Floats:
    """Unit vectors from the Earth to the sun in TEME, good to 0.01° (Meeus, Astronomical Algorithms, ch. 25)."""
    t = (np.asarray(times_s, dtype=float) - J2000_S) / JULIAN_CENTURY_S
    anomaly = np.radians(357.52911 + 35999.05029 * t)
    centre_deg = (1.914602 - 0.004817 * t) * np.sin(anomaly) + 0.019993 * np.sin(2 * anomaly)
    aberration_deg = 0.00569
    longitude = np.radians(280.46646 + 36000.76983 * t + centre_deg - aberration_deg)
    obliquity = np.radians(23.439291 - 0.0130042 * t)
    sin = np.sin(longitude)
    return np.stack([np.cos(longitude), np.cos(obliquity) * sin, np.sin(obliquity) * sin], axis=-1)


def in_eclipse(positions_m: ArrayLike, sun_directions: ArrayLike) -> Bools:
    """Whether each position is in the Earth's shadow, taken as a cylinder. Both are in the same axes."""
    positions = np.asarray(positions_m, dtype=float)
    sunward_m = np.sum(positions * np.asarray(sun_directions, dtype=float), axis=-1)
    return (sunward_m < 0) & (np.sum(positions**2, axis=-1) - sunward_m**2 < EARTH_RADIUS_M**2)
