"""SNAP-1's twin: its flight software in a simulated body that has the mission's hardware and a given dipole."""

from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory, tle_text
from ...sim.flight.snap1.settings import FilterSettings, GainSettings
from ...sim.run import Flight
from ...sim.scenario import Scenario, checked_settings
from ...sim.snap1.telemetry import ANGLES, gather
from ...sim.spacecraft import Model
from .compensation import mean_moment_am2
from .estimate import Draw
from .onboard import Onboard
from .pointing import Pointing

_PLACE = "the twin cannot be built from this mission"
_TUNABLE = {f"gains.{name}" for name in GainSettings.model_fields} | {
    f"filter.{name}" for name in FilterSettings.model_fields
}


def build_twin(spacecraft: Spacecraft, elements: ElementHistory, start_s: float, duration_s: float) -> Scenario:
    if spacecraft.rods is None or len(spacecraft.wheels) != 1 or spacecraft.wheels[0].axis != (0, 1, 0):
        raise InputError("its controller needs three rods, and one wheel on +Y.", _PLACE)
    settings = {
        "start": start_s,
        "duration_s": duration_s,
        "elements": tle_text(elements.nearest(start_s)),
        "inertia_kg_m2": spacecraft.inertia_kg_m2,
        "rods": spacecraft.rods.model_dump(exclude={"am2_per_unit"}, exclude_none=True),
        "wheel": spacecraft.wheels[0].model_dump(exclude={"axis"}, exclude_none=True),
        "magnetometer": spacecraft.magnetometer.model_dump(exclude_none=True),
        # These three come with each draw. The dipole is given as the rods feel it, which covers their gains.
        "errors": {"rod_gain": 0.0, "magnetometer_offset_nt": 0.0, "magnetometer_scale": 0.0},
    }
    model = Model("snap1")
    return Scenario("twin", model, checked_settings(model, settings, _PLACE))


def fly(twin: Scenario, spacecraft: Spacecraft, onboard: Onboard, draw: Draw, seed: int) -> Pointing:
    """Nadir pointing as the spacecraft itself would report it. The seed draws the errors that no estimate fixes."""
    changes: dict[str, object] = {
        "dipole_am2": draw.felt_am2,
        "commands": [_sensor_errors(draw, onboard)],
        "bias_am2": mean_moment_am2(onboard.bias_s, spacecraft.rods),
        "assumed_dipole_am2": onboard.assumed_dipole_am2,
        **_nadir_settings(onboard),
    }
    flight = Flight(twin.with_settings(changes, _PLACE), seed)
    sent = flight.advance(flight.cycles_in(twin.settings.duration_s))["attitude"]
    return Pointing(np.asarray(sent["time_s"]), gather(sent, "{}", ANGLES), np.asarray(sent["wheel_rpm"]))


def _nadir_settings(onboard: Onboard) -> Mapping[str, float]:
    tuning = {name: value for name, value in onboard.tuning.items() if name in _TUNABLE}
    if onboard.mode == "nadir" and onboard.wheel_setpoint_rpm is not None:
        tuning["wheel_setpoint_rpm"] = onboard.wheel_setpoint_rpm
    return tuning


def _sensor_errors(draw: Draw, onboard: Onboard) -> Mapping[str, object]:
    """The onboard calibration that makes a perfect magnetometer read as this one does after its own calibration."""
    arguments = {}
    for axis, bias_nt, scale in zip("xyz", draw.field_bias_nt, draw.field_scale, strict=True):
        arguments[f"offset_{axis}_nt"] = float((onboard.tuning.get(f"offset_nt.{axis}", 0.0) - bias_nt) / scale)
        arguments[f"scale_{axis}"] = float(onboard.tuning.get(f"scale.{axis}", 1.0) / scale)
    return {"at_s": 0.0, "command": "SET_CALIBRATION", "arguments": arguments}
