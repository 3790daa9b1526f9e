"""All that the flight software is told, and the enumerations of its commands and telemetry."""

from enum import IntEnum
from typing import NamedTuple

CYCLE_S = 1.0
STEPS_PER_CYCLE = 10
STEP_S = CYCLE_S / STEPS_PER_CYCLE


class Mode(IntEnum):
    """What the controller is trying to do."""

    IDLE = 0
    DETUMBLE = 1
    POINT = 2
    SPIN = 3
    POINT_AND_SPIN = 4


class Allocator(IntEnum):
    """How a wanted torque becomes a set of thrusters."""

    SIGMA_DELTA = 0
    PAPER = 1
    PAIRED = 2


class Target(IntEnum):
    """What the spacecraft points at."""

    SUN = 0
    INERTIAL = 1


class Fix(IntEnum):
    """Whether the sun and the field, as now measured, settle the attitude about all three axes."""

    GOOD = 0
    NO_SUN = 1
    SUN_ALONG_FIELD = 2


class Readings(NamedTuple):
    """One step's sensors, with the onboard ephemeris's sun and field. `sun_body` is zero when no sensor sees it."""

    gyro_rad_s: tuple[float, float, float]
    field_body_t: tuple[float, float, float]
    sun_body: tuple[float, float, float]
    field_inertial_t: tuple[float, float, float]
    sun_inertial: tuple[float, float, float]
