"""A multiplicative extended Kalman filter of attitude, rate, gyro bias and disturbance torque.

It takes each direction by itself, so it goes on using the field in eclipse and when the sun is on the blind face.
"""

import math

import numpy as np

from .....kernels import kernel
from .....physics.quaternion_kernels import transform, turned
from .....physics.vector import IDENTITY, Vec3, add, add_scaled, apply, cross, norm, scale, skew, unit
from .interface import STEP_S, Readings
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

ANGLE, RATE, BIAS, DISTURBANCE = 0, 3, 6, 9
_SUN_SIGMA_RAD = math.radians(0.2 / 3)
_FIELD_SIGMA_T = 250e-9


def start() -> Kalman:
    """The filter before any reading."""
    initial_sigma = [math.radians(2), INITIAL_RATE_SIGMA_RAD_S, math.radians(0.05), 2e-6]
    return new_kalman(np.repeat(initial_sigma, 3), np.repeat([0.0, 5e-6, 1e-7, 3e-8], 3))


@kernel
def predict(kalman: Kalman, inertia: Inertia, estimate: Estimate) -> Estimate:
    """Carries the covariance one step on, in place, and returns the estimate there."""
    q, rate, bias, disturbance, has_rate, has_attitude = estimate
    set_jacobian(kalman, ANGLE, ANGLE, skew(rate), -STEP_S)
    set_jacobian(kalman, ANGLE, RATE, IDENTITY, STEP_S)
    set_jacobian(kalman, RATE, RATE, euler_jacobian(inertia, rate), STEP_S)
    set_jacobian(kalman, RATE, DISTURBANCE, inertia.inverse, STEP_S)
    propagate(kalman)
    midway = add_scaled(rate, _acceleration(inertia, rate, disturbance), 0.5 * STEP_S)
    rate = add_scaled(rate, _acceleration(inertia, midway, disturbance), STEP_S)
    return Estimate(turned(q, scale(midway, STEP_S)), rate, bias, disturbance, has_rate, has_attitude)


@kernel
def _acceleration(inertia: Inertia, rate_rad_s: Vec3, torque_nm: Vec3) -> Vec3:
    return apply(inertia.inverse, add(torque_nm, cross(apply(inertia.matrix_kg_m2, rate_rad_s), rate_rad_s)))


@kernel
def update(kalman: Kalman, estimate: Estimate, readings: Readings) -> Estimate:
    """Takes in one step's readings, and returns the corrected estimate."""
    q, rate, bias, disturbance, has_rate, has_attitude = estimate
    for i in range(3):
        kalman.sensitivity[RATE + i] = kalman.sensitivity[BIAS + i] = 1.0
        absorb(kalman, readings.gyro_rad_s[i] - rate[i] - bias[i], GYRO_SIGMA_RAD_S)
    if has_attitude:
        field_t = transform(q, readings.field_inertial_t)
        _absorb_direction(kalman, unit(readings.field_body_t), unit(field_t), _FIELD_SIGMA_T / norm(field_t))
        if norm(readings.sun_body) > 0.0:
            _absorb_direction(kalman, readings.sun_body, transform(q, readings.sun_inertial), _SUN_SIGMA_RAD)
    return Estimate(
        turned(q, correction_at(kalman, ANGLE)),
        add(rate, correction_at(kalman, RATE)),
        add(bias, correction_at(kalman, BIAS)),
        add(disturbance, correction_at(kalman, DISTURBANCE)),
        has_rate,
        has_attitude,
    )


@kernel
def _absorb_direction(kalman: Kalman, measured: Vec3, expected: Vec3, sigma_rad: float) -> None:
    by_angle = skew(expected)
    for i in range(3):
        for j in range(3):
            kalman.sensitivity[ANGLE + j] = by_angle[i][j]
        absorb(kalman, measured[i] - expected[i], sigma_rad)


@kernel
def pointing_sigma_rad(kalman: Kalman) -> float:
    """Of the direction of +X."""
    return math.sqrt(kalman.covariance[ANGLE + 1, ANGLE + 1] + kalman.covariance[ANGLE + 2, ANGLE + 2])
