"""What the flight software is told before the run. Commands change the same things, within the same bounds."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ....settings import Fraction, Inertia, SettingsTable

ModeName = Literal["idle", "detumble", "wheel", "nadir"]

SAMPLE_GAP_S = 0.9
"""The magnetometer is read twice while the rods are off: at the end of each cycle, and this long before."""

_Moment = Annotated[float, Field(ge=-5, le=5)]
Dipole = tuple[_Moment, _Moment, _Moment]
_Torque = Annotated[float, Field(ge=-0.01, le=0.01)]
Torque = tuple[_Torque, _Torque, _Torque]


class RodSettings(SettingsTable):
    """The torque rods' strength, and how they are pulsed."""

    dipole_am2: float = Field(default=0.127, ge=0.001, le=5)
    cycle_s: float = Field(default=5.0, ge=1, le=10)
    max_on_s: float = Field(default=4.0, gt=0)
    step_s: float = Field(default=0.01, ge=1e-4, le=1)

    @model_validator(mode="after")
    def _leaves_quiet_time(self) -> Self:
        if self.max_on_s > self.cycle_s - SAMPLE_GAP_S:
            raise ValueError(f"max_on_s must leave the magnetometer {SAMPLE_GAP_S} s of cycle_s")
        return self


class WheelSettings(SettingsTable):
    """The momentum wheel's constant and limits."""

    nms_per_rpm: float = Field(default=2e-6, ge=1e-8, le=1e-4)
    max_rpm: float = Field(default=5000.0, gt=0, le=20_000)
    max_torque_nm: float = Field(default=5e-4, gt=0, le=0.01)


class GainSettings(SettingsTable):
    """The nadir controller, in SI units and radians. The defaults stand for those that SNAP-1 flew.

    `trim` is how far the filter's dipole sets the bias, and `spill` how far the X and Y rods help a saturated Z rod.
    """

    nutation: float = Field(default=70.0, ge=0, le=1000)
    momentum: float = Field(default=10.0, ge=0, le=1000)
    angle: float = Field(default=0.0, ge=0, le=10)
    precession: float = Field(default=0.0, ge=0, le=1000)
    pitch_angle: float = Field(default=1.28e-4, ge=0, le=0.01)
    pitch_rate: float = Field(default=3.87e-3, ge=0, le=0.1)
    trim: Fraction = 0.0
    spill: Fraction = 0.0


class FilterSettings(SettingsTable):
    """Standard deviations. The filter estimates the dipole, the offsets and the scales where theirs is not zero."""

    field_nt: float = Field(default=300.0, ge=10, le=10_000)
    torque_unm: float = Field(default=1.0, ge=0.001, le=100)
    dipole_am2: float = Field(default=0.0, ge=0, le=1)
    offset_nt: float = Field(default=0.0, ge=0, le=10_000)
    scale: float = Field(default=0.0, ge=0, le=0.2)


class OnboardSettings(SettingsTable):
    """All the settings that the flight software may see."""

    inertia_kg_m2: Inertia = (0.053, 0.058, 0.049, 0.0005, -0.0003, 0.0004)
    rods: RodSettings = RodSettings()
    wheel: WheelSettings = WheelSettings()
    mode: ModeName = "nadir"
    wheel_setpoint_rpm: float = -2700.0
    bias_am2: Dipole = (0.0, 0.0, 0.0)
    assumed_dipole_am2: Dipole = (0.0, 0.0, 0.0)
    assumed_thruster_torque_nm: Torque = (0.0, 1.9e-4, 0.0)
    spin_rev_orbit: float = Field(default=10.0, ge=-100, le=100)
    pitch_deg: float = Field(default=0.0, ge=-180, le=180)
    gps: bool = False
    gains: GainSettings = GainSettings()
    filter: FilterSettings = FilterSettings()

    @model_validator(mode="after")
    def _setpoint_within_range(self) -> Self:
        if abs(self.wheel_setpoint_rpm) > self.wheel.max_rpm:
            raise ValueError(f"wheel_setpoint_rpm: the wheel goes no faster than {self.wheel.max_rpm:g} rpm")
        return self
