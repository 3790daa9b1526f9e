"""Quaternion kernels on tuples. `quaternions.py` has the conversions for whole arrays, with no compiler.

A quaternion is scalar-last, (x, y, z, w), and names its frames: the matrix of `body_from_inertial` turns inertial
components into body components. Angles are listed roll, pitch, yaw, and applied pitch (Y), roll (X), yaw (Z).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import kernel
from .vector import Mat3, Vec3, add_scaled, apply, cross, dot, norm, scale, unit

Quaternion = tuple[float, float, float, float]

NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)


def as_quaternion(values: ArrayLike) -> Quaternion:
    """For Python callers: any four numbers in the form that kernels take."""
    x, y, z, w = np.asarray(values, dtype=float).tolist()
    return (x, y, z, w)


@kernel
def normalised(q: Quaternion) -> Quaternion:
    """The quaternion at unit length."""
    factor = 1.0 / math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return (q[0] * factor, q[1] * factor, q[2] * factor, q[3] * factor)


@kernel
def conjugate(a_from_b: Quaternion) -> Quaternion:
    """b_from_a"""
    return (-a_from_b[0], -a_from_b[1], -a_from_b[2], a_from_b[3])


@kernel
def compose(a_from_b: Quaternion, b_from_c: Quaternion) -> Quaternion:
    """a_from_c"""
    px, py, pz, pw = a_from_b
    qx, qy, qz, qw = b_from_c
    return (
        pw * qx + qw * px - py * qz + pz * qy,
        pw * qy + qw * py - pz * qx + px * qz,
        pw * qz + qw * pz - px * qy + py * qx,
        pw * qw - px * qx - py * qy - pz * qz,
    )


@kernel
def transform(a_from_b: Quaternion, vector_b: Vec3) -> Vec3:
    """The vector's components in frame a."""
    axis = (a_from_b[0], a_from_b[1], a_from_b[2])
    twice = scale(cross(axis, vector_b), 2.0)
    return add_scaled(add_scaled(vector_b, twice, -a_from_b[3]), cross(axis, twice), 1.0)


@kernel
def quaternion_from_rotation_vector(rotation_rad: Vec3) -> Quaternion:
    """new_from_old, for a frame turned about this vector by its length."""
    angle = norm(rotation_rad)
    factor = math.sin(0.5 * angle) / angle if angle > 1e-12 else 0.5
    return (rotation_rad[0] * factor, rotation_rad[1] * factor, rotation_rad[2] * factor, math.cos(0.5 * angle))


@kernel
def rotation_vector_rad(new_from_old: Quaternion) -> Vec3:
    """The shortest turn that takes the old frame to the new."""
    axis = (new_from_old[0], new_from_old[1], new_from_old[2])
    angle = 2.0 * math.atan2(norm(axis), abs(new_from_old[3]))
    return scale(unit(axis), math.copysign(angle, new_from_old[3]))


@kernel
def turned(body_from_frame: Quaternion, rotation_body_rad: Vec3) -> Quaternion:
    """The attitude after the body has turned by a rotation vector in its own axes."""
    return normalised(compose(quaternion_from_rotation_vector(rotation_body_rad), body_from_frame))


@kernel
def quaternion_rate(body_from_inertial: Quaternion, rate_body_rad_s: Vec3) -> Quaternion:
    """The quaternion's derivative with time."""
    x, y, z = scale(rate_body_rad_s, 0.5)
    return compose((x, y, z, 0.0), body_from_inertial)


@kernel
def quaternion_add_scaled(q: Quaternion, p: Quaternion, factor: float) -> Quaternion:
    """q + factor · p, for integrators."""
    return (q[0] + p[0] * factor, q[1] + p[1] * factor, q[2] + p[2] * factor, q[3] + p[3] * factor)


@kernel
def matrix_from_quaternion(q: Quaternion) -> Mat3:
    """The matrix that transforms components as `q` does."""
    x, y, z, w = q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + z * w), 2.0 * (x * z - y * w)),
        (2.0 * (x * y - z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + x * w)),
        (2.0 * (x * z + y * w), 2.0 * (y * z - x * w), 1.0 - 2.0 * (x * x + y * y)),
    )


@kernel
def quaternion_from_matrix(m: Mat3) -> Quaternion:
    """Shepperd's method: divides by the largest component, so that no attitude is a special case."""
    trace = m[0][0] + m[1][1] + m[2][2]
    largest = max(trace, m[0][0], m[1][1], m[2][2])
    if largest == trace:
        q = (m[1][2] - m[2][1], m[2][0] - m[0][2], m[0][1] - m[1][0], 1.0 + trace)
    elif largest == m[0][0]:
        q = (1.0 + 2.0 * largest - trace, m[0][1] + m[1][0], m[0][2] + m[2][0], m[1][2] - m[2][1])
    elif largest == m[1][1]:
        q = (m[0][1] + m[1][0], 1.0 + 2.0 * largest - trace, m[1][2] + m[2][1], m[2][0] - m[0][2])
    else:
        q = (m[0][2] + m[2][0], m[1][2] + m[2][1], 1.0 + 2.0 * largest - trace, m[0][1] - m[1][0])
    return normalised(q)


@kernel
def quaternion_from_angles(roll_pitch_yaw_rad: Vec3) -> Quaternion:
    """The quaternion of roll, pitch and yaw, applied pitch first, then roll, then yaw."""
    roll, pitch, yaw = roll_pitch_yaw_rad
    pitched = quaternion_from_rotation_vector((0.0, pitch, 0.0))
    return turned(turned(pitched, (roll, 0.0, 0.0)), (0.0, 0.0, yaw))


@kernel
def angles_from_matrix(m: Mat3) -> Vec3:
    """Roll, pitch and yaw in radians. Roll is within ±90°."""
    roll = math.atan2(-m[2][1], math.hypot(m[2][0], m[2][2]))
    return (roll, math.atan2(m[2][0], m[2][2]), math.atan2(m[0][1], m[1][1]))


@kernel
def orbit_from_inertial(position_m: Vec3, velocity_m_s: Vec3) -> Mat3:
    """The orbit frame: Z to nadir, Y against the orbit normal, X near the velocity."""
    z = scale(unit(position_m), -1.0)
    y = unit(cross(velocity_m_s, position_m))
    return (cross(y, z), y, z)


@kernel
def gravity_gradient_nm(inertia_kg_m2: Mat3, position_body_m: Vec3, mu_m3_s2: float) -> Vec3:
    """3μ/r⁵ · r × I r"""
    squared = dot(position_body_m, position_body_m)
    factor = 3.0 * mu_m3_s2 / (squared * squared * math.sqrt(squared))
    return scale(cross(position_body_m, apply(inertia_kg_m2, position_body_m)), factor)
