"""Roles: which of a mission's parameters are the field, the attitude, the wheels and so on.

Each role adds **role series** to the packets that carry it: columns under reserved names, in fixed units and body axes,
such as `@field.x` and `@wheel_speed.1`. Panels and analyses read those, and never a mission's own names.

    [roles.field]
    parameters = ["mag_1", "mag_2", "mag_3"]   # names, or expressions such as "size * (2 * sign - 1)"
    unit = "mG"                                # default: the dictionary's, or else that of the series
    axes = ["+y", "-x", "+z"]                  # the body axis along which each one measures

    [roles.quaternion]
    parameters = ["q0", "q1", "q2", "q3"]
    order = "scalar_first"                     # or "scalar_last"
    frame = "inertial"                         # TEME; or "j2000" or "orbit": the frame that it turns into the body's

The field also gives `@field.magnitude`. A quaternion gives the angles too, unless those have a role of their own.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from pydantic import Field, ValidationError

from ..errors import InputError
from .table_base import MissionTable
from .units import FACTORS, known_unit

RoleName = Literal[
    "field", "quaternion", "angles", "rates", "gyro", "wheel_speed", "wheel_setpoint", "rod_drive", "rod_bias",
    "assumed_dipole", "thruster_firing", "thruster_count", "thruster_enabled", "propellant", "position", "velocity",
    "sun", "pointing_error", "mode", "true_angles", "true_rates", "true_quaternion", "true_pointing_error",
]  # fmt: skip
ROLE_NAMES: tuple[RoleName, ...] = get_args(RoleName)
Axis = Literal["+x", "-x", "+y", "-y", "+z", "-z"]

XYZ = ("x", "y", "z")
XYZW = ("x", "y", "z", "w")
ANGLES = ("roll", "pitch", "yaw")
SINGLE = ("",)
NUMBERED = ()


@dataclass(frozen=True)
class RoleKind:
    """What one role is: its title, its components and the unit of its series."""

    title: str
    components: tuple[str, ...]
    unit: str = ""
    keeps_other_units: bool = False  # a unit that does not convert is kept as it is
    frames: tuple[str, ...] = ()  # the first is the default


KINDS: Mapping[str, RoleKind] = {
    "field": RoleKind("Magnetic field", XYZ, "nT"),
    "quaternion": RoleKind("Attitude quaternion", XYZW, frames=("inertial", "orbit", "j2000")),
    "angles": RoleKind("Attitude angles", ANGLES, "deg", frames=("orbit", "inertial")),
    "rates": RoleKind("Body rates", XYZ, "deg/s", frames=("inertial", "orbit")),
    "gyro": RoleKind("Gyro", XYZ, "deg/s"),
    "wheel_speed": RoleKind("Wheel speed", NUMBERED, "rpm"),
    "wheel_setpoint": RoleKind("Wheel setpoint", NUMBERED, "rpm"),
    "rod_drive": RoleKind("Rod drive", XYZ, "s", keeps_other_units=True),
    "rod_bias": RoleKind("Rod bias", XYZ, "s", keeps_other_units=True),
    "assumed_dipole": RoleKind("Assumed dipole", XYZ, "A m²"),
    "thruster_firing": RoleKind("Thruster firing", NUMBERED, "s", keeps_other_units=True),
    "thruster_count": RoleKind("Thruster count", NUMBERED),
    "thruster_enabled": RoleKind("Thruster enabled", NUMBERED),
    "propellant": RoleKind("Propellant left", SINGLE, "kg"),
    "position": RoleKind("Position", XYZ, "m", frames=("earth_fixed",)),
    "velocity": RoleKind("Velocity", XYZ, "m/s", frames=("earth_fixed",)),
    "sun": RoleKind("Sun direction", XYZ),
    "pointing_error": RoleKind("Pointing error", SINGLE, "deg"),
    "mode": RoleKind("Mode", SINGLE),
    "true_angles": RoleKind("True angles", ANGLES, "deg", frames=("orbit", "inertial")),
    "true_rates": RoleKind("True rates", XYZ, "deg/s", frames=("inertial", "orbit")),
    "true_quaternion": RoleKind("True quaternion", XYZW, frames=("inertial", "orbit")),
    "true_pointing_error": RoleKind("True pointing error", SINGLE, "deg"),
}

# Angles that are worked out from a quaternion where a mission does not give them.
ANGLES_FROM = {"angles": "quaternion", "true_angles": "true_quaternion"}
FIELD_MAGNITUDE = "@field.magnitude"


class Role(MissionTable):
    """The parameters that play a role, and how to read them."""

    parameters: tuple[str, ...] = Field(min_length=1, max_length=64)
    """A name or an expression for each component, or for each wheel or thruster."""
    unit: str | None = None
    """Of the parameters' calibrated values."""
    axes: tuple[Axis, Axis, Axis] | None = None
    """For a vector: the body axis along which each parameter measures."""
    order: Literal["scalar_first", "scalar_last"] | None = None
    """For a quaternion: where its scalar part stands."""
    frame: Literal["inertial", "j2000", "orbit", "earth_fixed"] | None = None
    """For an attitude or a rate: what it is relative to. "inertial" is TEME; a quaternion may be from J2000."""
    conjugate: bool = False
    """For a quaternion: its matrix turns body components into the frame's, and not the other way."""

    def check(self, name: str) -> None:
        """Raises ValueError unless this suits the role called `name`."""
        kind = KINDS[name]
        if kind.components and len(self.parameters) != len(kind.components):
            raise ValueError(f"{name} takes {len(kind.components)} parameters, not {len(self.parameters)}")
        if self.unit and kind.unit and not kind.keeps_other_units and not known_unit(self.unit, kind.unit):
            raise ValueError(f"{name} cannot be in {self.unit!r}. Use one of: {', '.join(FACTORS[kind.unit])}")
        if self.axes and (kind.components != XYZ or {axis[1] for axis in self.axes} != set(XYZ)):
            raise ValueError(f"the axes of {name} must name x, y and z once each, and only a vector has axes")
        if kind.components == XYZW and self.order is None:
            raise ValueError(f'{name} needs order = "scalar_first" or "scalar_last"')
        if kind.components != XYZW and (self.order or self.conjugate):
            raise ValueError(f"{name} is not a quaternion, so it takes neither order nor conjugate")
        if self.frame and self.frame not in kind.frames:
            raise ValueError(f"the frame of {name} cannot be {self.frame!r}")


def role_from_words(parameters: str, details: Iterable[str]) -> Role:
    """A role as a person types it: names between commas, and any of a unit, an order and a frame."""
    keys = {"scalar_first": "order", "scalar_last": "order", "inertial": "frame", "j2000": "frame", "orbit": "frame"}
    names = [name.strip() for name in parameters.split(",") if name.strip()]
    try:
        return Role.model_validate({"parameters": names} | {keys.get(word, "unit"): word for word in details if word})
    except ValidationError:
        raise InputError("Give from 1 to 64 parameters, with commas between them.") from None


class CommandRole(MissionTable):
    """The command that plays a role."""

    command: str
    arguments: tuple[str, ...] = ()
    """The command's own names for the role's arguments, in the role's order."""


CommandRoleName = Literal[
    "rod_bias", "wheel_setpoint", "fire", "mode", "target", "spin_rate", "allocator", "thruster_enable",
    "magnetometer_calibration", "thruster_torque",
]  # fmt: skip


def series_names(role: str, count: int = 0) -> list[str]:
    """`@field.x`, `@field.y`, `@field.z`. `count` is the number of wheels or thrusters."""
    components = KINDS[role].components or [str(number + 1) for number in range(count)]
    return [f"@{role}.{component}" if component else f"@{role}" for component in components]


def is_role_series(name: str) -> bool:
    """Whether a name is of a role's series, such as `@field.x`, and not of a parameter."""
    return name.startswith("@")


def role_of(series: str) -> str:
    """The role of a series: `field` for `@field.x`."""
    return series[1:].partition(".")[0]


def series_title(series: str) -> str:
    """ "Magnetic field X" for `@field.x`."""
    component = series.partition(".")[2]
    return f"{KINDS[role_of(series)].title} {component.upper() if len(component) == 1 else component}".strip()
