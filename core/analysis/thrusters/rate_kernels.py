"""The arithmetic that the rate filter and the dead-thruster detector do for every sample, compiled."""

import numpy as np

from ...arrays import Floats
from ...kernels import compiled, kernel
from ...physics.vector import (
    IDENTITY,
    SYMMETRIC,
    Mat3,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    inverse,
    norm,
    product,
    row,
    scale,
    set_row,
    subtract,
    symmetric_element_times,
    three,
    transpose,
)

# Where each part of the state starts. The inertia's errors are XX, YY, ZZ, XY, XZ and YZ.
_RATE, _TORQUE, _TREND, _BIAS, _INERTIA, STATES = 0, 3, 6, 9, 12, 18

_KICK_SIGMA = 0.05
# How fast the torque's trend wanders, as a share of the torque: at rest, and for each (rad/s)² of turning.
_WANDER_PER_S2, _WANDER_WITH_TURNING = 2e-4, 0.6


@kernel
def _matrix(table: Floats) -> Mat3:
    return row(table, 0), row(table, 1), row(table, 2)


@compiled
def predict(
    state: Floats, nominal_kg_m2: Floats, typical_nm: float, span_s: float, kick_nms: Floats
) -> tuple[Floats, Floats, Floats]:
    """Moves `state` on by `span_s`. Returns the transition, the process noise and the inverse of the inertia."""
    transition, noise, table = np.zeros((STATES, STATES)), np.zeros((STATES, STATES)), np.zeros((3, 3))
    for entry in range(6):
        i, j = SYMMETRIC[entry]
        table[i, j] = table[j, i] = nominal_kg_m2[i, j] + state[_INERTIA + entry]
    inertia = _matrix(table)
    per_inertia, kick = inverse(inertia), three(kick_nms, 0)
    rate, torque, trend = three(state, _RATE), three(state, _TORQUE), three(state, _TREND)
    impulse = add_scaled(kick, add_scaled(torque, trend, span_s / 2), span_s)
    first_change = apply(per_inertia, add_scaled(impulse, cross(rate, apply(inertia, rate)), -span_s))
    midway = add_scaled(rate, first_change, 0.5)
    momentum = apply(inertia, midway)
    change = apply(per_inertia, add_scaled(impulse, cross(midway, momentum), -span_s))

    for j in range(3):
        gyroscopic = subtract(cross(momentum, IDENTITY[j]), cross(midway, inertia[j]))
        set_row(table, j, scale(apply(per_inertia, gyroscopic), span_s))
    by_rate = transpose(_matrix(table))
    by_rate_twice, spread = product(by_rate, by_rate), product(per_inertia, per_inertia)
    for entry in range(6):
        lost = add_scaled(
            symmetric_element_times(entry, change), cross(midway, symmetric_element_times(entry, midway)), span_s
        )
        for i in range(3):
            transition[_RATE + i, _INERTIA + entry] = -dot(per_inertia[i], lost)
    for i in range(STATES):
        transition[i, i] = 1.0

    speed_squared = dot(midway, midway)
    wander = (norm(torque) + 0.15 * typical_nm) * (_WANDER_PER_S2 + _WANDER_WITH_TURNING * speed_squared)
    truncation_rad_s = 0.2 * speed_squared * speed_squared * span_s * span_s * span_s
    for i in range(3):
        for j in range(3):
            transition[_RATE + i, _RATE + j] += by_rate[i][j] + by_rate_twice[i][j] / 2
            transition[_RATE + i, _TORQUE + j] = span_s * per_inertia[i][j]
            noise[_RATE + i, _RATE + j] = spread[i][j] * _KICK_SIGMA * _KICK_SIGMA / 3 * dot(kick, kick)
        transition[_TORQUE + i, _TREND + i] = span_s
        noise[_RATE + i, _RATE + i] += truncation_rad_s * truncation_rad_s
        noise[_TREND + i, _TREND + i] = span_s * wander * wander
        state[_RATE + i] += change[i]
        state[_TORQUE + i] += span_s * trend[i]
        set_row(table, i, per_inertia[i])
    return transition, noise, table


@compiled
def correct(state: Floats, covariance: Floats, gyro_rad_s: Floats, variance: float) -> tuple[Floats, Floats, Floats]:
    """Takes a reading into `state` and `covariance`. Returns the residual, its inverse variance and the gain."""
    shared, gain = np.zeros((STATES, 3)), np.zeros((STATES, 3))
    residual, table = np.zeros(3), np.zeros((3, 3))
    for i in range(STATES):
        for j in range(3):
            shared[i, j] = covariance[i, _RATE + j] + covariance[i, _BIAS + j]
    for j in range(3):
        residual[j] = gyro_rad_s[j] - state[_RATE + j] - state[_BIAS + j]
        set_row(table, j, add_scaled(add(row(shared, _RATE + j), row(shared, _BIAS + j)), IDENTITY[j], variance))
    weight = inverse(_matrix(table))
    for i in range(STATES):
        weights = apply(weight, row(shared, i))
        set_row(gain, i, weights)
        state[i] += dot(weights, three(residual, 0))
        for j in range(i + 1):
            both = (covariance[i, j] + covariance[j, i]) / 2
            covariance[i, j] = covariance[j, i] = both - dot(weights, row(shared, j))
    for j in range(3):
        set_row(table, j, weight[j])
    return residual, table, gain


@compiled
def absorb(errors: Floats, gain_by_axis: Floats) -> Floats:
    """Takes from each row of `errors` what the filter's correction takes. Returns how each showed in the gyro."""
    signatures = np.zeros((len(errors), 3))
    for n in range(len(errors)):
        x = errors[n, _RATE] + errors[n, _BIAS]
        y = errors[n, _RATE + 1] + errors[n, _BIAS + 1]
        z = errors[n, _RATE + 2] + errors[n, _BIAS + 2]
        signatures[n, 0], signatures[n, 1], signatures[n, 2] = x, y, z
        for i in range(STATES):
            errors[n, i] -= x * gain_by_axis[0, i] + y * gain_by_axis[1, i] + z * gain_by_axis[2, i]
    return signatures


@compiled
def add_scores(scores: Floats, signatures: Floats, inverse_variance: Floats, residual: Floats) -> None:
    """Adds this sample's log-likelihood ratio to the score of each hypothesis of a known size."""
    weight, seen = _matrix(inverse_variance), three(residual, 0)
    for n in range(len(scores)):
        signature = row(signatures, n)
        scores[n] += dot(apply(weight, signature), add_scaled(seen, signature, -0.5))


@compiled
def add_evidence(
    information: Floats, evidence: Floats, signatures: Floats, inverse_variance: Floats, residual: Floats
) -> None:
    """Adds this sample to the normal equations of jumps of unknown size, each of which has three rows."""
    weight, seen = _matrix(inverse_variance), three(residual, 0)
    for n in range(len(evidence)):
        weighted = apply(weight, row(signatures, n))
        evidence[n] += dot(weighted, seen)
        for j in range(3):
            information[n, j] += dot(weighted, row(signatures, n - n % 3 + j))
