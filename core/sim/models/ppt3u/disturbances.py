"""The torques that push the CubeSat about: a set sine or constant, or those of its orbit."""

import math
from typing import NamedTuple

import numpy as np

from ....kernels import kernel
from ....physics.constants import EARTH_MU_M3_S2, EARTH_RATE_RAD_S, SOLAR_FLUX_W_M2, SPEED_OF_LIGHT_M_S
from ....physics.quaternion_kernels import Quaternion, gravity_gradient_nm, transform
from ....physics.vector import ZERO, Mat3, Vec3, add, add_scaled, as_vec3, cross, dot, multiply, scale, subtract
from .settings import Ppt3uSettings

_PAPER_DIPOLE_AM2 = (0.0, 0.0, 0.004)


class Disturbances(NamedTuple):
    """The constants of one run's disturbance torques."""

    amplitude_nm: Vec3
    phase_rad: Vec3
    frequency_rad_s: float
    dipole_am2: Vec3
    from_orbit: bool
    areas_m2: Vec3
    pressure_arm_m: Vec3
    drag_coefficient: float
    reflectance: float


class Place(NamedTuple):
    """The surroundings at one instant, in inertial axes."""

    position_m: Vec3
    velocity_m_s: Vec3
    field_t: Vec3
    sun: Vec3
    eclipsed: bool
    density_kg_m3: float


def disturbances(settings: Ppt3uSettings, random: np.random.Generator) -> Disturbances:
    """The disturbances that the settings ask for, with phases drawn from `random`."""
    periodic, from_orbit = settings.disturbance == "periodic", settings.disturbance == "orbit"
    phase_rad, surfaces = as_vec3(random.uniform(0, math.tau, 3)), settings.surfaces
    return Disturbances(
        ZERO if from_orbit else settings.disturbance_nm,
        phase_rad if periodic else ZERO,
        math.tau / settings.disturbance_period_s if periodic else 0.0,
        settings.dipole_am2 or (_PAPER_DIPOLE_AM2 if from_orbit else ZERO),
        from_orbit,
        surfaces.areas_m2,
        as_vec3(np.subtract(surfaces.centre_of_pressure_m, settings.spacecraft.centre_of_mass_m)),
        surfaces.drag_coefficient,
        surfaces.reflectance,
    )


@kernel
def disturbance_nm(
    model: Disturbances, inertia_kg_m2: Mat3, body_from_inertial: Quaternion, place: Place, elapsed_s: float
) -> Vec3:
    """The whole disturbance torque in body axes, at one attitude, place and time."""
    x, y, z = model.phase_rad
    angle = model.frequency_rad_s * elapsed_s
    torque = multiply(model.amplitude_nm, (math.cos(angle + x), math.cos(angle + y), math.cos(angle + z)))
    torque = add(torque, cross(model.dipole_am2, transform(body_from_inertial, place.field_t)))
    if not model.from_orbit:
        return torque
    air_m_s = subtract(place.velocity_m_s, cross((0.0, 0.0, EARTH_RATE_RAD_S), place.position_m))
    force_n = _drag_n(model, transform(body_from_inertial, air_m_s), place.density_kg_m3)
    if not place.eclipsed:
        force_n = add(force_n, _sunlight_n(model, transform(body_from_inertial, place.sun)))
    gravity_nm = gravity_gradient_nm(inertia_kg_m2, transform(body_from_inertial, place.position_m), EARTH_MU_M3_S2)
    return add(add(torque, gravity_nm), cross(model.pressure_arm_m, force_n))


@kernel
def _facing(areas_m2: Vec3, direction: Vec3) -> Vec3:
    return multiply(areas_m2, (abs(direction[0]), abs(direction[1]), abs(direction[2])))


@kernel
def _drag_n(model: Disturbances, airspeed_m_s: Vec3, density_kg_m3: float) -> Vec3:
    swept_m3_s = dot(_facing(model.areas_m2, airspeed_m_s), (1.0, 1.0, 1.0))
    return scale(airspeed_m_s, -0.5 * model.drag_coefficient * density_kg_m3 * swept_m3_s)


@kernel
def _sunlight_n(model: Disturbances, sun: Vec3) -> Vec3:
    """Absorbed light pushes away from the sun; mirrored light pushes twice as hard, along each face's normal."""
    lit_m2 = _facing(model.areas_m2, sun)
    absorbed = scale(sun, (1.0 - model.reflectance) * dot(lit_m2, (1.0, 1.0, 1.0)))
    return scale(
        add_scaled(absorbed, multiply(lit_m2, sun), 2.0 * model.reflectance), -SOLAR_FLUX_W_M2 / SPEED_OF_LIGHT_M_S
    )
