"""The paper's Kalman filter (its eqs. 44 to 51): rate and quaternion, measured by the gyro and the q-method."""

import math

import numpy as np

from .....kernels import kernel
from .....physics.quaternion_kernels import as_quaternion, compose, normalised, quaternion_add_scaled, quaternion_rate
from .....physics.vector import IDENTITY, add, add_scaled, apply, cross
from .interface import STEP_S, Fix, Readings
from .kalman import (
    GYRO_SIGMA_RAD_S,
    INITIAL_RATE_SIGMA_RAD_S,
    Estimate,
    Inertia,
    Kalman,
    absorb,
    correction_at,
    euler_jacobian,
    new_kalman,
    propagate,
    set_jacobian,
)
from .q_method import fix_quality, q_method

QUATERNION, RATE = 0, 4
_FIX_SIGMA = 2e-3
_UNIT_QUATERNIONS = tuple(as_quaternion(unit) for unit in np.eye(4))


def start() -> Kalman:
    """The filter before any reading."""
    return new_kalman(np.repeat([0.02, INITIAL_RATE_SIGMA_RAD_S], [4, 3]), np.repeat([5e-5, 1e-4], [4, 3]))


@kernel
def predict(kalman: Kalman, inertia: Inertia, estimate: Estimate) -> Estimate:
    """Carries the covariance one step on, in place, and returns the estimate there."""
    q, rate, bias, disturbance, has_rate, has_attitude = estimate
    set_jacobian(kalman, RATE, RATE, euler_jacobian(inertia, rate), STEP_S)
    # The quaternion's derivative is linear in each of q and ω, so unit vectors give the Jacobian's columns.
    for j in range(4):
        by_q = quaternion_rate(_UNIT_QUATERNIONS[j], rate)
        for i in range(4):
            kalman.transition[QUATERNION + i, QUATERNION + j] = STEP_S * by_q[i] + (i == j)
    for j in range(3):
        by_rate = quaternion_rate(q, IDENTITY[j])
        for i in range(4):
            kalman.transition[QUATERNION + i, RATE + j] = STEP_S * by_rate[i]
    propagate(kalman)
    acceleration = apply(inertia.inverse, cross(apply(inertia.matrix_kg_m2, rate), rate))
    q = normalised(quaternion_add_scaled(q, quaternion_rate(q, rate), STEP_S))
    return Estimate(q, add_scaled(rate, acceleration, STEP_S), bias, disturbance, has_rate, has_attitude)


@kernel
def update(kalman: Kalman, estimate: Estimate, readings: Readings) -> Estimate:
    """Takes in one step's readings, and returns the corrected estimate."""
    q, rate, bias, disturbance, has_rate, has_attitude = estimate
    for i in range(3):
        kalman.sensitivity[RATE + i] = 1.0
        absorb(kalman, readings.gyro_rad_s[i] - rate[i], GYRO_SIGMA_RAD_S)
    if fix_quality(readings) == Fix.GOOD:
        fix = q_method(readings.sun_body, readings.field_body_t, readings.sun_inertial, readings.field_inertial_t)
        sign = math.copysign(1.0, compose(fix, (-q[0], -q[1], -q[2], q[3]))[3])
        for i in range(4):
            kalman.sensitivity[QUATERNION + i] = 1.0
            absorb(kalman, sign * fix[i] - q[i], _FIX_SIGMA)
    x, y, z = correction_at(kalman, QUATERNION)
    q = normalised(quaternion_add_scaled(q, (x, y, z, kalman.correction[QUATERNION + 3]), 1.0))
    return Estimate(q, add(rate, correction_at(kalman, RATE)), bias, disturbance, has_rate, has_attitude)


@kernel
def pointing_sigma_rad(kalman: Kalman) -> float:
    """Pointing has two of the quaternion's four dimensions, and an angle is twice a component."""
    p = kalman.covariance
    return 2.0 * math.sqrt(0.5 * (p[0, 0] + p[1, 1] + p[2, 2] + p[3, 3]))
