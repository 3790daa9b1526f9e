"""The gyro, the magnetometer, and five sun sensors that face ±X, ±Y and −Z. The thruster end, +Z, is blind."""

import math
from typing import NamedTuple

from ....arrays import Floats
from ....kernels import kernel
from ....physics.quaternion_kernels import Quaternion, transform
from ....physics.vector import ZERO, Vec3, add, add_scaled, cross, dot, row, unit
from .disturbances import Place
from .flight.interface import Readings

NOISE_ROWS = 3
"""A step takes this many rows of three standard normal numbers: for the gyro, the field and the sun."""

_NORMALS = ((1.0, 0.0, 0.0), (-1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, -1.0))
_COS_FIELD_OF_VIEW = math.cos(math.radians(60))


class Sensors(NamedTuple):
    """The sensors' true noise and bias. `blind` puts out the sun sensors."""

    gyro_sigma_rad_s: float
    gyro_bias_rad_s: Vec3
    field_sigma_t: float
    sun_sigma_rad: float
    blind: bool


@kernel
def read(
    sensors: Sensors, body_from_inertial: Quaternion, rate_rad_s: Vec3, place: Place, noise: Floats, first_row: int
) -> Readings:
    """What the sensors read at one step. `noise` has unit normal draws, used from `first_row` on."""
    gyro = add_scaled(add(rate_rad_s, sensors.gyro_bias_rad_s), row(noise, first_row), sensors.gyro_sigma_rad_s)
    field = add_scaled(transform(body_from_inertial, place.field_t), row(noise, first_row + 1), sensors.field_sigma_t)
    sun = ZERO
    if not (place.eclipsed or sensors.blind):
        across, along, _ = row(noise, first_row + 2)
        sigma = sensors.sun_sigma_rad
        sun = sense_sun(transform(body_from_inertial, place.sun), across * sigma, along * sigma)
    return Readings(gyro, field, sun, place.field_t, place.sun)


@kernel
def sense_sun(sun_body: Vec3, first_error_rad: float, second_error_rad: float) -> Vec3:
    """The direction as the nearest sensor gives it from its two angles, or zero if it is in no sensor's view."""
    normal = _NORMALS[0]
    for other in _NORMALS:
        if dot(other, sun_body) > dot(normal, sun_body):
            normal = other
    height = dot(normal, sun_body)
    if height < _COS_FIELD_OF_VIEW:
        return ZERO
    first = (normal[2], normal[0], normal[1])
    second = cross(normal, first)
    first_rad = math.atan2(dot(first, sun_body), height) + first_error_rad
    second_rad = math.atan2(dot(second, sun_body), height) + second_error_rad
    return unit(add_scaled(add_scaled(normal, first, math.tan(first_rad)), second, math.tan(second_rad)))
