"""The daily ripple in a near-circular orbit, from the parts of the Earth's gravity that vary with longitude.

Each harmonic is averaged round the orbit, and Lagrange's and Gauss's equations are integrated as the Earth turns
beneath it. Even degrees move the phase and the plane; odd ones, the eccentricity.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre
from numpy.typing import NDArray

from ...arrays import Floats
from ...physics.constants import EARTH_MU_M3_S2, EARTH_RADIUS_M

# EGM96 (NASA and NIMA): fully normalised C and S by degree and order, in millionths.
_HARMONICS = {
    (2, 2): (2.4391, -1.4002),
    (3, 1): (2.0300, 0.2485),
    (3, 2): (0.9046, -0.6190),
    (3, 3): (0.7211, 1.4144),
    (4, 1): (-0.5363, -0.4734),
    (4, 2): (0.3507, 0.6627),
    (4, 3): (0.9908, -0.2009),
    (4, 4): (-0.1886, 0.3089),
    (5, 1): (-0.0621, -0.0944),
    (5, 2): (0.6524, -0.3233),
    (5, 3): (-0.4520, -0.2148),
    (5, 4): (-0.2953, 0.0497),
    (5, 5): (0.1750, -0.6694),
    (6, 1): (-0.0761, 0.0263),
    (6, 2): (0.0482, -0.3737),
    (6, 3): (0.0572, 0.0090),
    (6, 4): (-0.0862, -0.4714),
    (6, 5): (-0.2671, -0.5365),
    (6, 6): (0.0097, -0.2372),
}
_HIGHEST_ORDER = 6
_ROUND_ORBIT_RAD = np.arange(16) * math.tau / 16
_TILT_STEP_RAD = 1e-5


class Ripple(NamedTuple):
    """What to add to each element. `radius` is a share of the semi-major axis; the rest are radians, or like them."""

    radius: Floats
    latitude: Floats
    inclination: Floats
    node: Floats
    ex: Floats
    ey: Floats


def ripple(semi_major_axis_m: float, inclination_rad: float, spin_rad_s: float, node_longitude_rad: Floats) -> Ripple:
    """The daily ripple of one orbit. `spin_rad_s` is the rate of the Earth relative to the node."""
    # Rounded so that one satellite's arcs share the work. It moves the result by centimetres.
    amplitudes = _amplitudes(round(semi_major_axis_m, -3), round(inclination_rad, 4), round(spin_rad_s, 9))
    turn = np.exp(1j * np.asarray(node_longitude_rad))
    turns = np.cumprod(np.broadcast_to(turn, (_HIGHEST_ORDER, *turn.shape)), axis=0)
    return Ripple(*np.tensordot(amplitudes, turns, 1).real)


@lru_cache(maxsize=64)
def _amplitudes(semi_major_axis_m: float, inclination_rad: float, spin_rad_s: float) -> NDArray[np.complex128]:
    """A row for each field of `Ripple` and a column for each order m, to be multiplied by exp(im·longitude of node)."""
    motion_rad_s = math.sqrt(EARTH_MU_M3_S2 / semi_major_axis_m**3)
    sin, cos = max(abs(math.sin(inclination_rad)), 1e-3), math.cos(inclination_rad)
    amplitudes = np.zeros((len(Ripple._fields), _HIGHEST_ORDER), complex)
    for degree, order in _HARMONICS:
        strength = (EARTH_RADIUS_M / semi_major_axis_m) ** degree
        mean, forward, *_, backward = strength * _round_the_orbit(degree, order, inclination_rad)
        slope = (
            strength * _round_the_orbit(degree, order, inclination_rad + _TILT_STEP_RAD)[0] - mean
        ) / _TILT_STEP_RAD
        integral = 1j * motion_rad_s / (order * spin_rad_s)
        node, push = integral * slope / sin, 0.5j * (degree - 1) * integral
        amplitudes[:, order - 1] += (
            -(degree + 1) * mean,
            2 * (degree + 1) * integral * mean - cos * node,
            -1j * order * integral * mean / sin,
            node,
            push * (backward - forward),
            -1j * push * (backward + forward),
        )
    return amplitudes


def _round_the_orbit(degree: int, order: int, inclination_rad: float) -> NDArray[np.complex128]:
    """The Fourier series of one harmonic in the argument of latitude, with the node at Greenwich."""
    c, s = _HARMONICS[degree, order]
    along, across = np.cos(_ROUND_ORBIT_RAD), np.sin(_ROUND_ORBIT_RAD)
    height = _legendre(degree, order)(across * math.sin(inclination_rad))
    values = 1e-6 * complex(c, -s) * height * (along + 1j * across * math.cos(inclination_rad)) ** order
    return np.fft.fft(values) / len(values)


@lru_cache
def _legendre(degree: int, order: int) -> Legendre:
    norm = math.sqrt(2 * (2 * degree + 1) * math.factorial(degree - order) / math.factorial(degree + order))
    return norm * Legendre.basis(degree).deriv(order)
