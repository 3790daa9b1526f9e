"""The settings of a SNAP-1 scenario. The hardware is that of Steyn and Hashida's Table 1; the rest is assumed."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ....physics.inertia import inertia_matrix
from ...settings import RunSettings, SettingsTable
from ...spacecraft import Fault
from .flight.settings import Dipole, OnboardSettings


def _dipole_fault(name: str, axis: str) -> Fault:
    return Fault(name, f"The {axis} dipole changes", "Added", "A m²", default=0.03, minimum=-0.5, maximum=0.5)


def _drift_fault(name: str, axis: str) -> Fault:
    return Fault(name, f"The {axis} magnetometer drifts", "Drift", "nT/h", default=2000, minimum=-1e5, maximum=1e5)


# In the order X, Y, Z.
DIPOLE_FAULTS = ("dipole_x", "dipole", "dipole_z")
DRIFT_FAULTS = ("magnetometer", "magnetometer_y", "magnetometer_z")

FAULTS = (
    Fault("wheel", "The wheel sticks"),
    Fault("rod", "A rod dies", "Rod (1 X, 2 Y, 3 Z)", default=3, minimum=1, maximum=3, whole=True),
    *map(_dipole_fault, DIPOLE_FAULTS, "XYZ"),
    *map(_drift_fault, DRIFT_FAULTS, "XYZ"),
    Fault("magnetometer_stuck", "The magnetometer sticks"),
)

_Angle = Annotated[float, Field(ge=-360, le=360)]
_Rate = Annotated[float, Field(ge=-90, le=90)]
_Length = Annotated[float, Field(ge=-1, le=1)]


class ErrorSettings(SettingsTable):
    """How far the truth is from what the flight software believes. The first four take a random sign on each axis."""

    inertia: float = Field(default=0.05, ge=0, le=0.3)
    rod_gain: float = Field(default=0.05, ge=0, le=0.5)
    magnetometer_offset_nt: float = Field(default=300.0, ge=0, le=30_000)
    magnetometer_scale: float = Field(default=0.01, ge=0, le=0.5)
    field_nt: float = Field(default=100.0, ge=0, le=5000)
    drag_nm: float = Field(default=2e-8, ge=0, le=1e-5)


class MagnetometerSettings(SettingsTable):
    """The magnetometer's noise and range."""

    noise_nt: float = Field(default=60.0, ge=0, le=10_000)
    range_nt: float = Field(default=60_000.0, ge=1000, le=1e6)


class ThrusterSettings(SettingsTable):
    """It pushes along −Z, from `offset_m` off the centre of mass in X and Y."""

    thrust_n: float = Field(default=0.05, ge=0, le=0.5)
    offset_m: tuple[_Length, _Length] = (0.0038, 0.0)
    specific_impulse_s: float = Field(default=60.0, ge=1, le=500)
    propellant_kg: float = Field(default=0.0326, ge=0, le=10)


class InitialSettings(SettingsTable):
    """Angles and rates are relative to the orbit frame. `tumble_rpm` replaces them with a random attitude and axis.

    With no `wheel_rpm`, the wheel starts at its setpoint in the modes that run it, and otherwise at rest.
    """

    angles_deg: tuple[_Angle, _Angle, _Angle] = (0.0, 0.0, 0.0)
    rates_deg_s: tuple[_Rate, _Rate, _Rate] = (0.0, 0.0, 0.0)
    tumble_rpm: float = Field(default=0.0, ge=0, le=15)
    wheel_rpm: float | None = None


class Snap1Settings(RunSettings, OnboardSettings):
    """Metrics leave out the first `settle_s`, or the first half of a run that is shorter than twice that."""

    dipole_am2: Dipole = (0.034, 0.036, -0.12)
    mass_kg: float = Field(default=6.5, ge=0.1, le=1000)
    decay_m_day: float = Field(default=0.0, ge=0, le=1000)
    gps_noise_m: float = Field(default=8.0, ge=0, le=10_000)
    settle_s: float = Field(default=0.0, ge=0)
    errors: ErrorSettings = ErrorSettings()
    magnetometer: MagnetometerSettings = MagnetometerSettings()
    thruster: ThrusterSettings = ThrusterSettings()
    initial: InitialSettings = InitialSettings()

    @model_validator(mode="after")
    def _wheel_suits_the_body(self) -> Self:
        if abs(self.initial.wheel_rpm or 0.0) > self.wheel.max_rpm:
            raise ValueError(f"initial.wheel_rpm: the wheel goes no faster than {self.wheel.max_rpm:g} rpm")
        if self.wheel.nms_per_rpm * self.wheel.max_rpm > 10 * inertia_matrix(self.inertia_kg_m2).diagonal().min():
            raise ValueError("inertia_kg_m2: too small for the wheel, which could spin the body at over 10 rad/s")
        return self

    def hardware(self) -> dict[str, Any]:
        return {
            "mass_kg": self.mass_kg,
            "inertia_kg_m2": self.inertia_kg_m2,
            "rods": self.rods.model_dump(),
            "wheels": [{"axis": (0, 1, 0), **self.wheel.model_dump(include={"nms_per_rpm", "max_rpm"})}],
        }

    def onboard(self) -> OnboardSettings:
        """The part that the flight software may see."""
        return OnboardSettings(**{name: getattr(self, name) for name in OnboardSettings.model_fields})
