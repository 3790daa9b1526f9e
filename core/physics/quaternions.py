"""Quaternions on whole arrays, in the conventions of `quaternion_kernels.py`, with no compiler.

The last axis holds a quaternion (x, y, z, w) or a vector, the last two a matrix. Leading axes broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


def unit(vectors: ArrayLike) -> Floats:
    """Vectors or quaternions scaled to length one. A zero one has no direction, and becomes NaN."""
    values = np.asarray(vectors, dtype=float)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        return values / np.linalg.norm(values, axis=-1, keepdims=True)


def angle_between_rad(a: ArrayLike, b: ArrayLike) -> Floats:
    """The angle between vectors of any length, from 0 to π."""
    first, second = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), np.sum(first * second, axis=-1))


def conjugate(a_from_b: ArrayLike) -> Floats:
    """b_from_a"""
    return np.asarray(a_from_b, dtype=float) * (-1.0, -1.0, -1.0, 1.0)


def compose(a_from_b: ArrayLike, b_from_c: ArrayLike) -> Floats:
    """a_from_c"""
    p, q = np.asarray(a_from_b, dtype=float), np.asarray(b_from_c, dtype=float)
    vector = p[..., 3:] * q[..., :3] + q[..., 3:] * p[..., :3] - np.cross(p[..., :3], q[..., :3])
    scalar = p[..., 3:] * q[..., 3:] - np.sum(p[..., :3] * q[..., :3], axis=-1, keepdims=True)
    return np.concatenate([vector, scalar], axis=-1)


def transform(a_from_b: ArrayLike, vectors_b: ArrayLike) -> Floats:
    """The vectors' components in frame a."""
    return np.einsum("...ij,...j->...i", matrix_from_quaternion(a_from_b), np.asarray(vectors_b, dtype=float))


def matrix_from_quaternion(quaternions: ArrayLike) -> Floats:
    """The quaternions need not have length one, as those in telemetry seldom do."""
    x, y, z, w = np.moveaxis(unit(quaternions), -1, 0)
    rows = (
        (1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
        (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
        (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
    )
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def quaternion_from_matrix(matrices: ArrayLike) -> Floats:
    """The quaternions of rotation matrices.

    With w ≥ 0. Each row of 4 q qᵀ is a multiple of q; the longest is the most accurate.
    """
    m = np.asarray(matrices, dtype=float)
    trace = np.trace(m, axis1=-2, axis2=-1)[..., None, None]
    outer = np.empty((*m.shape[:-2], 4, 4))
    outer[..., :3, :3] = m + np.swapaxes(m, -1, -2) + (1 - trace) * np.eye(3)
    outer[..., 3, :3] = outer[..., :3, 3] = m[..., (1, 2, 0), (2, 0, 1)] - m[..., (2, 0, 1), (1, 2, 0)]
    outer[..., 3:, 3:] = 1 + trace
    longest = np.argmax(np.diagonal(outer, axis1=-2, axis2=-1), axis=-1)
    q = unit(np.take_along_axis(outer, longest[..., None, None], axis=-2)[..., 0, :])
    return np.where(q[..., 3:] < 0, -q, q)


def quaternion_from_rotation_vector(rotations_rad: ArrayLike) -> Floats:
    """new_from_old, for a frame turned about each vector by its length."""
    rotations = np.asarray(rotations_rad, dtype=float)
    angle = np.linalg.norm(rotations, axis=-1, keepdims=True)
    return np.concatenate([rotations * 0.5 * np.sinc(angle / (2 * np.pi)), np.cos(angle / 2)], axis=-1)


def rotation_vector_rad(new_from_old: ArrayLike) -> Floats:
    """The shortest turn that takes the old frame to the new."""
    q = unit(new_from_old)
    angle = 2 * np.arctan2(np.linalg.norm(q[..., :3], axis=-1, keepdims=True), np.abs(q[..., 3:]))
    return q[..., :3] * np.copysign(2 / np.sinc(angle / (2 * np.pi)), q[..., 3:])


def quaternion_from_angles(roll_pitch_yaw_rad: ArrayLike) -> Floats:
    """The quaternions of roll, pitch and yaw, applied pitch first, then roll, then yaw."""
    turns = np.asarray(roll_pitch_yaw_rad, dtype=float)[..., None] * np.eye(3)
    roll, pitch, yaw = np.moveaxis(quaternion_from_rotation_vector(turns), -2, 0)
    return compose(yaw, compose(roll, pitch))


def angles_from_matrix(matrices: ArrayLike) -> Floats:
    """Roll, pitch and yaw in radians. Roll is within ±90°."""
    m = np.asarray(matrices, dtype=float)
    roll = np.arctan2(-m[..., 2, 1], np.hypot(m[..., 2, 0], m[..., 2, 2]))
    return np.stack([roll, np.arctan2(m[..., 2, 0], m[..., 2, 2]), np.arctan2(m[..., 0, 1], m[..., 1, 1])], axis=-1)


def angles_from_quaternion(quaternions: ArrayLike) -> Floats:
    """Roll, pitch and yaw in radians: the inverse of `quaternion_from_angles`."""
    return angles_from_matrix(matrix_from_quaternion(quaternions))
