"""An attitude log from any telemetry, through the mission's roles. The simulator's truth is never read."""

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...mission.mission import Mission
from ...telemetry.series import Telemetry
from .attitude_log import AttitudeLog

_SAME_TIME_S = 0.05
_HELD_PERIODS = 1.5


def log_from_telemetry(
    mission: Mission, telemetry: Telemetry, start_s: float | None = None, end_s: float | None = None
) -> AttitudeLog:
    """A row for each field sample and each rod pulse in the span.

    Raises `InputError` if the mission marks no magnetic field.
    """
    if not mission.has_role("field"):
        raise InputError(
            "no parameters are marked as the magnetic field. Give the mission a [roles.field].", mission.name
        )
    span = -math.inf if start_s is None else start_s, math.inf if end_s is None else end_s
    pulsed = mission.role_unit("rod_drive") == "s"

    def series(role: str) -> list[tuple[Floats, Floats]]:
        return [telemetry.samples(name, *span) for name in mission.role_series(role)]

    field, rods = series("field"), series("rod_drive")
    time_s = np.unique(field[0][0])
    if pulsed and rods:
        time_s = np.union1d(time_s, rods[0][0][np.isnan(_at(rods[0][0], time_s, time_s))])

    def table(
        columns: list[tuple[Floats, Floats]], sample: Callable[[Floats, Floats, Floats], Floats]
    ) -> Floats | None:
        if not any(len(times) for times, _ in columns):
            return None
        return np.column_stack([sample(time_s, times, values) for times, values in columns])

    field_nt = table(field, _at)
    inertial = mission.role_frame("quaternion") == "inertial"
    return AttitudeLog(
        time_s,
        np.full((len(time_s), 3), np.nan) if field_nt is None else field_nt,
        table(rods, _still_to_run if pulsed else _held),
        table(series("wheel_speed"), _interpolated),
        table(series("gyro"), _at),
        table(series("quaternion"), _at) if inertial else None,
        table(series("angles"), _at) if mission.role_frame("angles") == "orbit" else None,
        table(series("thruster_firing"), _summed),
        mission.role_unit("rod_drive"),
        mission.title,
    )


def _latest(at_s: Floats, times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The newest value at each time, and its age. Before the first, NaN and infinity."""
    index = np.searchsorted(times_s, at_s + _SAME_TIME_S)
    return np.append(np.nan, values)[index], at_s - np.append(-np.inf, times_s)[index]


def _period_s(times_s: Floats) -> float:
    return float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0.0


def _at(at_s: Floats, times_s: Floats, values: Floats) -> Floats:
    latest, age_s = _latest(at_s, times_s, values)
    return np.where(age_s <= _SAME_TIME_S, latest, np.nan)


def _held(at_s: Floats, times_s: Floats, values: Floats) -> Floats:
    latest, age_s = _latest(at_s, times_s, values)
    return np.where(age_s <= _HELD_PERIODS * _period_s(times_s) + _SAME_TIME_S, latest, np.nan)


def _interpolated(at_s: Floats, times_s: Floats, values: Floats) -> Floats:
    held = _held(at_s, times_s, values)
    return np.where(np.isnan(held), np.nan, np.interp(at_s, times_s, values)) if len(times_s) else held


def _still_to_run(at_s: Floats, times_s: Floats, on_s: Floats) -> Floats:
    """What is left of the latest pulse, for rows that fall between two pulses."""
    latest, age_s = _latest(at_s, times_s, on_s)
    left_s = np.sign(latest) * np.maximum(np.abs(latest) - np.where(age_s > _SAME_TIME_S, age_s, 0.0), 0.0)
    return np.where(age_s < max(_period_s(times_s) - _SAME_TIME_S, _SAME_TIME_S), left_s, np.nan)


def _summed(at_s: Floats, times_s: Floats, values: Floats) -> Floats:
    row = np.searchsorted(at_s, times_s + _SAME_TIME_S)
    return np.bincount(row, np.nan_to_num(values), len(at_s) + 1)[1:].astype(float)
