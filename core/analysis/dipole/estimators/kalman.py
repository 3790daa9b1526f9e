"""The forward filter, and the backward pass in Bryson and Frazier's form, which inverts no covariance."""

import math

import numpy as np

from ....arrays import Floats
from ....kernels import compiled, kernel
from ....physics.kalman import absorb_reading
from ....physics.quaternion_kernels import Quaternion, compose, conjugate, rotation_vector_rad, transform, turned
from ....physics.vector import IDENTITY, Vec3, add, add_scaled, apply, cross, row, symmetric_element_times, three
from .dynamics import SCRATCH_SHAPE, propagate, symmetric
from .states import (
    ATTITUDE,
    CLOCK,
    DIPOLE,
    DRIVING,
    FIELD_BIAS,
    FIELD_ERROR,
    FIELD_ERROR_SOURCE,
    FIELD_SCALE,
    GYRO_BIAS,
    RATE,
    SIZE,
    SLOW_TORQUE,
    VARYING,
    WILD_SIGMAS,
    FilterInputs,
    Noise,
    Path,
    Trail,
)

DIVERGED_RAD_S = 20.0


@kernel
def _quaternion(table: Floats, index: int) -> Quaternion:
    return (table[index, 0], table[index, 1], table[index, 2], table[index, 3])


@kernel
def _set_column(sensitivity: Floats, column: int, a: Vec3) -> None:
    sensitivity[0, column], sensitivity[1, column], sensitivity[2, column] = a


@kernel
def _predict_readings(
    inputs: FilterInputs, index: int, q: Quaternion, state: Floats, sensitivity: Floats, misfit: Floats
) -> None:
    """Each reading less what the path predicts, and the prediction's derivatives: field, then gyros, then attitude."""
    field_rate = row(inputs.model_field_rate_t_s, index)
    inertial = add(add_scaled(row(inputs.model_field_t, index), field_rate, state[CLOCK]), three(state, FIELD_ERROR))
    field, distortion = transform(q, inertial), symmetric(state, FIELD_SCALE)
    predicted = add(add(field, apply(distortion, field)), three(state, FIELD_BIAS))
    for j in range(3):
        misfit[j] = inputs.field_t[index, j] - predicted[j]
        by_turn = cross(field, IDENTITY[j])
        _set_column(sensitivity, ATTITUDE + j, add(by_turn, apply(distortion, by_turn)))
        _set_column(sensitivity, FIELD_ERROR + j, transform(q, IDENTITY[j]))
        sensitivity[j, FIELD_BIAS + j] = 1.0
        sensitivity[j, CLOCK] = transform(q, field_rate)[j]
    for j in range(6):
        _set_column(sensitivity, FIELD_SCALE + j, symmetric_element_times(j, field))
    if len(misfit) > 3:
        turn = rotation_vector_rad(compose(_quaternion(inputs.body_from_inertial, index), conjugate(q)))
        for j in range(3):
            misfit[3 + j] = inputs.gyro_rad_s[index, j] - state[RATE + j] - state[GYRO_BIAS + j]
            misfit[6 + j] = turn[j]
            sensitivity[3 + j, RATE + j] = sensitivity[3 + j, GYRO_BIAS + j] = sensitivity[6 + j, ATTITUDE + j] = 1.0


@kernel(fastmath={"contract", "reassoc"})
def _spread(transition: Floats, covariance: Floats, product: Floats) -> None:
    """P ← Φ P Φᵀ. Φ is full only in the rows of the attitude and the rate.

    Each other varying state depends on itself and on the state three on, and below those Φ is the identity.
    """
    # Loops of a constant length would be unrolled and not vectorised, and take over twice as long.
    driving, size = transition.shape[1], len(covariance)
    product.fill(0.0)
    for i in range(SLOW_TORQUE):
        for k in range(0, DRIVING, 4):
            a, b, c, d = transition[i, k], transition[i, k + 1], transition[i, k + 2], transition[i, k + 3]
            for j in range(size):
                first_two = a * covariance[k, j] + b * covariance[k + 1, j]
                product[i, j] += first_two + c * covariance[k + 2, j] + d * covariance[k + 3, j]
    for i in range(SLOW_TORQUE, VARYING):
        decay, feed = transition[i, i], transition[i, i + 3]
        for j in range(size):
            product[i, j] = decay * covariance[i, j] + feed * covariance[i + 3, j]
    for i in range(SLOW_TORQUE):
        for j in range(i + 1):
            total = 0.0
            for k in range(driving):
                total += product[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = total
    for i in range(VARYING):
        for j in range(max(i, SLOW_TORQUE), VARYING):
            total = product[i, j] * transition[j, j] + product[i, j + 3] * transition[j, j + 3]
            covariance[i, j] = covariance[j, i] = total
        for j in range(VARYING, SIZE):
            covariance[i, j] = covariance[j, i] = product[i, j]


@kernel
def _add_process_noise(
    noise: Noise, length_s: float, kick_rad_s: float, transition: Floats, covariance: Floats
) -> None:
    for j in range(3):
        angle, rate, slow = ATTITUDE + j, RATE + j, SLOW_TORQUE + j
        walk = noise.white_rad_s2[j] ** 2 * length_s + kick_rad_s**2
        covariance[rate, rate] += walk
        covariance[angle, rate] += walk * length_s / 2
        covariance[rate, angle] += walk * length_s / 2
        covariance[angle, angle] += (walk / 3 + noise.wheel_rad_s[j] ** 2) * length_s**2
        covariance[slow, slow] += noise.slow_rad_s2[j] ** 2 * (1.0 - transition[slow, slow] ** 2)
        # Whatever keeps the two lags' covariance at its steady value, σ² [[1, 1], [1, 2]].
        error, source, steady = FIELD_ERROR + j, FIELD_ERROR_SOURCE + j, noise.field_error_t**2
        decay, feed = transition[error, error], transition[error, source]
        covariance[error, error] += steady * (1.0 - decay**2 - 2.0 * decay * feed - 2.0 * feed**2)
        covariance[error, source] += steady * (1.0 - decay**2 - 2.0 * decay * feed)
        covariance[source, error] = covariance[error, source]
        covariance[source, source] += steady * 2.0 * (1.0 - decay**2)


@kernel
def _fold(path: Path, index: int, correction: Floats) -> None:
    """Moves one row of the path by `correction`, which becomes zero."""
    q = turned(_quaternion(path.body_from_inertial, index), three(correction, ATTITUDE))
    for j in range(4):
        path.body_from_inertial[index, j] = q[j]
    for j in range(RATE, SIZE):
        path.state[index, j] += correction[j]
    correction.fill(0.0)


@compiled
def run_filter(
    inputs: FilterInputs, noise: Noise, path: Path, correction: Floats, covariance: Floats, trail: Trail, extend: bool
) -> float:
    """Filters as many rows as `path` has, and returns the cost Σ(ν²/S + ln S), or infinity if it diverged.

    `correction` and `covariance` go in as the prior about the path's first row, and come out as the last estimate.
    The motion is linearised about `path`; with `extend`, about the running estimate, which is written to `path`.
    """
    rows, readings = len(path.state), trail.innovation.shape[1]
    sigmas = (noise.field_t, noise.gyro_rad_s, noise.attitude_rad)
    misfit, state = np.empty(readings), np.empty(SIZE)
    product, scratch = np.empty((VARYING, SIZE)), np.empty(SCRATCH_SHAPE)
    scratch.fill(0.0)
    cost = 0.0
    for k in range(rows):
        _predict_readings(
            inputs, k, _quaternion(path.body_from_inertial, k), path.state[k], trail.sensitivity[k], misfit
        )
        for j in range(readings):
            innovation = variance = math.nan
            if not math.isnan(misfit[j]):
                floor, sensitivity, gain = sigmas[j // 3] ** 2, trail.sensitivity[k, j], trail.gain[k, j]
                innovation, variance = absorb_reading(
                    covariance, correction, sensitivity, misfit[j], floor, gain, SIZE, WILD_SIGMAS, True
                )
                cost += innovation**2 / variance + math.log(variance)
            trail.innovation[k, j], trail.innovation_variance[k, j] = innovation, variance
        if extend:
            _fold(path, k, correction)
        for j in range(SIZE):
            state[j], trail.correction[k, j] = path.state[k, j], correction[j]
        for i in range(VARYING):
            for j in range(len(covariance)):
                trail.covariance[k, i, j] = covariance[i, j]
        for j in range(3):
            trail.dipole_sigma_am2[k, j] = math.sqrt(covariance[DIPOLE + j, DIPOLE + j])
            if not (abs(state[RATE + j]) < DIVERGED_RAD_S and math.isfinite(cost)):
                return math.inf
        if k == rows - 1:
            break

        transition = trail.transition[k]
        q = propagate(inputs, noise, k, _quaternion(path.body_from_inertial, k), state, transition, scratch)
        _spread(transition, covariance, product)
        _add_process_noise(noise, inputs.time_s[k + 1] - inputs.time_s[k], inputs.kick_rad_s[k], transition, covariance)
        if extend:
            for j in range(4):
                path.body_from_inertial[k + 1, j] = q[j]
            for j in range(SIZE):
                path.state[k + 1, j] = state[j]
            continue
        turn = rotation_vector_rad(compose(q, conjugate(_quaternion(path.body_from_inertial, k + 1))))
        for i in range(VARYING):
            correction[i] = turn[i] if i < RATE else state[i] - path.state[k + 1, i]
            for j in range(DRIVING):
                correction[i] += transition[i, j] * trail.correction[k, j]
    return cost


@compiled
def smooth(path: Path, trail: Trail, step: float) -> None:
    """Moves `path` the fraction `step` of the way to the estimate that uses every row."""
    rows, readings = len(path.state), trail.innovation.shape[1]
    adjoint, later, correction = np.empty(SIZE), np.empty(VARYING), np.empty(SIZE)
    adjoint.fill(0.0)
    for k in range(rows - 1, -1, -1):
        if k < rows - 1:
            for i in range(VARYING):
                later[i], adjoint[i] = adjoint[i], 0.0
            for i in range(VARYING):
                for j in range(trail.transition.shape[2]):
                    adjoint[j] += trail.transition[k, i, j] * later[i]
        for i in range(VARYING):
            total = trail.correction[k, i]
            for j in range(SIZE):
                total += trail.covariance[k, i, j] * adjoint[j]
            correction[i] = step * total
        for i in range(VARYING, SIZE):
            last = k == rows - 1
            correction[i] = step * trail.correction[k, i] if last else path.state[rows - 1, i] - path.state[k, i]
        _fold(path, k, correction)
        for reading in range(readings - 1, -1, -1):
            if not math.isnan(trail.innovation[k, reading]):
                weight = trail.innovation[k, reading] / trail.innovation_variance[k, reading]
                for j in range(SIZE):
                    weight -= trail.gain[k, reading, j] * adjoint[j]
                for j in range(path.state.shape[1]):
                    adjoint[j] += trail.sensitivity[k, reading, j] * weight
