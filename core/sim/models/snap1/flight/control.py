"""The control laws: rate damping into a Y-Thomson spin, and nadir pointing with a momentum wheel."""

import math

from .....kernels import kernel
from .....physics.gyrostat import Pulse
from .....physics.quaternion_kernels import (
    Quaternion,
    angles_from_matrix,
    matrix_from_quaternion,
    orbit_from_inertial,
    transform,
)
from .....physics.vector import (
    ZERO,
    Vec3,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    lerp,
    norm,
    product,
    scale,
    transpose,
    unit,
)
from .estimator import Estimate
from .settings import SAMPLE_GAP_S
from .signals import Actuation, Mode, OnboardEphemeris, Parameters, Readings, RodLimits

_TILT_GAIN = 4.0  # A m² per rad/s
_SPIN_GAIN = 2.0  # A m² per rad/s
_SPIN_UP_NM = 2e-5
_SLEW_ERROR_RAD = math.radians(20.0)  # A larger pitch error is closed at a steady rate, to spare the wheel.
_GRAZING = 0.05  # Softens the division by the field's Z component.


@kernel
def control(
    parameters: Parameters, readings: Readings, estimate: Estimate, ephemeris: OnboardEphemeris, valve: Pulse
) -> Actuation:
    """What the rods and the wheel are to do for the next cycle, in the present mode."""
    rods = parameters.rods
    if parameters.mode == Mode.IDLE:
        return Actuation(ZERO, 0.0, valve)
    position_m = ephemeris.position_m
    orbit_rate_rad_s = scale(cross(position_m, ephemeris.velocity_m_s), 1.0 / dot(position_m, position_m))
    bias_am2 = scale(parameters.bias_s, rods.dipole_am2 / rods.cycle_s)
    if parameters.mode == Mode.NADIR:
        moment_am2, wheel_nm = _point_at_nadir(parameters, readings, estimate, ephemeris, orbit_rate_rad_s, bias_am2)
        wheel_nm += parameters.thruster_torque_nm[1] * (valve.to_s - valve.from_s) / rods.cycle_s
    else:
        moment_am2 = add(bias_am2, _damp_rates(readings, parameters.spin_rev_orbit, norm(orbit_rate_rad_s)))
        wanted_nms = parameters.wheel_setpoint_nms if parameters.mode == Mode.WHEEL else 0.0
        wheel_nm = clip((wanted_nms - readings.wheel_nms) / rods.cycle_s, _SPIN_UP_NM)
    on_s = (_pulse_s(rods, moment_am2[0]), _pulse_s(rods, moment_am2[1]), _pulse_s(rods, moment_am2[2]))
    return Actuation(on_s, wheel_nm, valve)


@kernel
def clip(value: float, limit: float) -> float:
    """The value, held within ±`limit`."""
    return max(-limit, min(limit, value))


@kernel
def wrapped(angle_rad: float) -> float:
    """The same angle, from −π to π."""
    return (angle_rad + math.pi) % math.tau - math.pi


@kernel
def orbit_angles_rad(body_from_inertial: Quaternion, position_m: Vec3, velocity_m_s: Vec3) -> Vec3:
    """Roll, pitch and yaw from the orbit frame."""
    inertial_from_orbit = transpose(orbit_from_inertial(position_m, velocity_m_s))
    return angles_from_matrix(product(matrix_from_quaternion(body_from_inertial), inertial_from_orbit))


@kernel
def _pulse_s(rods: RodLimits, moment_am2: float) -> float:
    on_s = moment_am2 / rods.dipole_am2 * rods.cycle_s
    return clip(math.floor(on_s / rods.step_s + 0.5) * rods.step_s, rods.max_on_s)


@kernel
def _damp_rates(readings: Readings, spin_rev_orbit: float, orbit_rate_rad_s: float) -> Vec3:
    """Needs no attitude. The two samples are close in time: a cycle apart, they would spin a fast tumble up."""
    now, before = readings.field_t, readings.earlier_field_t
    tilt_rad = math.atan2(math.hypot(now[0], now[2]), now[1]) - math.atan2(math.hypot(before[0], before[2]), before[1])
    turn_rad = wrapped(math.atan2(now[2], now[0]) - math.atan2(before[2], before[0]))
    # In a polar orbit the field itself turns twice an orbit.
    spin_am2 = _SPIN_GAIN * (turn_rad / SAMPLE_GAP_S + (spin_rev_orbit - 2.0) * orbit_rate_rad_s)
    tilt_am2 = _TILT_GAIN * tilt_rad / SAMPLE_GAP_S
    if abs(now[2]) > abs(now[0]):
        return (spin_am2 * math.copysign(1.0, now[2]), tilt_am2, 0.0)
    return (0.0, tilt_am2, -spin_am2 * math.copysign(1.0, now[0]))


@kernel
def _point_at_nadir(
    parameters: Parameters,
    readings: Readings,
    estimate: Estimate,
    ephemeris: OnboardEphemeris,
    orbit_rate_rad_s: Vec3,
    bias_am2: Vec3,
) -> tuple[Vec3, float]:
    """The rods damp nutation and hold the wheel's momentum, and the wheel holds pitch."""
    gains, motion, rods = parameters.gains, estimate.motion, parameters.rods
    bias_am2 = lerp(bias_am2, scale(add(parameters.body.dipole_am2, estimate.dipole_am2), -1.0), gains.trim)
    # Bias pulses make the rate ripple within each cycle; the controller wants its mean.
    ripple_am2_s = (_ripple(rods, bias_am2[0]), _ripple(rods, bias_am2[1]), _ripple(rods, bias_am2[2]))
    rate = add(motion.rate_body_rad_s, apply(parameters.body.inverse_inertia, cross(ripple_am2_s, readings.field_t)))
    rate = add_scaled(rate, transform(motion.body_from_inertial, orbit_rate_rad_s), -1.0)
    roll, pitch, yaw = orbit_angles_rad(motion.body_from_inertial, ephemeris.position_m, ephemeris.velocity_m_s)
    # The last terms are the wheel's momentum across the orbit normal, which roll and yaw imply.
    error = (
        gains.nutation * rate[0] + gains.angle * roll - gains.precession * readings.wheel_nms * yaw,
        gains.momentum * (readings.wheel_nms - parameters.wheel_setpoint_nms),
        gains.nutation * rate[2] + gains.angle * yaw + gains.precession * readings.wheel_nms * roll,
    )
    along = unit(readings.field_t)
    moment_am2 = add(bias_am2, cross(error, along))
    # A moment along the field makes no torque, so the other rods can take over what the Z rod cannot give.
    excess_am2 = moment_am2[2] - clip(moment_am2[2], rods.dipole_am2 * rods.max_on_s / rods.cycle_s)
    moment_am2 = add_scaled(moment_am2, along, -gains.spill * excess_am2 * along[2] / (along[2] ** 2 + _GRAZING))
    pitch_error_rad = clip(wrapped(pitch - parameters.pitch_rad), _SLEW_ERROR_RAD)
    return moment_am2, gains.pitch_angle * pitch_error_rad + gains.pitch_rate * rate[1]


@kernel
def _ripple(rods: RodLimits, bias_am2: float) -> float:
    duty = min(abs(bias_am2) / rods.dipole_am2, rods.max_on_s / rods.cycle_s)
    return math.copysign(rods.dipole_am2 * rods.cycle_s * duty * (1.0 - duty) / 2.0, bias_am2)
