"""An attitude log from any telemetry, through the mission's roles. The simulator's truth is never read."""

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, split_at_gaps
from ...assumptions import gathered, require_real_times
from ...errors import InputError
from ...mission.mission import Mission
from ...physics.constants import DAY_S
from ...physics.quaternions import angles_from_quaternion, quaternion_from_angles, unit
from ...telemetry.series import Telemetry
from .attitude_log import LONGEST_GAP_S, AttitudeLog, filled, same_hemisphere

_SAME_TIME_S = 0.05
_HELD_PERIODS = 1.5
_UNBROKEN_S = 3600.0
PASSES_SPAN_S = 30 * DAY_S
_WIDEST_TURN_RAD = np.radians(20.0)


def log_from_telemetry(
    mission: Mission, telemetry: Telemetry, start_s: float | None = None, end_s: float | None = None
) -> AttitudeLog:
    """A row for each field sample and each rod pulse in the span; with no magnetometer, for each wheel speed.

    Raises `InputError` if the mission marks neither the magnetic field nor the attitude and the wheels.
    """
    if (leader := leading_series(mission)) is None:
        raise InputError(
            "no parameters are marked as the magnetic field. Give the mission a [roles.field].", mission.name
        )
    require_real_times(telemetry.assumptions)
    span = -math.inf if start_s is None else start_s, math.inf if end_s is None else end_s
    pulsed = mission.role_unit("rod_drive") == "s"

    def series(role: str) -> list[tuple[Floats, Floats]]:
        return [telemetry.samples(name, *span) for name in mission.role_series(role)]

    field, rods = series("field"), series("rod_drive")
    time_s = np.unique(telemetry.samples(leader, *span)[0])
    if pulsed and rods:
        time_s = np.union1d(time_s, rods[0][0][np.isnan(_at(rods[0][0], time_s, time_s))])

    def table(
        columns: list[tuple[Floats, Floats]], sample: Callable[[Floats, Floats, Floats], Floats]
    ) -> Floats | None:
        if not any(len(times) for times, _ in columns):
            return None
        return np.column_stack([sample(time_s, times, values) for times, values in columns])

    field_nt = table(field, _at)
    quaternion, angles = _attitude(mission, time_s, series("quaternion"), series("angles"))
    log = AttitudeLog(
        time_s,
        np.full((len(time_s), 3), np.nan) if field_nt is None else field_nt,
        table(rods, _still_to_run if pulsed else _held),
        table(series("wheel_speed"), _interpolated),
        table(series("gyro"), _at),
        quaternion,
        angles,
        table(series("thruster_firing"), _summed),
        mission.role_unit("rod_drive"),
        mission.title,
        assumptions=gathered(mission.notes, telemetry.assumptions),
    )
    return log.with_quaternion_from_j2000() if mission.quaternion_is_from_j2000 else log


def latest_span_start_s(mission: Mission, telemetry: Telemetry, unbroken_s: float, end_s: float | None = None) -> float:
    """Where the latest telemetry that is worth analysing starts, since an archive may hold years.

    That is `unbroken_s` before the end if an hour of it is unbroken, or a day with several wheels. Telemetry that comes
    in passes is taken from the last 30 days, and a table whole.
    """
    leader = leading_series(mission)
    if mission.is_table or leader is None or (last := telemetry.latest(leader, end_s)) is None:
        return -math.inf
    time_s = telemetry.samples(leader, last.time_s - unbroken_s, last.time_s)[0]
    stretches = (time_s[run] for run in split_at_gaps(time_s, LONGEST_GAP_S))
    if not len(time_s) or max(map(np.ptp, stretches)) < _UNBROKEN_S:
        return last.time_s - PASSES_SPAN_S
    return last.time_s - (max(unbroken_s, DAY_S) if len(mission.role_series("wheel_speed")) > 1 else unbroken_s)


def leading_series(mission: Mission) -> str | None:
    """The role series at whose times a log has its rows. None if the mission's roles make no log."""
    if mission.has_role("field"):
        return "@field.x"
    return "@wheel_speed.1" if mission.has_role("wheel_speed") and mission.has_role("angles") else None


def _attitude(
    mission: Mission, at_s: Floats, quaternion: list[tuple[Floats, Floats]], angles: list[tuple[Floats, Floats]]
) -> tuple[Floats | None, Floats | None]:
    """body_from_inertial, and the angles from the orbit frame; each None if the mission does not give it."""
    from_inertial = angles_deg = None
    if angles and len(angles[0][0]):
        times_s = angles[0][0]
        degrees = np.column_stack([_at(times_s, *each) for each in angles])
        turned = _turned(at_s, times_s, quaternion_from_angles(np.radians(degrees)))
        if mission.role_frame("angles") == "orbit":
            sampled = np.column_stack([_at(at_s, *each) for each in angles])
            angles_deg = np.where(np.isnan(sampled), np.degrees(angles_from_quaternion(turned)), sampled)
        else:
            from_inertial = turned
    if quaternion and len(quaternion[0][0]) and mission.role_frame("quaternion") == "inertial":
        times_s = quaternion[0][0]
        from_inertial = _turned(at_s, times_s, np.column_stack([_at(times_s, *each) for each in quaternion]))
    return from_inertial, angles_deg


def _turned(at_s: Floats, times_s: Floats, quaternions: Floats) -> Floats:
    """The attitude at each time: as sampled, or where it comes in a packet of its own, between two samples near it."""
    result = np.column_stack([_at(at_s, times_s, part) for part in quaternions.T])
    known = np.isfinite(unit(quaternions)).all(axis=1)
    times_s, quaternions = times_s[known], same_hemisphere(unit(quaternions[known]))
    if len(times_s) > 1:
        close = np.diff(times_s) <= _HELD_PERIODS * _period_s(times_s)
        close &= np.sum(quaternions[1:] * quaternions[:-1], axis=1) > np.cos(_WIDEST_TURN_RAD / 2)
        between = np.isnan(result[:, 0]) & np.pad(close, 1)[np.searchsorted(times_s, at_s)]
        result[between] = unit(filled(times_s, quaternions, at_s[between]))
    return result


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
