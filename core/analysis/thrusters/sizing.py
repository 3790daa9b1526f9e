"""Sizes attitude thrusters from worst-case disturbances and manoeuvres, after Gatsonis et al. (2016), section III."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...arrays import Floats
from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...physics.atmosphere import SolarActivity, mean_density_kg_m3
from ...physics.constants import EARTH_MU_M3_S2, EARTH_RADIUS_M, SOLAR_FLUX_W_M2, SPEED_OF_LIGHT_M_S

_EARTH_MOMENT_T_M3 = 7.96e15
_ALTITUDES_KM = np.arange(200.0, 1001.0, 50.0)


class SizingInputs(BaseModel):
    """The defaults are the paper's 3U CubeSat. A title says what a number is, and a description gives its unit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    altitude_km: float = Field(default=400.0, ge=150, le=2000, title="Altitude", description="km")
    area_m2: float = Field(default=0.11, ge=0, le=1e4, title="Area facing the flow or the sun", description="m²")
    drag_coefficient: float = Field(default=3.0, ge=0, le=10, title="Drag coefficient")
    reflectance: float = Field(default=1.0, ge=0, le=1, title="Reflectance")
    pressure_offset_m: float = Field(
        default=0.05, ge=0, le=100, title="Centre of pressure from centre of mass", description="m"
    )
    inertia_kg_m2: float = Field(
        default=0.03, ge=1e-6, le=1e6, title="Inertia about the turning axis", description="kg m²"
    )
    inertia_difference_kg_m2: float = Field(
        default=0.025, ge=0, le=1e6, title="Greatest less least inertia", description="kg m²"
    )
    tilt_deg: float = Field(default=30.0, ge=0, le=90, title="Tilt from the vertical", description="deg")
    dipole_am2: float = Field(default=0.004, ge=0, le=1e3, title="Residual dipole", description="A m²")
    density_kg_m3: float | None = Field(
        default=None, ge=0, le=1e-6, title="Air density, in place of the model's", description="kg/m³"
    )
    torque_nm: float | None = Field(
        default=None, ge=0, le=1e3, title="Disturbance, in place of the sum", description="N m"
    )
    detumble_deg_s: float = Field(default=5.0, ge=0, le=1e3, title="Rate to stop", description="deg/s")
    detumble_time_s: float = Field(default=600.0, ge=1, le=1e8, title="Time to stop it", description="s")
    slew_deg: float = Field(default=180.0, ge=0, le=360, title="Slew", description="deg")
    slew_time_s: float = Field(default=600.0, ge=1, le=1e8, title="Time for the slew", description="s")
    coast_fraction: float = Field(default=0.0, ge=0, le=0.99, title="Share of the slew spent coasting")
    thrusters: int = Field(default=1, ge=1, le=100, title="Thrusters for each direction")
    arm_m: float = Field(default=0.14, ge=1e-3, le=100, title="Moment arm", description="m")
    impulse_bit_ns: float = Field(default=40e-6, ge=1e-12, le=1e3, title="Impulse bit", description="N s")
    frequency_hz: float = Field(default=1.0, ge=1e-6, le=1e4, title="Pulse frequency", description="Hz")


def checked_inputs(values: Mapping[str, object], places: Mapping[str, str]) -> SizingInputs:
    """Checks the inputs of a sizing. `places` names each input as the user knows it.

    Raises `InputError` at the first that is wrong.
    """
    try:
        return SizingInputs.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"].replace("Input should", "should") + ".", places[str(first["loc"][0])]) from None


def inputs_for(spacecraft: Spacecraft) -> SizingInputs:
    """What a mission file says of the inertia and the impulse bit, and the paper's numbers for the rest."""
    known: dict[str, float] = {}
    if (inertia := spacecraft.inertia_matrix_kg_m2()) is not None:
        least, _, greatest = np.linalg.eigvalsh(inertia)
        known = {"inertia_kg_m2": float(greatest), "inertia_difference_kg_m2": float(greatest - least)}
    if bits_ns := [thruster.impulse_bit_ns for thruster in spacecraft.thrusters if thruster.impulse_bit_ns]:
        known["impulse_bit_ns"] = min(bits_ns)
    return SizingInputs().model_copy(update=known)


@dataclass(frozen=True)
class Demand:
    """What a case asks of each thruster: this bit at the given frequency, or this frequency with the given bit."""

    case: str
    title: str
    momentum_rate_nm: float
    thrust_n: float
    impulse_bit_ns: float
    frequency_hz: float
    met: bool


@dataclass(frozen=True)
class Sizing:
    """The disturbance torques, and what they demand of the thrusters.

    `torques_nm` is at the given altitude and `curves_nm` at `altitudes_km`. Their keys are those of `TORQUES`.
    """

    inputs: SizingInputs
    torques_nm: dict[str, float]
    design_torque_nm: float
    demands: list[Demand]
    altitudes_km: Floats
    curves_nm: dict[str, Floats]


TORQUES = {
    "drag_low": "Drag, low solar activity",
    "drag_high": "Drag, high solar activity",
    "gravity_gradient": "Gravity gradient",
    "solar": "Sunlight",
    "magnetic": "Magnetic",
}


def size_thrusters(inputs: SizingInputs) -> Sizing:
    """Unless a torque is given, the thrusters must cancel all four disturbances at once, at high solar activity."""
    here = {
        name: float(curve[0])
        for name, curve in _torques_nm(inputs, np.array([inputs.altitude_km]), inputs.density_kg_m3).items()
    }
    torque_nm = sum(here.values()) - here["drag_low"] if inputs.torque_nm is None else inputs.torque_nm
    slew_nm = (
        4
        * inputs.inertia_kg_m2
        * math.radians(inputs.slew_deg)
        / ((1 - inputs.coast_fraction**2) * inputs.slew_time_s**2)
    )
    stop_nm = inputs.inertia_kg_m2 * math.radians(inputs.detumble_deg_s) / inputs.detumble_time_s
    demands = [
        _demand(inputs, "constant", "Constant disturbance", torque_nm),
        # The mean of |cos| is 2/π; the paper's eq. 17 has half of that.
        _demand(inputs, "periodic", "Periodic disturbance", torque_nm * 2 / math.pi),
        _demand(inputs, "detumble", f"Stop {inputs.detumble_deg_s:g}°/s in {inputs.detumble_time_s:g} s", stop_nm),
        _demand(inputs, "slew", f"Slew {inputs.slew_deg:g}° in {inputs.slew_time_s:g} s", slew_nm),
    ]
    altitudes_km = np.union1d(_ALTITUDES_KM, [inputs.altitude_km])
    return Sizing(inputs, here, torque_nm, demands, altitudes_km, _torques_nm(inputs, altitudes_km, None))


def _torques_nm(inputs: SizingInputs, altitudes_km: Floats, density_kg_m3: float | None) -> dict[str, Floats]:
    radius_m = EARTH_RADIUS_M + altitudes_km * 1e3
    lever_m3 = inputs.area_m2 * inputs.pressure_offset_m

    def drag_nm(activity: SolarActivity) -> Floats:
        density = mean_density_kg_m3(altitudes_km * 1e3, activity) if density_kg_m3 is None else density_kg_m3
        return 0.5 * density * EARTH_MU_M3_S2 / radius_m * inputs.drag_coefficient * lever_m3

    tilted_kg_m2 = inputs.inertia_difference_kg_m2 * math.sin(2 * math.radians(inputs.tilt_deg))
    return {
        "drag_low": drag_nm("low"),
        "drag_high": drag_nm("high"),
        "gravity_gradient": 1.5 * EARTH_MU_M3_S2 * tilted_kg_m2 / radius_m**3,
        "solar": np.full_like(radius_m, SOLAR_FLUX_W_M2 / SPEED_OF_LIGHT_M_S * (1 + inputs.reflectance) * lever_m3),
        "magnetic": 2 * inputs.dipole_am2 * _EARTH_MOMENT_T_M3 / radius_m**3,
    }


def _demand(inputs: SizingInputs, case: str, title: str, momentum_rate_nm: float) -> Demand:
    thrust_n = momentum_rate_nm / (inputs.thrusters * inputs.arm_m)
    met = thrust_n <= inputs.impulse_bit_ns * inputs.frequency_hz
    return Demand(
        case, title, momentum_rate_nm, thrust_n, thrust_n / inputs.frequency_hz, thrust_n / inputs.impulse_bit_ns, met
    )


def demand_table(sizing: Sizing) -> tuple[list[str], list[list[str]]]:
    """The header and rows in which the panel, the command line and reports all show the demands."""
    inputs = sizing.inputs
    header = [
        "Case",
        "Momentum rate, µN m",
        f"Bit at {inputs.frequency_hz:g} Hz, µN s",
        f"Frequency at {inputs.impulse_bit_ns * 1e6:g} µN s, Hz",
        "Enough?",
    ]
    rows = [
        [
            one.title,
            f"{one.momentum_rate_nm * 1e6:.3g}",
            f"{one.impulse_bit_ns * 1e6:.3g}",
            f"{one.frequency_hz:.3g}",
            "yes" if one.met else "no",
        ]
        for one in sizing.demands
    ]
    return header, rows
