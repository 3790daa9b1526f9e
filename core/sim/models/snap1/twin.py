"""SNAP-1's twin: its flight software in a simulated body that has the mission's hardware and a given dipole."""

from collections.abc import Mapping

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....mission.spacecraft import Spacecraft
from ....physics.elements import ElementSet, tle_text
from ...model import SpacecraftModel, TwinCase
from ...run import Flight
from ...scenario import Scenario, checked_settings
from .flight.settings import FilterSettings, GainSettings
from .telemetry import ANGLES, gather

_PLACE = "the twin cannot be built from this mission"
_TUNABLE = {f"gains.{name}" for name in GainSettings.model_fields} | {
    f"filter.{name}" for name in FilterSettings.model_fields
}


class Snap1Twin:
    """A `Twin` in nadir pointing. Raises `InputError` unless the hardware has rods and one wheel on +Y."""

    def __init__(
        self, model: SpacecraftModel, hardware: Spacecraft, orbit: ElementSet, start_s: float, duration_s: float
    ) -> None:
        if hardware.rods is None or len(hardware.wheels) != 1 or hardware.wheels[0].axis != (0, 1, 0):
            raise InputError("its controller needs three rods, and one wheel on +Y.", _PLACE)
        settings = {
            "start": start_s,
            "duration_s": duration_s,
            "elements": tle_text(orbit),
            "inertia_kg_m2": hardware.inertia_kg_m2,
            "rods": hardware.rods.model_dump(exclude={"am2_per_unit"}, exclude_none=True),
            "wheel": hardware.wheels[0].model_dump(exclude={"axis"}, exclude_none=True),
            "magnetometer": hardware.magnetometer.model_dump(exclude_none=True),
            # These three come with each draw. The dipole is given as the rods feel it, which covers their gains.
            "errors": {"rod_gain": 0.0, "magnetometer_offset_nt": 0.0, "magnetometer_scale": 0.0},
        }
        self._scenario = Scenario("twin", model, checked_settings(model, settings, _PLACE))

    def fly(self, case: TwinCase, seed: int) -> tuple[Floats, Floats, Floats]:
        """Pointing as the spacecraft itself would report it. The seed draws the errors that no estimate fixes."""
        changes: dict[str, object] = {
            "dipole_am2": case.dipole_am2,
            "commands": [_sensor_errors(case)],
            "bias_am2": case.bias_am2,
            "assumed_dipole_am2": case.assumed_dipole_am2,
            **_nadir_settings(case),
        }
        flight = Flight(self._scenario.with_settings(changes, _PLACE), seed)
        sent = flight.advance(flight.cycles_in(self._scenario.settings.duration_s))["attitude"]
        return np.asarray(sent["time_s"]), gather(sent, "{}", ANGLES), np.asarray(sent["wheel_rpm"])


def _nadir_settings(case: TwinCase) -> Mapping[str, float]:
    tuning = {name: value for name, value in case.tuning.items() if name in _TUNABLE}
    if case.mode == "nadir" and case.wheel_setpoint_rpm is not None:
        tuning["wheel_setpoint_rpm"] = case.wheel_setpoint_rpm
    return tuning


def _sensor_errors(case: TwinCase) -> Mapping[str, object]:
    """The onboard calibration that makes a perfect magnetometer read as this one does after its own calibration."""
    arguments = {}
    for axis, bias_nt, scale in zip("xyz", case.field_bias_nt, case.field_scale, strict=True):
        arguments[f"offset_{axis}_nt"] = float((case.tuning.get(f"offset_nt.{axis}", 0.0) - bias_nt) / scale)
        arguments[f"scale_{axis}"] = float(case.tuning.get(f"scale.{axis}", 1.0) / scale)
    return {"at_s": 0.0, "command": "SET_CALIBRATION", "arguments": arguments}
