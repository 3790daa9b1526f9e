"""The true spacecraft: its body, sensors and actuators, with errors that the flight software is not told of."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ....kernels import kernel
from ....physics.constants import NANOTESLA_T, RPM_RAD_S
from ....physics.gyrostat import CycleTrack, Drive, Gyrostat, GyrostatMotion, Pulse, propagate
from ....physics.inertia import inertia_matrix
from ....physics.quaternion_kernels import (
    as_quaternion,
    compose,
    normalised,
    orbit_from_inertial,
    quaternion_from_angles,
    quaternion_from_matrix,
    transform,
    turned,
)
from ....physics.vector import ZERO, Vec3, add, add_scaled, as_mat3, as_vec3, lerp, multiply, scale
from ...environment import Surroundings
from .flight.control import clip
from .flight.settings import SAMPLE_GAP_S
from .flight.signals import Actuation, Readings
from .settings import Snap1Settings

_FIELD_ERROR_LAG_S = 100.0
_FRICTION_NM = 1e-5  # Of a wheel that has stuck.


class TrueMagnetometer(NamedTuple):
    """The magnetometer's real errors and range."""

    gain: Vec3
    offset_t: Vec3
    drift_t_s: Vec3
    noise_t: float
    range_t: float


class TrueWheel(NamedTuple):
    """The wheel's real limits, and whether it has stuck."""

    max_nms: float
    max_torque_nm: float
    stuck: bool


class Plant(NamedTuple):
    """The spacecraft as built: what changes in flight only by a fault."""

    body: Gyrostat
    magnetometer: TrueMagnetometer
    wheel: TrueWheel
    thruster_torque_nm: Vec3
    drag_nm: Vec3
    period_s: float
    field_error_t: float


class PlantState(NamedTuple):
    """The error of the field model is inertial: white noise through one lag (`rough`), and then another."""

    motion: GyrostatMotion
    earlier_field_body_t: Vec3
    rough_field_error_t: Vec3
    field_error_t: Vec3
    drifted_t: Vec3


def draw_plant(settings: Snap1Settings, period_s: float, random: np.random.Generator) -> Plant:
    """A spacecraft with errors of the settings' sizes, drawn from `random`."""
    errors, sensor, wheel, thruster = settings.errors, settings.magnetometer, settings.wheel, settings.thruster
    inertia_sign, rod_sign, offset_sign, scale_sign = random.choice([-1.0, 1.0], size=(4, 3))
    stretch = np.sqrt(1 + errors.inertia * inertia_sign)
    inertia = inertia_matrix(settings.inertia_kg_m2) * np.outer(stretch, stretch)
    rods_am2 = as_vec3(settings.rods.dipole_am2 * (1 + errors.rod_gain * rod_sign))
    return Plant(
        body=Gyrostat(as_mat3(inertia), as_mat3(np.linalg.inv(inertia)), settings.dipole_am2, rods_am2),
        magnetometer=TrueMagnetometer(
            gain=as_vec3(1 + errors.magnetometer_scale * scale_sign),
            offset_t=as_vec3(errors.magnetometer_offset_nt * NANOTESLA_T * offset_sign),
            drift_t_s=ZERO,
            noise_t=sensor.noise_nt * NANOTESLA_T,
            range_t=sensor.range_nt * NANOTESLA_T,
        ),
        wheel=TrueWheel(wheel.max_rpm * wheel.nms_per_rpm, wheel.max_torque_nm, stuck=False),
        thruster_torque_nm=as_vec3(np.cross((*thruster.offset_m, 0.0), (0.0, 0.0, -thruster.thrust_n))),
        drag_nm=as_vec3(errors.drag_nm * _direction(random)),
        period_s=period_s,
        field_error_t=errors.field_nt * NANOTESLA_T,
    )


def draw_state(settings: Snap1Settings, plant: Plant, here: Surroundings, random: np.random.Generator) -> PlantState:
    """The plant's state at the start: as the settings give it, or a random tumble."""
    initial = settings.initial
    if initial.tumble_rpm:
        attitude = normalised(as_quaternion(random.standard_normal(4)))
        rate = as_vec3(initial.tumble_rpm * RPM_RAD_S * _direction(random))
    else:
        from_orbit = quaternion_from_angles(as_vec3(np.radians(initial.angles_deg)))
        orbit = orbit_from_inertial(as_vec3(here.position_m[0]), as_vec3(here.velocity_m_s[0]))
        attitude = compose(from_orbit, quaternion_from_matrix(orbit))
        rate = as_vec3(np.radians(initial.rates_deg_s) + transform(from_orbit, (0.0, -math.tau / plant.period_s, 0.0)))
    usual_rpm = settings.wheel_setpoint_rpm if settings.mode in ("wheel", "nadir") else 0.0
    wheel_nms = (usual_rpm if initial.wheel_rpm is None else initial.wheel_rpm) * settings.wheel.nms_per_rpm
    error_t = as_vec3(plant.field_error_t * random.standard_normal(3))
    earlier_t = transform(turned(attitude, scale(rate, -SAMPLE_GAP_S)), as_vec3(here.field_t[0] + error_t))
    return PlantState(GyrostatMotion(attitude, rate, wheel_nms), earlier_t, error_t, error_t, ZERO)


def _direction(random: np.random.Generator) -> Floats:
    vector = random.standard_normal(3)
    return vector / np.linalg.norm(vector)


@kernel
def sense(plant: Plant, state: PlantState, model_field_t: Vec3, noise: Vec3, earlier_noise: Vec3) -> Readings:
    """What the sensors read. `noise` is standard normal."""
    field_t = transform(state.motion.body_from_inertial, add(model_field_t, state.field_error_t))
    return Readings(
        _measure(plant.magnetometer, field_t, state.drifted_t, noise),
        _measure(plant.magnetometer, state.earlier_field_body_t, state.drifted_t, earlier_noise),
        state.motion.wheel_nms,
    )


@kernel
def _measure(sensor: TrueMagnetometer, field_t: Vec3, drifted_t: Vec3, noise: Vec3) -> Vec3:
    x, y, z = add_scaled(add(multiply(sensor.gain, field_t), add(sensor.offset_t, drifted_t)), noise, sensor.noise_t)
    return (clip(x, sensor.range_t), clip(y, sensor.range_t), clip(z, sensor.range_t))


@kernel
def act(
    plant: Plant, state: PlantState, actuation: Actuation, thrust: Pulse, model: CycleTrack, time_s: float, noise: Vec3
) -> PlantState:
    """Flies one cycle. `thrust` is the part of the valve's pulse for which there is propellant."""
    cycle_s, motion = model.cycle_s, state.motion
    kept = math.exp(-cycle_s / _FIELD_ERROR_LAG_S)
    # The second lag halves the variance.
    kick_t = plant.field_error_t * math.sqrt(2.0 * (1.0 - kept * kept))
    rough_t = add_scaled(scale(state.rough_field_error_t, kept), noise, kick_t)
    error_t = lerp(rough_t, state.field_error_t, kept)
    first_t, last_t = add(model.first_field_t, state.field_error_t), add(model.last_field_t, error_t)
    track = CycleTrack(cycle_s, model.first_position_m, model.last_position_m, first_t, last_t)

    drag_nm = scale(plant.drag_nm, 1.0 + 0.5 * math.sin(math.tau * time_s / plant.period_s))
    wheel_nm = _wheel_torque_nm(plant.wheel, motion.wheel_nms, actuation.wheel_torque_nm, cycle_s)
    drive = Drive(actuation.rods_on_s, wheel_nm, drag_nm, thrust, plant.thruster_torque_nm)
    sample_s = cycle_s - SAMPLE_GAP_S
    motion = propagate(plant.body, motion, track, drive, 0.0, sample_s)
    earlier_t = transform(motion.body_from_inertial, lerp(first_t, last_t, sample_s / cycle_s))
    motion = propagate(plant.body, motion, track, drive, sample_s, cycle_s)
    drifted_t = add_scaled(state.drifted_t, plant.magnetometer.drift_t_s, cycle_s)
    return PlantState(motion, earlier_t, rough_t, error_t, drifted_t)


@kernel
def _wheel_torque_nm(wheel: TrueWheel, momentum_nms: float, wanted_nm: float, cycle_s: float) -> float:
    if wheel.stuck:
        return clip(-momentum_nms / cycle_s, _FRICTION_NM)
    return (clip(momentum_nms + clip(wanted_nm, wheel.max_torque_nm) * cycle_s, wheel.max_nms) - momentum_nms) / cycle_s
