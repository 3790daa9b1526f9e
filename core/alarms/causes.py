"""Alarms that no limit on one parameter can state: on the station, on the link, and on the actuators' margin."""

import math
from collections.abc import Iterator

from ..mission.mission import Mission
from ..telemetry.series import Telemetry
from ..telemetry.status import StationStatus
from .board import Level

Causes = dict[str, tuple[Level, str]]

_WHEEL_WARNING, _WHEEL_CRITICAL = 0.90, 0.98
_LEAST_ROD_ROOM = 0.05
_LEAST_REJECTED = 10  # A pass may well begin with a few damaged frames.


def station_causes(status: StationStatus) -> Causes:
    """The alarms that the station's own state calls for, such as a fault, or frames of which none decodes."""
    causes = {
        key: (Level.WARNING if key.partition(":")[0] in ("forward", "clock", "history") else Level.CRITICAL, message)
        for key, message in status.faults.items()
    }
    if status.clock_fallback:
        causes["onboard clock"] = Level.WARNING, "The onboard clock is implausible, so reception time is plotted."
    if _LEAST_REJECTED <= status.rejected == status.frames - status.duplicates:
        message = "Frames are arriving, but none decodes. Check the mission and its framing: the Frames panel says why."
        causes["nothing decodes"] = Level.WARNING, message
    return causes


def actuator_causes(mission: Mission, telemetry: Telemetry) -> Causes:
    """The alarms for each wheel that is saturated, and each rod whose bias leaves it no room."""
    return dict([*_saturated_wheels(mission, telemetry), *_rods_without_room(mission, telemetry)])


def _saturated_wheels(mission: Mission, telemetry: Telemetry) -> Iterator[tuple[str, tuple[Level, str]]]:
    wheels = zip(mission.role_series("wheel_speed"), mission.spec.spacecraft.wheels, strict=False)
    for number, (series, wheel) in enumerate(wheels, 1):
        speed_rpm = telemetry.latest_number(series)
        if wheel.max_rpm and speed_rpm is not None and math.isnan(speed_rpm):
            yield series, (Level.WARNING, f"Wheel {number}'s speed is not a number, so its margin is unknown.")
        elif wheel.max_rpm and speed_rpm is not None and abs(speed_rpm) >= _WHEEL_WARNING * wheel.max_rpm:
            saturated = abs(speed_rpm) >= _WHEEL_CRITICAL * wheel.max_rpm
            state = "saturated" if saturated else "near saturation"
            message = f"Wheel {number} is {state}: {speed_rpm:.0f} of {wheel.max_rpm:.0f} rpm."
            yield series, (Level.CRITICAL if saturated else Level.WARNING, message)


def _rods_without_room(mission: Mission, telemetry: Telemetry) -> Iterator[tuple[str, tuple[Level, str]]]:
    rods = mission.spec.spacecraft.rods
    if not rods or not rods.max_on_s:
        return
    for series in mission.role_series("rod_bias"):
        bias_s = telemetry.latest_number(series)
        if bias_s is not None and math.isnan(bias_s):
            yield series, (Level.WARNING, f"The {series[-1].upper()} rod's bias is not a number.")
        elif bias_s is not None and abs(bias_s) >= (1 - _LEAST_ROD_ROOM) * rods.max_on_s:
            message = (
                f"The {series[-1].upper()} rod's bias takes {abs(bias_s):.2f} s of its {rods.max_on_s:g} s,"
                " which leaves no room for control in that direction."
            )
            yield series, (Level.WARNING, message)
