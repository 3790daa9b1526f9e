"""Flies one arc from its middle to both ends, and predicts what the magnetometer and the gyro read.

dH/dt = (m + rods) × B + 3μ/r³ r̂ × J r̂ + p × v̂ + τ − ω × H,   H = J ω + wheels
magnetometer = gain · stretch · mounting · B + offset,   gyro = matrix · ω(t − lag) + bias
"""

import math
from typing import NamedTuple

import numpy as np

from .....arrays import Floats, Ints
from .....kernels import compiled, kernel
from .....physics.quaternion_kernels import (
    Quaternion,
    matrix_from_quaternion,
    normalised,
    quaternion_add_scaled,
    quaternion_from_rotation_vector,
    quaternion_rate,
    transform,
    turned,
)
from .....physics.vector import (
    Mat3,
    Vec3,
    add,
    add_scaled,
    apply,
    apply_transposed,
    cross,
    inverse,
    lerp,
    product,
    row,
    scale,
    subtract,
    three,
)
from . import unknowns as at
from .arcs import ArcTables

# The columns of a flown path, and of the readings predicted from it.
ATTITUDE, BODY_RATE, ACCELERATION, BODY_FIELD, PATH_WIDTH = 0, 4, 7, 10, 13
MAGNETOMETER, GYRO, MAGNETOMETER_RATE, READINGS_WIDTH = 0, 3, 6, 9


class _Body(NamedTuple):
    inertia_kg_m2: Mat3
    inverse_inertia: Mat3
    dipole_am2: Vec3
    drag_nm: Vec3
    torque_inertial_nm: Vec3


class _Surroundings(NamedTuple):
    """At one instant. All but the wheels are in inertial axes."""

    field_t: Vec3
    vertical: Vec3
    flow: Vec3
    wheel_nms: Vec3


@kernel
def _matrix(values: Floats, first: int) -> Mat3:
    return (three(values, first), three(values, first + 3), three(values, first + 6))


@kernel
def _put(table: Floats, index: int, first: int, vector: Vec3) -> None:
    table[index, first], table[index, first + 1], table[index, first + 2] = vector


@kernel
def _got(table: Floats, index: int, first: int) -> Vec3:
    return (table[index, first], table[index, first + 1], table[index, first + 2])


@kernel
def inertia_kg_m2(values: Floats) -> Mat3:
    """The inertia matrix that a vector of unknowns holds."""
    xx, yy, zz = math.exp(values[at.MOMENTS]), math.exp(values[at.MOMENTS + 1]), math.exp(values[at.MOMENTS + 2])
    xy, xz, yz = three(values, at.PRODUCTS)
    xy, xz, yz = xy * math.sqrt(xx * yy), xz * math.sqrt(xx * zz), yz * math.sqrt(yy * zz)
    return ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))


@kernel
def _gain(values: Floats, along: float) -> float:
    return math.exp(values[at.GAIN] + values[at.GAIN_RAMP] * along)


@kernel(inline=True)
def _rates(body: _Body, around: _Surroundings, attitude: Quaternion, momentum_nms: Vec3) -> tuple[Quaternion, Vec3]:
    """The derivatives of the attitude and of the momentum in body axes."""
    body_from_inertial = matrix_from_quaternion(attitude)
    rate_rad_s = apply(body.inverse_inertia, subtract(momentum_nms, around.wheel_nms))
    vertical = apply(body_from_inertial, around.vertical)
    torque_nm = cross(body.dipole_am2, apply(body_from_inertial, around.field_t))
    torque_nm = add(torque_nm, cross(vertical, apply(body.inertia_kg_m2, vertical)))
    torque_nm = add(torque_nm, cross(body.drag_nm, apply(body_from_inertial, around.flow)))
    torque_nm = add(torque_nm, apply(body_from_inertial, body.torque_inertial_nm))
    return quaternion_rate(attitude, rate_rad_s), subtract(torque_nm, cross(rate_rad_s, momentum_nms))


@kernel
def _between(a: _Surroundings, b: _Surroundings, share: float) -> _Surroundings:
    return _Surroundings(
        lerp(a.field_t, b.field_t, share),
        lerp(a.vertical, b.vertical, share),
        lerp(a.flow, b.flow, share),
        lerp(a.wheel_nms, b.wheel_nms, share),
    )


@kernel(fastmath={"contract", "arcp", "reassoc"})
def _advance(
    body: _Body, a: _Surroundings, b: _Surroundings, q: Quaternion, h: Vec3, length_s: float, steps: int
) -> tuple[Quaternion, Vec3]:
    """The attitude `q` and momentum `h`, taken from one row to its neighbour by RK4."""
    dt = length_s / steps
    for step in range(steps):
        dq, dh = (0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        next_q, next_h = q, h
        for ahead, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
            around = _between(a, b, (step + ahead) / steps)
            dq, dh = _rates(body, around, quaternion_add_scaled(q, dq, ahead * dt), add_scaled(h, dh, ahead * dt))
            next_q, next_h = quaternion_add_scaled(next_q, dq, weight * dt), add_scaled(next_h, dh, weight * dt)
        q, h = normalised(next_q), next_h
    return q, h


@kernel
def _surroundings(arc: ArcTables, values: Floats, index: int) -> _Surroundings:
    along = arc.time_s[index] / arc.reach_s
    added_t = (0.0, 0.0, 0.0)
    for term in range(at.FIELD_TERMS - 1, -1, -1):
        added_t = add_scaled(three(values, at.FIELD + 3 * term), added_t, along)
    model_t = add_scaled(row(arc.model_field_t, index), row(arc.model_field_rate_t_s, index), values[at.CLOCK])
    field_t = add_scaled(model_t, add(added_t, arc.assumed_field_t), 1 / _gain(values, along))
    wheel_nms = scale(row(arc.wheel_nms, index), 1 + values[at.WHEEL_GAIN])
    return _Surroundings(field_t, row(arc.vertical, index), row(arc.flow, index), wheel_nms)


@compiled
def fly(arc: ArcTables, reference: Quaternion, values: Floats) -> Floats:
    """The path: at each row the attitude, the rate, its derivative and the field, in body axes."""
    rigid, flex = inertia_kg_m2(values), values[at.FLEX]
    mean_moment = (rigid[0][0] + rigid[1][1] + rigid[2][2]) / 3
    inertia = (
        add_scaled(rigid[0], arc.flex[0], flex * mean_moment),
        add_scaled(rigid[1], arc.flex[1], flex * mean_moment),
        add_scaled(rigid[2], arc.flex[2], flex * mean_moment),
    )
    inverse_inertia = inverse(inertia)
    drag_nm, torque_nm = scale(three(values, at.DRAG), mean_moment), scale(three(values, at.TORQUE), mean_moment)
    path = np.empty((len(arc.time_s), PATH_WIDTH))
    for direction, end in ((1, len(path)), (-1, -1)):
        before, last = _surroundings(arc, values, arc.middle), arc.middle
        attitude = turned(reference, three(values, at.TURN))
        momentum_nms = add(apply(inertia, three(values, at.RATE)), before.wheel_nms)
        for index in range(arc.middle, end, direction):
            rods_am2 = apply_transposed(_matrix(values, at.RODS), row(arc.drive, min(index, last)))
            body = _Body(inertia, inverse_inertia, add(three(values, at.DIPOLE), rods_am2), drag_nm, torque_nm)
            here, length_s = _surroundings(arc, values, index), arc.time_s[index] - arc.time_s[last]
            if index != last:
                steps = math.ceil(abs(length_s) / arc.step_s)
                attitude, momentum_nms = _advance(body, before, here, attitude, momentum_nms, length_s, steps)
            path[index, 0], path[index, 1], path[index, 2], path[index, 3] = attitude
            _put(path, index, BODY_RATE, apply(inverse_inertia, subtract(momentum_nms, here.wheel_nms)))
            _put(path, index, ACCELERATION, apply(inverse_inertia, _rates(body, here, attitude, momentum_nms)[1]))
            _put(path, index, BODY_FIELD, transform(attitude, here.field_t))
            before, last = here, index
    return path


@kernel
def sense(arc: ArcTables, path: Floats, values: Floats) -> Floats:
    """At each row, what the magnetometer and the gyro read, and how fast the magnetometer's reading changes."""
    (xx, yy, zz), (xy, xz, yz) = three(values, at.STRETCH), three(values, at.STRETCH + 3)
    level = 1 - (xx + yy + zz) / 3
    mounting = matrix_from_quaternion(quaternion_from_rotation_vector(three(values, at.MOUNTING)))
    sensor_from_body = product(((level + xx, xy, xz), (xy, level + yy, yz), (xz, yz, level + zz)), mounting)
    gyro_error = _matrix(values, at.GYRO_MATRIX)
    readings = np.empty((len(path), READINGS_WIDTH))
    for index in range(len(path)):
        along = arc.time_s[index] / arc.reach_s
        field_t, rate_rad_s = scale(_got(path, index, BODY_FIELD), _gain(values, along)), _got(path, index, BODY_RATE)
        field_t = add_scaled(field_t, cross(field_t, three(values, at.MOUNTING_RAMP)), along)
        offset_t = add_scaled(three(values, at.OFFSET), three(values, at.OFFSET_RAMP), along)
        bias_rad_s = add_scaled(three(values, at.BIAS), three(values, at.BIAS_RAMP), along)
        lagged_rad_s = add_scaled(rate_rad_s, _got(path, index, ACCELERATION), -values[at.LAG])
        _put(readings, index, MAGNETOMETER, add(apply(sensor_from_body, field_t), offset_t))
        _put(readings, index, GYRO, add(add(lagged_rad_s, apply(gyro_error, lagged_rad_s)), bias_rad_s))
        _put(readings, index, MAGNETOMETER_RATE, apply(sensor_from_body, cross(field_t, rate_rad_s)))
    return readings


@compiled
def predict(arc: ArcTables, reference: Quaternion, values: Floats) -> Floats:
    """What `sense` gives, along the path that `fly` gives."""
    return sense(arc, fly(arc, reference, values), values)


@compiled
def sensitivities(arc: ArcTables, reference: Quaternion, values: Floats, which: Ints, nudges: Floats) -> Floats:
    """The six readings' derivatives by each of the unknowns `which`, shaped (unknown, row, reading)."""
    path = fly(arc, reference, values)
    readings = sense(arc, path, values)
    result = np.empty((len(which), len(path), MAGNETOMETER_RATE))
    for place, unknown in enumerate(which):
        nudged = values.copy()
        nudged[unknown] += nudges[place]
        moved = sense(arc, fly(arc, reference, nudged) if unknown < at.MOUNTING else path, nudged)
        for index in range(len(path)):
            for reading in range(MAGNETOMETER_RATE):
                result[place, index, reading] = (moved[index, reading] - readings[index, reading]) / nudges[place]
    return result
