"""The magnetometer-only attitude filter: a multiplicative extended Kalman filter.

Its fifteen states are the errors of attitude, rate, dipole, magnetometer offset and magnetometer scale. With the last
nine given no uncertainty it is the six-state filter that SNAP-1 flew.
"""

import math
from typing import NamedTuple

import numpy as np

from .....arrays import Floats
from .....kernels import kernel
from .....physics.constants import DAY_S
from .....physics.gyrostat import CycleTrack, Drive, Gyrostat, GyrostatMotion, propagate
from .....physics.kalman import absorb_reading
from .....physics.quaternion_kernels import quaternion_from_matrix, transform, turned
from .....physics.vector import (
    IDENTITY,
    ZERO,
    Mat3,
    Vec3,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    multiply,
    norm,
    product,
    scale,
    skew,
    subtract,
    three,
    transpose,
    unit,
)
from .settings import SAMPLE_GAP_S
from .signals import Mode, OnboardEphemeris, Parameters, Readings, Tuning

STATES = 15
_ATTITUDE, _RATE, _DIPOLE, _OFFSET, _SCALE = range(0, STATES, 3)
_MOVING = _OFFSET  # The states before this one enter the equation of motion.

_START_SIGMA_RAD = math.radians(30.0)
_START_SIGMA_RAD_S = 1e-3
_DRIFT_S = 10 * DAY_S  # How long the dipole and the magnetometer take to wander by their prior σ.
_RESIDUAL_CYCLES = 60.0


class Estimate(NamedTuple):
    """What the filter believes.

    `dipole_am2` is beyond the assumed one. `residual_t` is the recent rms miss of the predicted field.
    """

    motion: GyrostatMotion
    dipole_am2: Vec3
    offset_t: Vec3
    scale_error: Vec3
    residual_t: float
    age_cycles: int


@kernel
def start(
    parameters: Parameters, readings: Readings, ephemeris: OnboardEphemeris, y_inertial: Vec3, covariance: Floats
) -> Estimate:
    """Lines the measured field up with the model's, and turns about it to bring the Y axis near a guess."""
    in_body, in_inertial = _triad(readings.field_t, (0.0, 1.0, 0.0)), _triad(ephemeris.field_t, y_inertial)
    attitude = quaternion_from_matrix(product(transpose(in_body), in_inertial))
    if parameters.mode == Mode.NADIR:
        rate = (0.0, -norm(ephemeris.velocity_m_s) / norm(ephemeris.position_m), 0.0)
    else:
        rate = scale(cross(unit(readings.field_t), unit(readings.earlier_field_t)), 1.0 / SAMPLE_GAP_S)
    tuning = parameters.tuning
    sigmas = (_START_SIGMA_RAD, _START_SIGMA_RAD_S + norm(rate), tuning.dipole_am2, tuning.offset_t, tuning.scale)
    for i in range(STATES):
        for j in range(STATES):
            covariance[i, j] = sigmas[i // 3] ** 2 if i == j else 0.0
    return Estimate(GyrostatMotion(attitude, rate, readings.wheel_nms), ZERO, ZERO, ZERO, 0.0, 0)


@kernel
def _triad(first: Vec3, second: Vec3) -> Mat3:
    across = unit(cross(first, second))
    return (unit(first), across, cross(unit(first), across))


@kernel
def predict(
    parameters: Parameters, estimate: Estimate, track: CycleTrack, drive: Drive, covariance: Floats
) -> Estimate:
    """Carries the estimate and its covariance through the cycle that has just ended."""
    nominal, cycle_s = parameters.body, track.cycle_s
    dipole_am2 = add(nominal.dipole_am2, estimate.dipole_am2)
    body = Gyrostat(nominal.inertia_kg_m2, nominal.inverse_inertia, dipole_am2, nominal.rods_am2)
    motion = propagate(body, estimate.motion, track, drive, 0.0, cycle_s)
    mean_dipole_am2 = add_scaled(dipole_am2, multiply(body.rods_am2, drive.rods_on_s), 1.0 / cycle_s)
    field_t = transform(motion.body_from_inertial, track.last_field_t)
    _spread(covariance, _exponential(_jacobian(body, motion, mean_dipole_am2, field_t), cycle_s))
    _add_process_noise(covariance, parameters.tuning, body.inverse_inertia, cycle_s)
    return Estimate(
        motion, estimate.dipole_am2, estimate.offset_t, estimate.scale_error, estimate.residual_t, estimate.age_cycles
    )


@kernel
def _jacobian(body: Gyrostat, motion: GyrostatMotion, dipole_am2: Vec3, field_t: Vec3) -> Floats:
    """θ̇ = −ω × θ + δω, and I δω̇ = m × (b × θ) + (I ω + h) × δω − ω × I δω − b × δm."""
    rate, inverse = motion.rate_body_rad_s, body.inverse_inertia
    momentum_nms = add(apply(body.inertia_kg_m2, rate), (0.0, motion.wheel_nms, 0.0))
    jacobian = np.zeros((_MOVING, _MOVING))
    for row, column, block, sign in (
        (_ATTITUDE, _ATTITUDE, skew(rate), -1.0),
        (_ATTITUDE, _RATE, IDENTITY, 1.0),
        (_RATE, _ATTITUDE, product(inverse, product(skew(dipole_am2), skew(field_t))), 1.0),
        (_RATE, _RATE, product(inverse, skew(momentum_nms)), 1.0),
        (_RATE, _RATE, product(inverse, product(skew(rate), body.inertia_kg_m2)), -1.0),
        (_RATE, _DIPOLE, product(inverse, skew(field_t)), -1.0),
    ):
        for i in range(3):
            for j in range(3):
                jacobian[row + i, column + j] += sign * block[i][j]
    return jacobian


@kernel
def _exponential(jacobian: Floats, span_s: float) -> Floats:
    """By its series, which needs few terms in nadir pointing and many in a tumble."""
    total, term = np.zeros((_MOVING, _MOVING)), np.zeros((_MOVING, _MOVING))
    for i in range(_MOVING):
        total[i, i] = term[i, i] = 1.0
    for order in range(1, 60):
        term = _times(jacobian, term)
        largest = 0.0
        for i in range(_DIPOLE):
            for j in range(_MOVING):
                term[i, j] *= span_s / order
                total[i, j] += term[i, j]
                largest = max(largest, abs(term[i, j]))
        if largest < 1e-3:
            break
    return total


@kernel
def _times(left: Floats, right: Floats) -> Floats:
    """The rows of left · right for attitude and rate; the others are left zero."""
    result = np.zeros(right.shape)
    for i in range(_DIPOLE):
        for k in range(_MOVING):
            factor = left[i, k]
            for j in range(right.shape[1] if factor else 0):
                result[i, j] += factor * right[k, j]
    return result


@kernel
def _spread(covariance: Floats, transition: Floats) -> None:
    """P ← Φ P Φᵀ, where Φ differs from the identity only in its rows for attitude and rate."""
    moved = _times(transition, covariance)
    for i in range(_DIPOLE):
        for j in range(i, STATES):
            entry = moved[i, j]
            if j < _DIPOLE:
                entry = 0.0
                for k in range(_MOVING):
                    entry += moved[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = entry


@kernel
def _add_process_noise(covariance: Floats, tuning: Tuning, inverse_inertia: Mat3, cycle_s: float) -> None:
    for axis in range(3):
        covariance[_RATE + axis, _RATE + axis] += (tuning.torque_nm * inverse_inertia[axis][axis]) ** 2 * cycle_s
        covariance[_DIPOLE + axis, _DIPOLE + axis] += tuning.dipole_am2**2 * cycle_s / _DRIFT_S
        covariance[_OFFSET + axis, _OFFSET + axis] += tuning.offset_t**2 * cycle_s / _DRIFT_S


@kernel
def update(tuning: Tuning, estimate: Estimate, measured_t: Vec3, model_t: Vec3, covariance: Floats) -> Estimate:
    """The measurement is (1 + scale error) ∘ C B + offset, taken one axis at a time."""
    motion = estimate.motion
    field_t = transform(motion.body_from_inertial, model_t)
    miss_t = subtract(measured_t, add(add(field_t, multiply(estimate.scale_error, field_t)), estimate.offset_t))
    # While the attitude is vague, its second-order effect on the field counts as noise.
    curvature_t = 0.5 * norm(field_t) * (covariance[0, 0] + covariance[1, 1] + covariance[2, 2])
    variance = tuning.field_t**2 + curvature_t**2
    change, gain, sensitivity = np.zeros(STATES), np.zeros(STATES), np.zeros((3, STATES))
    for axis in range(3):
        for j in range(3):
            sensitivity[axis, _ATTITUDE + j] = skew(field_t)[axis][j]
        sensitivity[axis, _OFFSET + axis] = 1.0
        sensitivity[axis, _SCALE + axis] = field_t[axis]
        absorb_reading(covariance, change, sensitivity[axis], miss_t[axis], variance, gain, STATES, math.inf, True)
    attitude = turned(motion.body_from_inertial, three(change, _ATTITUDE))
    mean_square = estimate.residual_t**2
    return Estimate(
        GyrostatMotion(attitude, add(motion.rate_body_rad_s, three(change, _RATE)), motion.wheel_nms),
        add(estimate.dipole_am2, three(change, _DIPOLE)),
        add(estimate.offset_t, three(change, _OFFSET)),
        add(estimate.scale_error, three(change, _SCALE)),
        math.sqrt(mean_square + (dot(miss_t, miss_t) / 3.0 - mean_square) / _RESIDUAL_CYCLES),
        estimate.age_cycles + 1,
    )
