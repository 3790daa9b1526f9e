"""What the two attitude filters share: their estimate, and the covariance algebra."""

import math
from typing import NamedTuple

import numpy as np

from .....arrays import Floats
from .....kernels import kernel
from .....physics.kalman import absorb_reading
from .....physics.quaternion_kernels import NO_ROTATION, Quaternion
from .....physics.vector import ZERO, Mat3, Vec3, apply, product, skew, subtract

GYRO_SIGMA_RAD_S = math.radians(0.05)
INITIAL_RATE_SIGMA_RAD_S = math.radians(0.1)


class Inertia(NamedTuple):
    """The inertia that the flight software is told of, and its inverse."""

    matrix_kg_m2: Mat3
    inverse: Mat3


class Estimate(NamedTuple):
    """The rate means nothing until the gyro has been read, nor the attitude until the first fix."""

    body_from_inertial: Quaternion = NO_ROTATION
    rate_rad_s: Vec3 = ZERO
    gyro_bias_rad_s: Vec3 = ZERO
    disturbance_nm: Vec3 = ZERO
    has_rate: bool = False
    has_attitude: bool = False


class Kalman(NamedTuple):
    """A covariance and the room to work on it. Fill `transition` to propagate, and `sensitivity` to absorb."""

    covariance: Floats
    process_variance: Floats
    initial_variance: Floats
    transition: Floats
    sensitivity: Floats
    correction: Floats
    scratch: Floats


def new_kalman(initial_sigma: Floats, process_sigma: Floats) -> Kalman:
    """A filter at its start, from each state's initial σ and its process σ per step."""
    n, initial = len(initial_sigma), initial_sigma**2
    return Kalman(np.diag(initial), process_sigma**2, initial, np.eye(n), np.zeros(n), np.zeros(n), np.zeros((n, n)))


@kernel
def forget(kalman: Kalman, first: int, end: int) -> None:
    """Gives some states their initial variance again, and no correlation with any other."""
    for i in range(first, end):
        for j in range(len(kalman.covariance)):
            kalman.covariance[i, j] = kalman.covariance[j, i] = 0.0
        kalman.covariance[i, i] = kalman.initial_variance[i]


@kernel
def set_jacobian(kalman: Kalman, row: int, column: int, block: Mat3, factor: float) -> None:
    """A 3×3 block of the first-order transition, 1 + factor · block."""
    for i in range(3):
        for j in range(3):
            kalman.transition[row + i, column + j] = factor * block[i][j] + (row + i == column + j)


@kernel
def euler_jacobian(inertia: Inertia, rate_rad_s: Vec3) -> Mat3:
    """How Euler's equation changes with the rate: J⁻¹([Jω×] − [ω×]J)."""
    a, b = skew(apply(inertia.matrix_kg_m2, rate_rad_s)), product(skew(rate_rad_s), inertia.matrix_kg_m2)
    return product(inertia.inverse, (subtract(a[0], b[0]), subtract(a[1], b[1]), subtract(a[2], b[2])))


@kernel
def propagate(kalman: Kalman) -> None:
    """P ← F P Fᵀ + Q"""
    p = kalman.covariance
    _transposed_product(kalman.transition, p, kalman.scratch)
    _transposed_product(kalman.transition, kalman.scratch, p)
    for i in range(len(p)):
        p[i, i] += kalman.process_variance[i]
        kalman.correction[i] = 0.0
        for j in range(i):
            p[i, j] = p[j, i]


@kernel
def _transposed_product(sparse: Floats, dense: Floats, result: Floats) -> None:
    n = len(dense)
    for i in range(n):
        for j in range(n):
            result[j, i] = 0.0
        for k in range(n):
            factor = sparse[i, k]
            if factor != 0.0:
                for j in range(n):
                    result[j, i] += factor * dense[k, j]


@kernel
def absorb(kalman: Kalman, residual: float, sigma: float) -> None:
    """Adds one measurement to `correction`, and clears `sensitivity`. The residual is from the uncorrected state."""
    h, gain = kalman.sensitivity, kalman.scratch[0]
    absorb_reading(kalman.covariance, kalman.correction, h, residual, sigma * sigma, gain, len(h), math.inf, False)
    for i in range(len(h)):
        h[i] = 0.0


@kernel
def correction_at(kalman: Kalman, first: int) -> Vec3:
    """Three entries of the correction, from index `first`."""
    return (kalman.correction[first], kalman.correction[first + 1], kalman.correction[first + 2])
