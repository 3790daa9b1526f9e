"""Cuts telemetry into whole minutes of UTC, so that what is found does not depend on how the data arrived."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...arrays import Floats
from ..attitude.model_field import ModelField
from ..attitude.track import Track
from .subject import Subject

MINUTE_S = 60.0
ROLES = (
    "field",
    "gyro",
    "rates",
    "angles",
    "pointing_error",
    "wheel_speed",
    "wheel_setpoint",
    "rod_bias",
    "assumed_dipole",
)
_STEADY_SAMPLES = 3
_LONGEST_TURN_S = 30.0
_MODE_HELD_S = 600.0


@dataclass(frozen=True)
class Minute:
    """The samples of one minute. `time_s` is that of the last, and a role with none is left out of `tables`.

    `tables["model_field"]` is IGRF's strength at each field sample, NaN where the position is not known.
    """

    time_s: float
    mode: str
    commanded: bool
    """Whether the mode or a setting changed, or a steady thruster fired."""
    tables: Mapping[str, Floats]
    field_times_s: Floats

    def median(self, role: str) -> Floats | None:
        """Of each of the role's components. None if it has no samples."""
        return middle(self.tables[role]) if role in self.tables else None

    @cached_property
    def rate_deg_s(self) -> float | None:
        """How fast the body turns: the least that any sensor says, or with none, how fast the field turns in it."""
        tables = [self.tables[role] for role in ("gyro", "rates") if role in self.tables]
        if live := [table for table in tables if table.any()] or tables:
            return min(float(middle(np.linalg.norm(table, axis=1))) for table in live)
        steps_s = np.diff(self.field_times_s)
        if not (near := steps_s <= _LONGEST_TURN_S).any():
            return None
        field = self.tables["field"]
        directions = field / np.linalg.norm(field, axis=1, keepdims=True)
        turns_deg = np.degrees(np.arccos(np.clip((directions[1:] * directions[:-1]).sum(axis=1), -1, 1)))
        return float(middle(turns_deg[near] / steps_s[near]))


def middle(values: Floats) -> Floats:
    """The median of each column, at a tenth of numpy's cost for so few rows."""
    ordered = np.sort(values, axis=0)
    return np.asarray((ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2)


def read_table(subject: Subject, names: list[str], start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """The times from `start_s` and before `end_s` at which all the series have a number, and a row for each."""
    series = [subject.telemetry.samples(name, start_s, math.nextafter(end_s, -math.inf)) for name in names]
    times_s = np.unique(reduce(np.intersect1d, (times for times, _ in series)))
    table = np.column_stack([values[np.searchsorted(times, times_s)] for times, values in series]).astype(float)
    known = np.isfinite(table).all(axis=1)
    return times_s[known], table[known]


class MinuteReader:
    """Reads a subject's telemetry onward, a stretch at a time."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._model = ModelField(Track(subject.telemetry, subject.elements))
        self._earlier: dict[str, Floats] = {}
        self._mode, self._mode_s = "", -math.inf

    def read(self, start_s: float, end_s: float) -> Iterator[Minute]:
        """The minutes that have samples. `start_s` is the start of a minute."""
        subject = self._subject
        roles = {role: read_table(subject, subject.series[role], start_s, end_s) for role in ROLES if subject.has(role)}
        if "field" in roles:
            times_s, field_nt = roles["field"]
            on = field_nt.any(axis=1)  # Three zeros are a sensor that is switched off.
            roles["field"] = times_s[on], field_nt[on]
            roles["model_field"] = times_s[on], self._model.magnitude_nt(times_s[on])
        mode_s, modes = subject.telemetry.texts("@mode", start_s, math.nextafter(end_s, -math.inf))
        numbers = np.unique(np.concatenate([np.zeros(0), *(times_s // MINUTE_S for times_s, _ in roles.values())]))
        edges_s = np.column_stack([numbers, numbers + 1]) * MINUTE_S
        rows = {role: np.searchsorted(times_s, edges_s).tolist() for role, (times_s, _) in roles.items()}
        changes = np.diff(np.searchsorted(self._changes_s(start_s, end_s), edges_s[:, 1]), prepend=0)
        for index, last_mode in enumerate(np.searchsorted(mode_s, edges_s[:, 1]).tolist()):
            parts = {role: slice(*each[index]) for role, each in rows.items() if each[index][0] < each[index][1]}
            time_s = max(float(roles[role][0][part.stop - 1]) for role, part in parts.items())
            before = self._mode
            if last_mode:
                self._mode, self._mode_s = str(modes[last_mode - 1]), float(mode_s[last_mode - 1])
            if time_s - self._mode_s > _MODE_HELD_S:
                self._mode = ""
            yield Minute(
                time_s,
                self._mode,
                bool(changes[index]) or before not in ("", self._mode),
                {role: roles[role][1][part] for role, part in parts.items()},
                roles["field"][0][parts["field"]] if "field" in parts else np.zeros(0),
            )

    def _changes_s(self, start_s: float, end_s: float) -> Floats:
        """When a setting that had been steady changed. One that never rests is a measurement, and tells nothing."""
        found = [np.zeros(0)]
        for name in self._subject.settings:
            times_s, values = self._subject.telemetry.samples(name, start_s, math.nextafter(end_s, -math.inf))
            if len(times_s):
                values = np.nan_to_num(values.astype(float))
                values = np.concatenate([self._earlier.get(name, np.full(_STEADY_SAMPLES, values[0])), values])
                self._earlier[name] = values[-_STEADY_SAMPLES:]
                moved = np.diff(values) != 0
                found.append(times_s[moved[2:] & ~moved[1:-1] & ~moved[:-2]])
        return np.sort(np.concatenate(found))
