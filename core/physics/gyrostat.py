"""The motion of a rigid body with a wheel on its Y axis, a magnetic dipole and three pulsed rods.

    I ω̇ = (m_dipole + m_rods) × b + gravity gradient + other torques − ω × (I ω + h) − ḣ

Only the mathematics is here, and no state: a plant gives it the true body, and a filter the one it believes in.
"""

import math
from typing import NamedTuple

from ..kernels import kernel
from .constants import EARTH_MU_M3_S2
from .quaternion_kernels import (
    Quaternion,
    gravity_gradient_nm,
    normalised,
    quaternion_add_scaled,
    quaternion_rate,
    transform,
)
from .vector import Mat3, Vec3, add, add_scaled, apply, cross, lerp, norm, subtract

_STEP_RAD = 0.1  # How far the fastest motion may go in one step.
_SLOWEST_RAD_S = 0.03


class Gyrostat(NamedTuple):
    """A body's inertia, its own dipole and the strength of each rod, in body axes."""

    inertia_kg_m2: Mat3
    inverse_inertia: Mat3
    dipole_am2: Vec3
    rods_am2: Vec3


class GyrostatMotion(NamedTuple):
    """Attitude, rate and wheel momentum at one moment, or their rates of change."""

    body_from_inertial: Quaternion
    rate_body_rad_s: Vec3
    wheel_nms: float


class CycleTrack(NamedTuple):
    """Inertial position and field at the two ends of a cycle."""

    cycle_s: float
    first_position_m: Vec3
    last_position_m: Vec3
    first_field_t: Vec3
    last_field_t: Vec3


class Pulse(NamedTuple):
    """When a valve is open, from the start of a cycle."""

    from_s: float
    to_s: float


class Drive(NamedTuple):
    """What acts during a cycle. Each rod is on from its start, for a time whose sign is the rod's polarity."""

    rods_on_s: Vec3
    wheel_torque_nm: float
    steady_torque_nm: Vec3
    pulse: Pulse
    pulse_torque_nm: Vec3


@kernel
def propagate(
    body: Gyrostat, motion: GyrostatMotion, track: CycleTrack, drive: Drive, from_s: float, to_s: float
) -> GyrostatMotion:
    """Runge-Kutta steps between two times in a cycle, none of which spans the switching of a rod or the valve."""
    on_s, pulse = drive.rods_on_s, drive.pulse
    while from_s < to_s:
        until_s = to_s
        for switch_s in (abs(on_s[0]), abs(on_s[1]), abs(on_s[2]), pulse.from_s, pulse.to_s):
            if from_s < switch_s < until_s:
                until_s = switch_s
        rods_am2 = (
            _rod_am2(body.rods_am2[0], on_s[0], from_s),
            _rod_am2(body.rods_am2[1], on_s[1], from_s),
            _rod_am2(body.rods_am2[2], on_s[2], from_s),
        )
        valve = 1.0 if pulse.from_s <= from_s < pulse.to_s else 0.0
        torque_nm = add_scaled(drive.steady_torque_nm, drive.pulse_torque_nm, valve)
        load = _Load(add(body.dipole_am2, rods_am2), torque_nm, drive.wheel_torque_nm)
        steps = math.ceil((until_s - from_s) * _fastest_rad_s(body, motion, track, load) / _STEP_RAD)
        if steps > 1:
            until_s = from_s + (until_s - from_s) / steps
        motion = _runge_kutta(body, motion, track, load, from_s, until_s - from_s)
        from_s = until_s
    return motion


class _Load(NamedTuple):
    dipole_am2: Vec3
    torque_nm: Vec3
    wheel_torque_nm: float


@kernel(inline=True)
def _rod_am2(strength_am2: float, on_s: float, at_s: float) -> float:
    return strength_am2 * math.copysign(1.0, on_s) if at_s < abs(on_s) else 0.0


@kernel(inline=True)
def _fastest_rad_s(body: Gyrostat, motion: GyrostatMotion, track: CycleTrack, load: _Load) -> float:
    """A bound on the spin, the nutation, and the swing that the torques can give."""
    inverse = max(body.inverse_inertia[0][0], body.inverse_inertia[1][1], body.inverse_inertia[2][2])
    torque_nm = norm(load.dipole_am2) * norm(track.first_field_t) + norm(load.torque_nm) + abs(load.wheel_torque_nm)
    swing_rad_s = max(math.sqrt(torque_nm * inverse), _SLOWEST_RAD_S)
    return norm(motion.rate_body_rad_s) + abs(motion.wheel_nms) * inverse + swing_rad_s


@kernel(inline=True)
def _runge_kutta(
    body: Gyrostat, start: GyrostatMotion, track: CycleTrack, load: _Load, at_s: float, step_s: float
) -> GyrostatMotion:
    end, slope = start, start
    for fraction, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
        slope = _slope(body, _moved(start, slope, fraction * step_s), track, load, at_s + fraction * step_s)
        end = _moved(end, slope, weight * step_s)
    return GyrostatMotion(normalised(end.body_from_inertial), end.rate_body_rad_s, end.wheel_nms)


@kernel(inline=True)
def _moved(motion: GyrostatMotion, slope: GyrostatMotion, span_s: float) -> GyrostatMotion:
    return GyrostatMotion(
        quaternion_add_scaled(motion.body_from_inertial, slope.body_from_inertial, span_s),
        add_scaled(motion.rate_body_rad_s, slope.rate_body_rad_s, span_s),
        motion.wheel_nms + slope.wheel_nms * span_s,
    )


@kernel(inline=True)
def _slope(body: Gyrostat, motion: GyrostatMotion, track: CycleTrack, load: _Load, at_s: float) -> GyrostatMotion:
    attitude, rate, fraction = motion.body_from_inertial, motion.rate_body_rad_s, at_s / track.cycle_s
    field_t = transform(attitude, lerp(track.first_field_t, track.last_field_t, fraction))
    position_m = transform(attitude, lerp(track.first_position_m, track.last_position_m, fraction))
    gravity_nm = gravity_gradient_nm(body.inertia_kg_m2, position_m, EARTH_MU_M3_S2)
    external_nm = add(add(cross(load.dipole_am2, field_t), gravity_nm), load.torque_nm)
    momentum_nms = add(apply(body.inertia_kg_m2, rate), (0.0, motion.wheel_nms, 0.0))
    internal_nm = add(cross(rate, momentum_nms), (0.0, load.wheel_torque_nm, 0.0))
    acceleration = apply(body.inverse_inertia, subtract(external_nm, internal_nm))
    return GyrostatMotion(quaternion_rate(attitude, rate), acceleration, load.wheel_torque_nm)
