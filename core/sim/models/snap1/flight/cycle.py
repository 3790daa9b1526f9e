"""One cycle of the flight software: calibrate the readings, estimate, control.

A magnetometer hardly sees a half turn about the field, so a filter that starts from an unknown attitude can settle on
that mirror image. Until the nadir mode is chosen, a rival filter is therefore started from the mirror image again and
again, and takes over if it predicts the field much better.
"""

from typing import NamedTuple

from .....arrays import Floats
from .....kernels import kernel
from .....physics.gyrostat import CycleTrack, Drive, GyrostatMotion, Pulse
from .....physics.quaternion_kernels import NO_ROTATION, conjugate, transform
from .....physics.vector import ZERO, Vec3, cross, multiply, norm, subtract
from .control import control
from .estimator import STATES, Estimate, predict, start, update
from .signals import Actuation, Mode, OnboardEphemeris, Parameters, Readings

COVARIANCES = (2, STATES, STATES)  # The filter's, and its rival's.

_LOST_T = 4e-6  # A residual above this means that the filter has lost the attitude.
_FASTEST_RAD_S = 3.0
_SETTLING_CYCLES = 120
_JUDGED_FROM_CYCLE, _TRIAL_CYCLES = 300, 720
_WINNING_RATIO = 0.3  # Of the mean square residuals.


class Trial(NamedTuple):
    """A rival filter's contest with the one in use.

    `lead` is positive once the rival has done well enough to take over.
    """

    running: bool
    rival: Estimate
    lead: float


class FlightMemory(NamedTuple):
    """What is kept from one cycle to the next, beside the covariances."""

    started: bool
    estimate: Estimate
    trial: Trial
    ephemeris: OnboardEphemeris
    actuation: Actuation


CLOSED = Pulse(0.0, 0.0)
_NO_ESTIMATE = Estimate(GyrostatMotion(NO_ROTATION, ZERO, 0.0), ZERO, ZERO, ZERO, 0.0, 0)
BLANK = FlightMemory(
    False,
    _NO_ESTIMATE,
    Trial(False, _NO_ESTIMATE, 0.0),
    OnboardEphemeris(ZERO, ZERO, ZERO),
    Actuation(ZERO, 0.0, CLOSED),
)


@kernel
def run_cycle(
    parameters: Parameters,
    memory: FlightMemory,
    covariances: Floats,
    raw: Readings,
    ephemeris: OnboardEphemeris,
    valve: Pulse,
) -> FlightMemory:
    """Runs one cycle on raw readings. Returns the new memory, which holds the estimate and the actuation."""
    readings = Readings(
        _calibrated(parameters, raw.field_t), _calibrated(parameters, raw.earlier_field_t), raw.wheel_nms
    )
    estimate, (running, rival, lead) = memory.estimate, memory.trial
    if memory.started:
        estimate = _follow(parameters, memory, estimate, readings, ephemeris, covariances[0])
    if not memory.started or _is_lost(estimate):
        # Every mode tries to put the Y axis against the orbit normal, so that is the first guess.
        orbit_y = cross(ephemeris.velocity_m_s, ephemeris.position_m)
        estimate, running = start(parameters, readings, ephemeris, orbit_y, covariances[0]), False

    if parameters.mode == Mode.NADIR:
        running = False
    elif running:
        rival = _follow(parameters, memory, rival, readings, ephemeris, covariances[1])
        if rival.age_cycles > _JUDGED_FROM_CYCLE:
            lead += _WINNING_RATIO * estimate.residual_t**2 - rival.residual_t**2
        running = rival.age_cycles < _TRIAL_CYCLES and not _is_lost(rival)
        if rival.age_cycles == _TRIAL_CYCLES and lead > 0.0:
            estimate = rival
            _copy(covariances[1], covariances[0])
    else:
        mirrored_y = transform(conjugate(estimate.motion.body_from_inertial), (0.0, -1.0, 0.0))
        running, rival, lead = True, start(parameters, readings, ephemeris, mirrored_y, covariances[1]), 0.0
    actuation = control(parameters, readings, estimate, ephemeris, valve)
    return FlightMemory(True, estimate, Trial(running, rival, lead), ephemeris, actuation)


@kernel
def _calibrated(parameters: Parameters, field_t: Vec3) -> Vec3:
    return multiply(subtract(field_t, parameters.magnetometer_offset_t), parameters.magnetometer_gain)


@kernel
def _follow(
    parameters: Parameters,
    memory: FlightMemory,
    estimate: Estimate,
    readings: Readings,
    now: OnboardEphemeris,
    covariance: Floats,
) -> Estimate:
    before, done, cycle_s = memory.ephemeris, memory.actuation, parameters.rods.cycle_s
    track = CycleTrack(cycle_s, before.position_m, now.position_m, before.field_t, now.field_t)
    # From the tachometer, not the command: the wheel may be at its limit, or stuck.
    wheel_nm = (readings.wheel_nms - estimate.motion.wheel_nms) / cycle_s
    drive = Drive(done.rods_on_s, wheel_nm, ZERO, done.valve, parameters.thruster_torque_nm)
    estimate = predict(parameters, estimate, track, drive, covariance)
    return update(parameters.tuning, estimate, readings.field_t, now.field_t, covariance)


@kernel
def _is_lost(estimate: Estimate) -> bool:
    missing = estimate.age_cycles > _SETTLING_CYCLES and estimate.residual_t > _LOST_T
    return missing or not norm(estimate.motion.rate_body_rad_s) < _FASTEST_RAD_S


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(STATES):
        for j in range(STATES):
            target[i, j] = source[i, j]
