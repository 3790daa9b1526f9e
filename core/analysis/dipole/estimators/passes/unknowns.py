"""What the fit solves for, and what is believed of it beforehand.

An arc is flown with one vector of values: the sum of a part that all arcs share and a part of its own. So the gyro's
bias is a shared bias plus that pass's departure from it, while the dipole is only shared and the attitude only its own.
"""

from math import radians
from typing import NamedTuple

import numpy as np

from .....arrays import Bools, Floats
from ..estimate import relative_size

# Where each unknown starts in the vector. These move the spacecraft:
TURN = 0  # from the arc's reference attitude, in body axes
RATE = 3
DIPOLE = 6
MOMENTS = 9  # logarithms of XX, YY, ZZ
PRODUCTS = 12  # XY, XZ, YZ, each over the root of its two moments
FLEX = 15  # of the least moment, which in flight seems to differ from pass to pass
RODS = 16  # each rod's dipole at the log's greatest drive, a vector each
WHEEL_GAIN = 25
DRAG = 26  # arm times force; over the mean moment, so that its prior has no say in the inertia's size
TORQUE = 29  # steady in inertial axes; over the mean moment too
FIELD = 32  # added to the model's: a cubic in time, a vector a term; as the sensor reads it, for the same reason
GAIN = 44  # the logarithm of the magnetometer's
GAIN_RAMP = 45  # A ramp is the change from the arc's middle to its end.
CLOCK = 46  # how far the spacecraft is ahead of the elements, in s
# These only change what the sensors read:
MOUNTING = 47  # a rotation vector, from body axes to the magnetometer's
MOUNTING_RAMP = 50
STRETCH = 53  # XX, YY, ZZ about their mean, then XY, XZ, YZ
OFFSET = 59
OFFSET_RAMP = 62
GYRO_MATRIX = 65  # less the identity, by rows
BIAS = 74
BIAS_RAMP = 77
LAG = 80  # of the gyro behind the magnetometer
COUNT = 81

FIELD_TERMS = 4
TYPICAL_FIELD_T = 33e-6
OWN_GAIN = 0.04
OWN_BIAS_RAD_S = radians(0.2)
_FIELD_SPREAD_T = 10e-6  # of the strength, over low orbits
_FIELD_TURN_RAD_S = 2.2e-3  # twice the orbit's rate
_MODEL_ERROR_T = 150e-9
_RAMP_S = 300.0  # The priors of ramps are for an arc that reaches this far from its middle.
_GRADIENT_S2 = 1e-6  # the gravity gradient's usual torque, over the difference of the moments
_REFERENCE_TORQUE_NM = 3e-8  # of air and sunlight, on a spacecraft of `relative_size` 1


def span(first: int, count: int = 3) -> slice:
    """The place of an unknown that has `count` values."""
    return slice(first, first + count)


# The sizes of these are learnt from the log: of the shared ones if they prove larger than was believed, and of each
# arc's own in either direction. The values in a group have one factor between them.
SHARED_GROUPS = (
    span(MOMENTS, 6), span(RODS, 9), span(CLOCK, 1), span(MOUNTING), span(STRETCH, 6), span(OFFSET), span(BIAS),
)  # fmt: skip
OWN_GROUPS = (
    span(TORQUE), span(FIELD, 3 * FIELD_TERMS), span(MOUNTING), span(MOUNTING_RAMP), span(OFFSET), span(OFFSET_RAMP),
    *(span(index, 1) for index in (FLEX, GAIN, GAIN_RAMP, *range(BIAS, LAG))),
)  # fmt: skip


class KnownHardware(NamedTuple):
    """What the operator says of the spacecraft, and what the log has of it."""

    inertia_kg_m2: Floats
    inertia_tolerance: float
    rod_am2: float | None
    """At the log's greatest drive. None if it is not known."""
    rods_driven: Bools
    has_wheels: bool
    has_gyro: bool

    @property
    def mean_moment_kg_m2(self) -> float:
        return float(np.trace(self.inertia_kg_m2)) / 3

    @property
    def size(self) -> float:
        return relative_size(self.inertia_kg_m2)

    @property
    def stray_torque_nm(self) -> float:
        return _REFERENCE_TORQUE_NM * self.size


def inertia_values(inertia_kg_m2: Floats) -> Floats:
    """The moments and products, as the vector holds them."""
    moments = np.diag(inertia_kg_m2)
    return np.concatenate(
        [np.log(moments), (inertia_kg_m2 / np.sqrt(np.outer(moments, moments)))[(0, 0, 1), (1, 2, 2)]]
    )


def shared_prior(hardware: KnownHardware) -> tuple[Floats, Floats]:
    """The mean and the σ of the shared part. A σ of zero holds a value at its mean."""
    mean, sigma = np.zeros((2, COUNT))
    loose_am2 = max(1.0, 2 * hardware.size)  # allows for a permanent magnet
    sigma[span(DIPOLE)] = loose_am2
    mean[span(MOMENTS, 6)] = inertia_values(hardware.inertia_kg_m2)
    sigma[span(MOMENTS)], sigma[span(PRODUCTS)] = hardware.inertia_tolerance, hardware.inertia_tolerance / 2
    rods = np.full((3, 3), loose_am2)
    if hardware.rod_am2 is not None:
        mean[span(RODS, 9)] = hardware.rod_am2 * np.eye(3).ravel()
        rods = abs(hardware.rod_am2) * (0.02 + 0.05 * np.eye(3))
    sigma[span(RODS, 9)] = (rods * hardware.rods_driven[:, None]).ravel()
    sigma[WHEEL_GAIN] = 0.03 * hardware.has_wheels
    sigma[span(DRAG)] = hardware.stray_torque_nm / hardware.mean_moment_kg_m2
    sigma[GAIN], sigma[span(STRETCH, 6)], sigma[CLOCK] = 0.1, 0.03, 15.0
    sigma[span(MOUNTING)], sigma[span(OFFSET)] = radians(1.0), 30e-6
    if hardware.has_gyro:
        sigma[span(GYRO_MATRIX, 9)] = (0.01 + 0.02 * np.eye(3)).ravel()
        sigma[span(BIAS)], sigma[LAG] = radians(3.0), 1.0
    return mean, sigma


def own_prior(hardware: KnownHardware, reach_s: float, has_orbit: bool) -> Floats:
    """The σ of an arc's own part, whose mean is zero. `reach_s` is from its middle to its further end."""
    sigma, ramp = np.zeros(COUNT), reach_s / _RAMP_S
    sigma[span(TURN)], sigma[span(RATE)] = 1.0, radians(3.0)  # These two only limit a step.
    sigma[FLEX] = 0.02
    gradient_nm = 0.0 if has_orbit else _GRADIENT_S2 * np.ptp(np.linalg.eigvalsh(hardware.inertia_kg_m2))
    sigma[span(TORQUE)] = np.hypot(hardware.stray_torque_nm / 2, gradient_nm) / hardware.mean_moment_kg_m2
    if has_orbit:
        sigma[span(FIELD, 9)] = np.repeat(_MODEL_ERROR_T * min(ramp, 1.0) ** np.arange(3), 3)
    else:
        # The arc's own frame has Z along the field at its middle, so only the strength is unknown there.
        turn = _FIELD_TURN_RAD_S * reach_s
        sigma[FIELD + 2] = _FIELD_SPREAD_T
        sigma[span(FIELD + 3, 9)] = np.repeat(TYPICAL_FIELD_T * np.array([turn / 2, turn**2 / 3, turn**3 / 6]), 3)
    sigma[GAIN], sigma[GAIN_RAMP] = OWN_GAIN, 0.015 * ramp
    # The arrays' currents follow the Sun round the body, and their field looks much like a changing mounting.
    sigma[span(MOUNTING)], sigma[span(MOUNTING_RAMP)] = radians(0.3), radians(0.15) * ramp
    sigma[span(OFFSET)], sigma[span(OFFSET_RAMP)] = 0.7e-6, 0.3e-6 * ramp
    if hardware.has_gyro:
        sigma[span(BIAS)], sigma[span(BIAS_RAMP)] = OWN_BIAS_RAD_S, radians(0.04) * ramp
    return sigma
