"""One cycle of the flight software: calibrate the readings, estimate, control."""

from typing import NamedTuple

from numba import njit

from ....arrays import Floats
from ....physics.rotation import NO_ROTATION
from ....physics.vector import ZERO, Vec3, multiply, norm, subtract
from ...gyrostat import Drive, Motion, Pulse, Track
from .control import control
from .estimator import Estimate, predict, start, update
from .signals import Actuation, Ephemeris, Parameters, Readings

_LOST_T = 4e-6  # A residual above this means that the filter has lost the attitude.
_SETTLING_CYCLES = 120
_FASTEST_RAD_S = 3.0


class Memory(NamedTuple):
    """What is kept from one cycle to the next, beside the filter's covariance."""

    started: bool
    estimate: Estimate
    ephemeris: Ephemeris
    actuation: Actuation


CLOSED = Pulse(0.0, 0.0)
BLANK = Memory(
    False,
    Estimate(Motion(NO_ROTATION, ZERO, 0.0), ZERO, ZERO, ZERO, 0.0, 0),
    Ephemeris(ZERO, ZERO, ZERO),
    Actuation(ZERO, 0.0, CLOSED),
)


@njit(cache=True)
def run_cycle(
    parameters: Parameters, memory: Memory, covariance: Floats, raw: Readings, ephemeris: Ephemeris, valve: Pulse
) -> Memory:
    readings = Readings(
        _calibrated(parameters, raw.field_t), _calibrated(parameters, raw.earlier_field_t), raw.wheel_nms
    )
    estimate, last, cycle_s = memory.estimate, memory.ephemeris, parameters.rods.cycle_s
    if memory.started and not _is_lost(estimate):
        track = Track(cycle_s, last.position_m, ephemeris.position_m, last.field_t, ephemeris.field_t)
        # From the tachometer, not the command: the wheel may be at its limit, or stuck.
        wheel_nm = (readings.wheel_nms - estimate.motion.wheel_nms) / cycle_s
        done = memory.actuation
        drive = Drive(done.rods_on_s, wheel_nm, ZERO, done.valve, parameters.thruster_torque_nm)
        estimate = predict(parameters, estimate, track, drive, covariance)
        estimate = update(parameters.tuning, estimate, readings.field_t, ephemeris.field_t, covariance)
    else:
        estimate = start(parameters, readings, ephemeris, covariance)
    return Memory(True, estimate, ephemeris, control(parameters, readings, estimate, ephemeris, valve))


@njit(cache=True)
def _calibrated(parameters: Parameters, field_t: Vec3) -> Vec3:
    return multiply(subtract(field_t, parameters.magnetometer_offset_t), parameters.magnetometer_gain)


@njit(cache=True)
def _is_lost(estimate: Estimate) -> bool:
    missing = estimate.age_cycles > _SETTLING_CYCLES and estimate.residual_t > _LOST_T
    return missing or not norm(estimate.motion.rate_body_rad_s) < _FASTEST_RAD_S
