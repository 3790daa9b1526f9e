"""All that passes into and out of the flight software's kernels."""

from enum import IntEnum
from typing import NamedTuple

from .....physics.gyrostat import Gyrostat, Pulse
from .....physics.vector import Vec3


class Mode(IntEnum):
    """Which control law runs."""

    IDLE = 0
    DETUMBLE = 1
    WHEEL = 2
    NADIR = 3


class RodLimits(NamedTuple):
    """A rod's strength, and the cycle, longest pulse and step of its drive."""

    dipole_am2: float
    cycle_s: float
    max_on_s: float
    step_s: float


class Gains(NamedTuple):
    """The nadir controller's gains."""

    nutation: float
    momentum: float
    angle: float
    precession: float
    pitch_angle: float
    pitch_rate: float
    trim: float
    spill: float


class Tuning(NamedTuple):
    """The filter's standard deviations. `torque_nm` is that of white noise, in N m √s."""

    field_t: float
    torque_nm: float
    dipole_am2: float
    offset_t: float
    scale: float


class Parameters(NamedTuple):
    """What the ground has loaded. `body` is the nominal one, with the assumed dipole."""

    mode: Mode
    body: Gyrostat
    rods: RodLimits
    bias_s: Vec3
    wheel_setpoint_nms: float
    thruster_torque_nm: Vec3
    spin_rev_orbit: float
    pitch_rad: float
    magnetometer_offset_t: Vec3
    magnetometer_gain: Vec3
    gains: Gains
    tuning: Tuning


class Readings(NamedTuple):
    """The magnetometer at the start of a cycle and a moment before it, and the wheel's tachometer."""

    field_t: Vec3
    earlier_field_t: Vec3
    wheel_nms: float


class OnboardEphemeris(NamedTuple):
    """Inertial vectors worked out on board, from the loaded elements and a model of the field."""

    position_m: Vec3
    velocity_m_s: Vec3
    field_t: Vec3


class Actuation(NamedTuple):
    """What the flight software commands for one cycle."""

    rods_on_s: Vec3
    wheel_torque_nm: float
    valve: Pulse
