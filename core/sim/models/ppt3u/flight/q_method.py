"""Davenport's q-method for two directions of equal weight."""

import math

from .....kernels import kernel
from .....physics.quaternion_kernels import NO_ROTATION, Quaternion, normalised
from .....physics.vector import Vec3, add, add_scaled, angle_between_rad, cross, dot, scale, unit
from .interface import Fix, Readings

_LEAST_SEPARATION_RAD = math.radians(10)


@kernel
def fix_quality(readings: Readings) -> Fix:
    """Whether the sun is seen, and far enough from the field to fix the attitude."""
    if dot(readings.sun_body, readings.sun_body) == 0.0:
        return Fix.NO_SUN
    apart_rad = angle_between_rad(readings.sun_body, readings.field_body_t)
    return Fix.GOOD if _LEAST_SEPARATION_RAD < apart_rad < math.pi - _LEAST_SEPARATION_RAD else Fix.SUN_ALONG_FIELD


@kernel
def q_method(first_body: Vec3, second_body: Vec3, first_inertial: Vec3, second_inertial: Vec3) -> Quaternion:
    """body_from_inertial: the eigenvector of Davenport's K that has the greatest eigenvalue.

    With two directions that eigenvalue λ has a closed form, and the eigenvector is normal to every row of K − λ. Of the
    four normals to three rows, the longest is the most accurate.
    """
    a, b, r, s = unit(first_body), unit(second_body), unit(first_inertial), unit(second_inertial)
    greatest = 2.0 * math.cos(0.5 * (angle_between_rad(a, b) - angle_between_rad(r, s)))
    trace, z = dot(a, r) + dot(b, s), add(cross(a, r), cross(b, s))
    sx, sy, sz = _symmetric_row(a, b, r, s, 0), _symmetric_row(a, b, r, s, 1), _symmetric_row(a, b, r, s, 2)
    rows = (
        (sx[0] - trace - greatest, sx[1], sx[2], z[0]),
        (sy[0], sy[1] - trace - greatest, sy[2], z[1]),
        (sz[0], sz[1], sz[2] - trace - greatest, z[2]),
        (z[0], z[1], z[2], trace - greatest),
    )
    best, best_length = NO_ROTATION, 0.0
    for first in range(4):
        q = _normal(rows[first], rows[(first + 1) % 4], rows[(first + 2) % 4])
        length = q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]
        if length > best_length:
            best, best_length = q, length
    return normalised(best)


@kernel
def _symmetric_row(a: Vec3, b: Vec3, r: Vec3, s: Vec3, i: int) -> Vec3:
    """Row i of B + Bᵀ, where B = a rᵀ + b sᵀ."""
    return add_scaled(add_scaled(add_scaled(scale(r, a[i]), a, r[i]), s, b[i]), b, s[i])


@kernel
def _normal(p: Quaternion, q: Quaternion, r: Quaternion) -> Quaternion:
    """The cross product in four dimensions."""
    a, b, c = (p[0], p[1], p[2]), (q[0], q[1], q[2]), (r[0], r[1], r[2])
    x, y, z = add_scaled(add_scaled(scale(cross(b, c), p[3]), cross(c, a), q[3]), cross(a, b), r[3])
    return (x, y, z, -dot(a, cross(b, c)))
