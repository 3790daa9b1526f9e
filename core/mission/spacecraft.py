"""A mission file's `[spacecraft]` table: what the analyses need to know of the hardware. Vectors are in body axes."""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator, model_validator

from ..arrays import Floats
from ..errors import InputError
from ..physics.inertia import inertia_matrix
from ..physics.thrusters import ThrusterLayout
from .table_base import MissionTable
from .units import FACTORS, known_unit

Vector = tuple[float, float, float]


def _unit_length(vector: Vector) -> Vector:
    length = math.hypot(*vector)
    if length == 0:
        raise ValueError("a direction cannot be zero")
    return vector[0] / length, vector[1] / length, vector[2] / length


Direction = Annotated[Vector, AfterValidator(_unit_length)]


class RodScale(NamedTuple):
    """A rod's drive or bias in one unit: the mean dipole that one of it gives, the most, and its resolution."""

    unit: str
    am2_per_unit: float
    most: float = math.inf
    step: float | None = None

    @property
    def decimals(self) -> int:
        """Enough to show a tenth of a mA m², or a pulse's hundredth of a second."""
        return 2 if self.unit == "s" else max(math.ceil(math.log10(abs(self.am2_per_unit)) + 4 - 1e-9), 0)


class Rods(MissionTable):
    """Three torque rods, along X, Y and Z."""

    dipole_am2: PositiveFloat | None = None
    """The dipole of one rod while it is on, or at full drive."""
    cycle_s: PositiveFloat | None = None
    """For pulsed rods: the time from one pulse to the next."""
    max_on_s: PositiveFloat | None = None
    """The longest pulse."""
    step_s: PositiveFloat | None = None
    """The resolution of a pulse's length."""
    am2_per_unit: float | None = None
    """For a `rod_drive` role that is not in seconds: the dipole for one of its units."""

    @model_validator(mode="after")
    def _pulse_fits_cycle(self) -> Self:
        if self.cycle_s and self.max_on_s and self.max_on_s > self.cycle_s:
            raise ValueError("max_on_s cannot be longer than cycle_s")
        return self

    def scale(self, unit: str) -> RodScale | None:
        """For a drive in `unit`, where "s" is an on-time in each cycle. None if what that takes is not described."""
        if unit == "s":
            if not (self.dipole_am2 and self.cycle_s):
                return None
            return RodScale(unit, self.dipole_am2 / self.cycle_s, self.max_on_s or self.cycle_s, self.step_s)
        if spelt := known_unit(unit, "A m²"):
            return RodScale(unit, FACTORS["A m²"][spelt], (self.dipole_am2 or math.inf) / FACTORS["A m²"][spelt])
        if not self.am2_per_unit:
            return None
        # One strength that is given for both, as by --rod-am2, says nothing of the limit.
        limit_am2 = self.dipole_am2 if self.dipole_am2 and self.dipole_am2 > abs(self.am2_per_unit) else math.inf
        most = min(limit_am2 / abs(self.am2_per_unit), 100.0 if unit in ("%", "pct", "percent") else math.inf)
        return RodScale(unit, self.am2_per_unit, most)


class Wheel(MissionTable):
    """A momentum or reaction wheel."""

    axis: Direction
    nms_per_rpm: PositiveFloat
    max_rpm: PositiveFloat | None = None


class Thruster(MissionTable):
    """A steady thruster has `thrust_n`; a pulsed one has `impulse_bit_ns`."""

    name: str
    position_m: Vector
    direction: Direction
    """Of the force on the spacecraft."""
    thrust_n: PositiveFloat | None = None
    impulse_bit_ns: PositiveFloat | None = None
    energy_j: PositiveFloat | None = None
    """Of one shot."""
    propellant_per_shot_kg: PositiveFloat | None = None

    @model_validator(mode="after")
    def _steady_or_pulsed(self) -> Self:
        if (self.thrust_n is None) == (self.impulse_bit_ns is None):
            raise ValueError("give either thrust_n or impulse_bit_ns")
        return self


class Magnetometer(MissionTable):
    """The magnetometer's stated errors."""

    noise_nt: PositiveFloat | None = None


class AttitudeSensor(MissionTable):
    """Give this only where the attitude comes from a sensor that is independent of the magnetometer."""

    noise_deg: PositiveFloat


class Spacecraft(MissionTable):
    """The hardware, as far as the analyses need to know it."""

    mass_kg: PositiveFloat | None = None
    inertia_kg_m2: tuple[float, ...] | None = None
    """Elements of the inertia matrix: XX, YY, ZZ, and optionally XY, XZ, YZ."""
    centre_of_mass_m: Vector = (0.0, 0.0, 0.0)
    controller: str | None = None
    """The modelled flight software that this spacecraft runs, if any."""
    propellant_kg: NonNegativeFloat | None = None
    """At launch, for all thrusters."""
    max_simultaneous_thrusters: PositiveInt | None = None
    rods: Rods | None = None
    wheels: tuple[Wheel, ...] = ()
    thrusters: tuple[Thruster, ...] = ()
    magnetometer: Magnetometer = Magnetometer()
    attitude_sensor: AttitudeSensor | None = None

    @field_validator("inertia_kg_m2")
    @classmethod
    def _is_an_inertia(cls, elements: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if elements is not None:
            if len(elements) not in (3, 6):
                raise ValueError("give three values (XX, YY, ZZ) or six (then XY, XZ, YZ)")
            if np.linalg.eigvalsh(inertia_matrix(elements))[0] <= 0:
                raise ValueError("the principal moments must be positive")
        return elements

    def inertia_matrix_kg_m2(self) -> Floats | None:
        return None if self.inertia_kg_m2 is None else inertia_matrix(self.inertia_kg_m2)

    def thruster_layout(self) -> ThrusterLayout:
        """The thrusters as arms and impulses. Raises `InputError` if there are none."""
        thrusters = self.thrusters
        if not thrusters:
            raise InputError("there are no thrusters. Describe each in a [[spacecraft.thrusters]] table.", "spacecraft")
        return ThrusterLayout(
            np.array([thruster.position_m for thruster in thrusters]) - self.centre_of_mass_m,
            np.array([np.multiply(one.direction, one.impulse_bit_ns or one.thrust_n or 0.0) for one in thrusters]),
            min(self.max_simultaneous_thrusters or len(thrusters), len(thrusters)),
        )
