"""The settings of a `ppt3u` scenario, and the faults that can be injected."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ....mission.spacecraft import Spacecraft
from ...settings import Inertia, OrbitSettings, RunSettings, SettingsTable
from ...spacecraft import Fault

MOST_THRUSTERS = 16

FAULTS = (
    Fault("dead_thruster", "A thruster dies", "Thruster", default=3, minimum=1, maximum=8, whole=True),
    Fault("gyro_bias", "The gyro gains a bias", "On each axis", "deg/s", default=0.05, minimum=-1, maximum=1),
    Fault("blind_sun_sensors", "The sun sensors go blind"),
)


def _on_each_axis(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return list(values) * 3 if len(values) == 1 else values


def _within(limit: float) -> Any:
    return Field(ge=-limit, le=limit)


_Rate = Annotated[float, _within(30)]
_Bias = Annotated[float, _within(1)]
_Torque = Annotated[float, _within(1e-3)]
_Dipole = Annotated[float, _within(10)]
_Area = Annotated[float, Field(ge=0, le=100)]
_Offset = Annotated[float, _within(10)]
_EachAxis = BeforeValidator(_on_each_axis)


class Surfaces(SettingsTable):
    """What air and sunlight push on: the areas normal to X, Y and Z, which act at the centre of pressure."""

    areas_m2: tuple[_Area, _Area, _Area] = (0.11, 0.03, 0.01)
    centre_of_pressure_m: tuple[_Offset, _Offset, _Offset] = (0.0, 0.0, 0.0)
    drag_coefficient: float = Field(default=3.0, ge=0, le=10)
    reflectance: float = Field(default=1.0, ge=0, le=1)


class Ppt3uSettings(RunSettings):
    """The settings of a `ppt3u` scenario.

    `spacecraft` is the mission file's table, which the flight software believes. Where one value is given for
    three axes, it stands for each.
    """

    spacecraft: Spacecraft
    orbit: OrbitSettings = OrbitSettings(mean_motion_rev_day=15.56, inclination_deg=51.6)

    mode: Literal["idle", "detumble", "point", "spin", "point-and-spin"] = "point"
    allocator: Literal["sigma-delta", "paper", "paired"] = "sigma-delta"
    filter: Literal["auto", "multiplicative", "paper"] = "auto"
    spin_rate_deg_s: float = Field(default=3.0, ge=-10, le=10)
    failed: tuple[int, ...] = ()
    """Thrusters that are dead, and disabled on board, from the start."""

    initial_error_deg: float = Field(default=68.0, ge=0, le=180)
    initial_rate_deg_s: Annotated[tuple[_Rate, _Rate, _Rate], _EachAxis] = (0.0, 0.0, 0.0)

    disturbance: Literal["periodic", "constant", "orbit"] = "periodic"
    disturbance_nm: Annotated[tuple[_Torque, _Torque, _Torque], _EachAxis] = (1e-6, 1e-6, 1e-6)
    disturbance_period_s: float = Field(default=600.0, ge=1)
    solar_activity: Literal["low", "high"] = "high"
    surfaces: Surfaces = Surfaces()
    dipole_am2: tuple[_Dipole, _Dipole, _Dipole] | None = None
    """It acts whenever it is given. With `disturbance = "orbit"` it is otherwise the paper's 0.004 A m², along Z."""

    inertia_kg_m2: Inertia | None = None
    """The true one, where it differs from the mission's."""
    impulse_scatter: float = Field(default=0.01, ge=0, le=0.3)
    misalignment_deg: float = Field(default=0.5, ge=0, le=20)
    gyro_noise_deg_s: float = Field(default=0.05, ge=0, le=1)
    gyro_bias_deg_s: Annotated[tuple[_Bias, _Bias, _Bias], _EachAxis] = (0.0, 0.0, 0.0)
    sun_noise_deg: float = Field(default=0.2 / 3, ge=0, le=10)
    field_noise_nt: float = Field(default=250.0, ge=0, le=10_000)

    @model_validator(mode="after")
    def _can_be_flown(self) -> Self:
        thrusters = self.spacecraft.thrusters
        if self.spacecraft.inertia_kg_m2 is None:
            raise ValueError("spacecraft.inertia_kg_m2: is missing")
        if not 4 <= len(thrusters) <= MOST_THRUSTERS:
            raise ValueError(f"spacecraft.thrusters: this model flies 4 to {MOST_THRUSTERS}, not {len(thrusters)}")
        if not self.spacecraft.thruster_layout().kicks_nms.any():
            raise ValueError("spacecraft.thrusters: every one pushes through the centre of mass, so none can steer")
        for number in self.failed:
            if not 1 <= number <= len(thrusters):
                raise ValueError(f"failed: there is no thruster {number}. They are numbered 1 to {len(thrusters)}")
        return self
