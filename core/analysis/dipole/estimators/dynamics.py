"""Carries the state, and its sensitivity to itself, from one row of a log to the next.

I ω̇ = (m_dipole + m_rods) × b + gravity gradient + thrusters − ω × (Iω + h) − ḣ + slow torque
"""

import math
from typing import NamedTuple

from ....arrays import Floats
from ....kernels import kernel
from ....physics.constants import EARTH_MU_M3_S2
from ....physics.quaternion_kernels import Quaternion, normalised, quaternion_add_scaled, quaternion_rate, transform
from ....physics.vector import (
    IDENTITY,
    Mat3,
    Vec3,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    inverse,
    multiply,
    norm,
    row,
    scale,
    subtract,
    symmetric_element_times,
    three,
)
from .states import (
    ATTITUDE,
    CLOCK,
    DIPOLE,
    DRIVING,
    FIELD_ERROR,
    FIELD_ERROR_SOURCE,
    INERTIA,
    RATE,
    ROD_GAIN,
    SLOW_TORQUE,
    FilterInputs,
    Noise,
)

MAX_TURN_RAD = 0.2  # in one integration step
SWING_RAD_S = 0.03  # allows for motion that the torques are about to start
MAX_STEPS = 200  # between two switchings, so that a start that has diverged costs little
SCRATCH_SHAPE = (4, 6, DRIVING)


class RowInterval(NamedTuple):
    """The surroundings between two rows, as values at the first and rates of change."""

    inertia: Mat3
    inverse_inertia: Mat3
    slow_rad_s2: Vec3
    field_t: Vec3
    field_rate_t_s: Vec3
    position_m: Vec3
    velocity_m_s: Vec3
    wheel_nms: Vec3
    wheel_torque_nm: Vec3
    thruster_nm: Vec3
    gradient: float  # 3μ/r⁵


@kernel(inline=True)
def symmetric(state: Floats, first: int) -> Mat3:
    """The matrix whose XX, YY, ZZ, XY, XZ, YZ are in the state from index `first`."""
    xx, yy, zz = state[first], state[first + 1], state[first + 2]
    xy, xz, yz = state[first + 3], state[first + 4], state[first + 5]
    return ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))


@kernel(inline=True)
def _acceleration(at: RowInterval, elapsed_s: float, q: Quaternion, rate: Vec3, moment_am2: Vec3) -> Vec3:
    field = transform(q, add_scaled(at.field_t, at.field_rate_t_s, elapsed_s))
    position = transform(q, add_scaled(at.position_m, at.velocity_m_s, elapsed_s))
    momentum = add(apply(at.inertia, rate), add_scaled(at.wheel_nms, at.wheel_torque_nm, elapsed_s))
    torque = add_scaled(cross(moment_am2, field), cross(position, apply(at.inertia, position)), at.gradient)
    torque = subtract(add(torque, at.thruster_nm), add(cross(rate, momentum), at.wheel_torque_nm))
    return add(apply(at.inverse_inertia, torque), at.slow_rad_s2)


@kernel(inline=True)
def _set_torque_column(jacobian: Floats, column: int, inverse_inertia: Mat3, torque: Vec3) -> None:
    jacobian[3, column], jacobian[4, column], jacobian[5, column] = apply(inverse_inertia, torque)


@kernel(inline=True)
def _linearise(
    at: RowInterval,
    elapsed_s: float,
    q: Quaternion,
    rate: Vec3,
    moment_am2: Vec3,
    calm_am2: Vec3,
    calm_rods_am2: Vec3,
    jacobian: Floats,
) -> None:
    """Fills `jacobian` with the derivatives of the attitude's and the rate's rates of change.

    Those by the inertia and the rod gains are taken with the calm drive, so that they learn nothing from its jitter.
    """
    field = transform(q, add_scaled(at.field_t, at.field_rate_t_s, elapsed_s))
    position = transform(q, add_scaled(at.position_m, at.velocity_m_s, elapsed_s))
    momentum = add(apply(at.inertia, rate), add_scaled(at.wheel_nms, at.wheel_torque_nm, elapsed_s))
    acceleration = subtract(_acceleration(at, elapsed_s, q, rate, calm_am2), at.slow_rad_s2)
    inverse_inertia = at.inverse_inertia
    for j in range(3):
        axis = IDENTITY[j]
        jacobian[0, ATTITUDE + j], jacobian[1, ATTITUDE + j], jacobian[2, ATTITUDE + j] = cross(axis, rate)
        jacobian[j, RATE + j] = jacobian[3 + j, SLOW_TORQUE + j] = 1.0
        shift = cross(position, axis)
        gravity = add(cross(shift, apply(at.inertia, position)), cross(position, apply(at.inertia, shift)))
        by_attitude = add_scaled(cross(moment_am2, cross(field, axis)), gravity, at.gradient)
        _set_torque_column(jacobian, ATTITUDE + j, inverse_inertia, by_attitude)
        _set_torque_column(jacobian, RATE + j, inverse_inertia, add(cross(momentum, axis), cross(at.inertia[j], rate)))
        _set_torque_column(jacobian, FIELD_ERROR + j, inverse_inertia, cross(moment_am2, transform(q, axis)))
        _set_torque_column(jacobian, DIPOLE + j, inverse_inertia, cross(axis, field))
        _set_torque_column(jacobian, ROD_GAIN + j, inverse_inertia, scale(cross(axis, field), calm_rods_am2[j]))
    for j in range(6):
        gravity = scale(cross(position, symmetric_element_times(j, position)), at.gradient)
        inertial = add(cross(rate, symmetric_element_times(j, rate)), symmetric_element_times(j, acceleration))
        _set_torque_column(jacobian, INERTIA + j, inverse_inertia, subtract(gravity, inertial))
    jacobian[3, CLOCK], jacobian[4, CLOCK], jacobian[5, CLOCK] = apply(
        inverse_inertia, cross(moment_am2, transform(q, at.field_rate_t_s))
    )


@kernel(inline=True, fastmath=True)
def _add_product(base: Floats, factor: float, jacobian: Floats, source: Floats, result: Floats) -> None:
    """result = base + factor · F source, in six rows, where F is the Jacobian's first six columns."""
    for i in range(6):
        a, b, c = factor * jacobian[i, 0], factor * jacobian[i, 1], factor * jacobian[i, 2]
        d, e, f = factor * jacobian[i, 3], factor * jacobian[i, 4], factor * jacobian[i, 5]
        for j in range(DRIVING):
            by_attitude = a * source[0, j] + b * source[1, j] + c * source[2, j]
            result[i, j] = base[i, j] + by_attitude + d * source[3, j] + e * source[4, j] + f * source[5, j]


@kernel(inline=True, fastmath=True)
def _advance_sensitivity(departure: Floats, step_s: float, scratch: Floats) -> None:
    """S += h (1 + hF/2 + h²F²/6)(FS + G), where `departure` is S − 1, and the Jacobian in `scratch[0]` is [F G]."""
    jacobian, slope, inner, outer = scratch[0], scratch[1], scratch[2], scratch[3]
    _add_product(jacobian, 1.0, jacobian, departure, slope)
    _add_product(slope, step_s / 3, jacobian, slope, inner)
    _add_product(slope, step_s / 2, jacobian, inner, outer)
    for i in range(6):
        for j in range(departure.shape[1]):
            departure[i, j] += step_s * outer[i, j]


@kernel(inline=True)
def _runge_kutta(
    at: RowInterval, elapsed_s: float, step_s: float, q: Quaternion, rate: Vec3, moment_am2: Vec3
) -> tuple[Quaternion, Vec3]:
    stage_q, stage_rate, next_q, next_rate = q, rate, q, rate
    for now, ahead, weight in ((0.0, 0.5, 1 / 6), (0.5, 0.5, 1 / 3), (0.5, 1.0, 1 / 3), (1.0, 0.0, 1 / 6)):
        turning = quaternion_rate(stage_q, stage_rate)
        speeding = _acceleration(at, elapsed_s + now * step_s, normalised(stage_q), stage_rate, moment_am2)
        next_q = quaternion_add_scaled(next_q, turning, weight * step_s)
        next_rate = add_scaled(next_rate, speeding, weight * step_s)
        stage_q = quaternion_add_scaled(q, turning, ahead * step_s)
        stage_rate = add_scaled(rate, speeding, ahead * step_s)
    return normalised(next_q), next_rate


@kernel(inline=True)
def _mean_moment(full_am2: Vec3, on_s: Vec3, from_s: float, length_s: float) -> Vec3:
    """Of pulses that started with the row, over one part of it."""
    x, y, z = scale(subtract(on_s, (from_s, from_s, from_s)), 1.0 / length_s)
    return multiply(full_am2, (min(max(x, 0.0), 1.0), min(max(y, 0.0), 1.0), min(max(z, 0.0), 1.0)))


@kernel(inline=True)
def _slope(table: Floats, index: int, length_s: float) -> Vec3:
    return scale(subtract(row(table, index + 1), row(table, index)), 1.0 / length_s)


@kernel
def propagate(
    inputs: FilterInputs, noise: Noise, index: int, q: Quaternion, state: Floats, transition: Floats, scratch: Floats
) -> Quaternion:
    """Moves `state` from row `index` to the next, fills `transition`, and returns the new attitude."""
    length_s = inputs.time_s[index + 1] - inputs.time_s[index]
    inertia, position = symmetric(state, INERTIA), row(inputs.position_m, index)
    field = add_scaled(row(inputs.model_field_t, index), row(inputs.model_field_rate_t_s, index), state[CLOCK])
    at = RowInterval(
        inertia,
        inverse(inertia),
        three(state, SLOW_TORQUE),
        add(field, three(state, FIELD_ERROR)),
        _slope(inputs.model_field_t, index, length_s),
        position,
        _slope(inputs.position_m, index, length_s),
        row(inputs.wheel_nms, index),
        _slope(inputs.wheel_nms, index, length_s),
        row(inputs.thruster_nm, index),
        3.0 * EARTH_MU_M3_S2 / dot(position, position) ** 2.5,
    )
    transition.fill(0.0)
    rate, on_s, full_am2 = three(state, RATE), row(inputs.rod_on_s, index), row(inputs.rod_am2, index)
    dipole, gain = three(state, DIPOLE), three(state, ROD_GAIN)
    pace_rad_s = norm(rate) + norm(apply(at.inverse_inertia, at.wheel_nms)) + SWING_RAD_S
    elapsed_s = 0.0
    while elapsed_s < length_s:
        until_s = length_s
        for off_s in on_s:
            if elapsed_s < off_s < until_s:
                until_s = off_s
        rods = _mean_moment(full_am2, on_s, elapsed_s, until_s - elapsed_s)
        moment = add(dipole, multiply(rods, gain))
        wanted = (until_s - elapsed_s) * pace_rad_s / MAX_TURN_RAD
        steps = int(wanted) + 1 if wanted < MAX_STEPS else 1
        step_s = (until_s - elapsed_s) / steps
        for _ in range(steps):
            next_q, next_rate = _runge_kutta(at, elapsed_s, step_s, q, rate, moment)
            middle_q, middle_rate = normalised(quaternion_add_scaled(q, next_q, 1.0)), scale(add(rate, next_rate), 0.5)
            calm_rods = _mean_moment(
                row(inputs.calm_rod_am2, index), row(inputs.calm_rod_on_s, index), elapsed_s, step_s
            )
            calm = add(dipole, multiply(calm_rods, gain))
            _linearise(at, elapsed_s + 0.5 * step_s, middle_q, middle_rate, moment, calm, calm_rods, scratch[0])
            _advance_sensitivity(transition, step_s, scratch)
            q, rate, elapsed_s = next_q, next_rate, elapsed_s + step_s
        elapsed_s = until_s
    for i in range(6):
        transition[i, i] += 1.0

    slow_decay, lags = math.exp(-length_s / noise.slow_time_s), length_s / noise.field_error_time_s
    field_decay = math.exp(-lags)
    for j in range(3):
        slow, error, source = SLOW_TORQUE + j, FIELD_ERROR + j, FIELD_ERROR_SOURCE + j
        transition[slow, slow] = slow_decay
        transition[error, error] = transition[source, source] = field_decay
        transition[error, source] = field_decay * lags
        state[RATE + j] = rate[j]
        state[slow] *= slow_decay
        state[error] = field_decay * (state[error] + lags * state[source])
        state[source] *= field_decay
    return q
