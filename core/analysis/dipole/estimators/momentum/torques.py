"""The torques on a spacecraft along a known attitude, each as a column for every one of its unknowns.

τ = (m + s·lit + G u) × B + 3μ/r⁵ r × I r + ρ Σⱼ |v̂ⱼ| pⱼ × v̂ + lit·c
"""

from typing import NamedTuple

import numpy as np

from .....arrays import Floats
from .....physics.constants import EARTH_MU_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S
from .....physics.elements import ElementHistory
from .....physics.field import field_inertial_t
from .....physics.quaternions import matrix_from_quaternion, unit
from .....physics.sun import sun_inertial
from .....physics.vector import SYMMETRIC

SCALE_HEIGHT_M = 60e3
_BULGE = 0.45  # The air is densest 30° east of the Sun, by this factor in the logarithm.
_BULGE_LAG_RAD = np.radians(30.0)
_PENUMBRA_M = 30e3


class BodySurroundings(NamedTuple):
    """At each time. Vectors are in body axes."""

    inertial_from_body: Floats  # matrices
    field_t: Floats
    position_m: Floats
    flow: Floats  # the direction of travel through the air
    density: Floats  # over its mean
    lit: Floats  # 1 in sunlight, 0 in eclipse


def body_surroundings(time_s: Floats, body_from_inertial: Floats, elements: ElementHistory) -> BodySurroundings:
    """Raises `InputError` where the elements give no orbit."""
    position_m, velocity_m_s = elements.state_teme(time_s)
    matrices, sun = matrix_from_quaternion(body_from_inertial), sun_inertial(time_s)
    flow = unit(velocity_m_s - np.cross([0.0, 0.0, EARTH_RATE_RAD_S], position_m))
    cos, sin = np.cos(_BULGE_LAG_RAD), np.sin(_BULGE_LAG_RAD)
    bulge = sun @ np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])
    radius_m = np.linalg.norm(position_m, axis=1)
    density = np.exp(_BULGE * np.sum(bulge * unit(position_m), axis=1) - (radius_m - radius_m.min()) / SCALE_HEIGHT_M)
    field_t, position_body_m, flow = np.einsum(
        "nij,knj->kni", matrices, [field_inertial_t(time_s, position_m), position_m, flow]
    )
    lit = sunlight(position_m, sun)
    return BodySurroundings(matrices.transpose(0, 2, 1), field_t, position_body_m, flow, density / density.mean(), lit)


def sunlight(position_m: Floats, sun: Floats) -> Floats:
    """From 0 in the Earth's shadow to 1 outside it, with a ramp as wide as the penumbra."""
    behind_m = np.minimum(np.sum(position_m * sun, axis=1), 0.0)
    off_axis_m = np.sqrt(np.maximum(np.sum(position_m**2, axis=1) - behind_m**2, 0.0))
    return np.clip(0.5 + (off_axis_m - EARTH_RADIUS_M) / _PENUMBRA_M, 0.0, 1.0)


def torque_columns(name: str, around: BodySurroundings, rods_am2: Floats) -> Floats:
    """(times, 3, unknowns): the body torque for one unit of each of the term's unknowns.

    The terms are `dipole` and `sunlit_dipole` (A m²); `rods` (for each rod, its moment over the one commanded, as a
    vector); `gravity_gradient` (the inertia's six elements); `drag` (for each axis, the torque arm of the faces across
    it, as a vector in N m); and `sunlight` (N m).
    """
    match name:
        case "dipole":
            return _crossed_with(around.field_t)
        case "sunlit_dipole":
            return _crossed_with(around.field_t * around.lit[:, None])
        case "rods":
            return _for_each_axis(rods_am2, _crossed_with(around.field_t))
        case "gravity_gradient":
            strength = 3 * EARTH_MU_M3_S2 / np.linalg.norm(around.position_m, axis=1, keepdims=True) ** 5
            return -_crossed_with(strength * around.position_m) @ inertia_columns(around.position_m)
        case "drag":
            return _for_each_axis(around.density[:, None] * np.abs(around.flow), _crossed_with(around.flow))
        case "sunlight":
            return around.lit[:, None, None] * np.eye(3)
    raise KeyError(name)


def inertia_columns(vectors: Floats) -> Floats:
    """(times, 3, 6): I v for one unit of each of the inertia's elements."""
    columns = np.zeros((len(vectors), 3, len(SYMMETRIC)))
    for element, (i, j) in enumerate(SYMMETRIC):
        columns[:, i, element], columns[:, j, element] = vectors[:, j], vectors[:, i]
    return columns


def _crossed_with(vectors: Floats) -> Floats:
    """The matrices that take x to x × v."""
    return np.cross(vectors[:, None, :], np.eye(3))


def _for_each_axis(weights: Floats, columns: Floats) -> Floats:
    return (weights[:, None, :, None] * columns[:, :, None, :]).reshape(len(weights), 3, -1)
