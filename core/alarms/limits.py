"""Warning and critical limits on parameters, with persistence."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import whole
from ..arrays import Floats, Ints
from ..dictionary.expression import Column
from ..dictionary.parameter import Parameter
from ..dictionary.precision import Precision, distinct_texts
from ..mission.mission import Mission
from ..mission.pipeline import Decoded
from ..mission.schema import Limits
from ..telemetry.events import Event
from ..telemetry.present import Present
from ..typed import parse_number
from .board import AlarmBoard, Level

Range = tuple[float, float]

_MOST_PAST_EVENTS = 100


@dataclass
class Limit:
    """One series' limits. `labels` are alarms in themselves; `numbers` says what each label stands for."""

    title: str
    unit: str
    ranges: dict[Level, Range]
    labels: dict[str, Level]
    persistence: int
    precision: Precision = field(default_factory=Precision)
    numbers: Mapping[str, int] = field(default_factory=dict)

    def levels(self, values: Column, raw: Column | None = None) -> Ints:
        """0 within limits, else a `Level`. What is not a number is beyond every range, and a list is as its worst item.

        `raw` gives the numbers of labels, where they are known.
        """
        if values.ndim > 1 or (len(values) and isinstance(values[0], list | tuple | np.ndarray)):
            return np.array([self.levels(np.ravel(items)).max(initial=0) for items in values], np.int64)
        if values.dtype.kind not in "OU":
            return self._levels_of_numbers(values)
        levels = np.zeros(len(values), np.int64)
        if self.ranges and self.numbers:
            numbers = whole.narrowed([self._number(text) for text in values.tolist()]) if raw is None else raw
            levels = self._levels_of_numbers(numbers.astype(np.float64) if numbers.dtype == object else numbers)
        for label, level in self.labels.items():
            levels[(values == label) & (levels < level)] = level
        return levels

    def describe(self, value: Any, level: Level, raw: float | None = None) -> str:
        """A sentence on a value that is at `level`."""
        if isinstance(value, list | tuple | np.ndarray):
            items = np.ravel(value)
            value = items.tolist()[int(self.levels(items).argmax())]
        label = ""
        if isinstance(value, str):
            if self.labels.get(value) == level or level not in self.ranges:
                return f"{self.title} is {value}."
            label, value = value if value in self.numbers else "", self._number(value) if raw is None else raw
        if value != value:
            count = f" (its raw value is {raw})" if raw is not None and raw == raw else ""
            return f"{self.title} is not a number{count}, so it is not within its limits."
        low, high = self.ranges[level]
        side, bound = ("below", low) if value < low else ("above", high)
        shown, limit = distinct_texts(value, int(bound) if isinstance(value, int) and bound % 1 == 0 else bound)
        reading = f"{label} ({shown})" if label else f"{shown} {self.unit}".strip()
        return f"{self.title} is {reading}, {side} its {level.name.lower()} limit of {limit}."

    def _number(self, text: str) -> float:
        number = self.numbers.get(text, parse_number(text))
        return math.nan if number is None else number

    def _levels_of_numbers(self, values: Column) -> Ints:
        levels = np.zeros(len(values), np.int64)
        slack = self.precision.slack(values) if values.dtype.kind == "f" else None
        for level, ends in sorted(self.ranges.items()):
            low, high = map(np.asarray, ends)
            within = whole.compare(np.greater_equal, values, low) & whole.compare(np.less_equal, values, high)
            if slack is not None and not within.all():
                with np.errstate(all="ignore"):
                    within |= (np.abs(values - ends[0]) <= slack) | (np.abs(values - ends[1]) <= slack)
            levels[~within] = level
        return levels


def limits_of(mission: Mission) -> dict[str, Limit]:
    """The mission file's limits replace the dictionary's."""
    limits = {}
    parameters = mission.dictionary.parameters
    sources: list[tuple[str, Parameter | Limits]] = [*parameters.items(), *mission.limits.items()]
    for name, given in sources:
        pairs = ((Level.WARNING, given.warning), (Level.CRITICAL, given.critical))
        ranges = {level: (bounds[0], bounds[1]) for level, bounds in pairs if bounds}
        named = given.alarm_labels if isinstance(given, Parameter) else {}
        labels = {label: Level[level.upper()] for label, level in named.items()}
        if ranges or labels:
            parameter = parameters.get(mission.role_columns.parameter_of(name) or "" if name == "@mode" else name)
            numbers = {label: number for number, label in parameter.labels.items()} if parameter else {}
            title, unit = mission.label(name), mission.unit(name)
            limits[name] = Limit(title, unit, ranges, labels, given.persistence, mission.precision(name), numbers)
    return limits


@dataclass
class _Samples:
    """Some samples of one series, each with its level."""

    limit: Limit
    times_s: Floats
    values: Column
    raw: Column | None
    levels: Ints

    def take(self, rows: Column) -> "_Samples":
        raw = None if self.raw is None else self.raw[rows]
        return _Samples(self.limit, self.times_s[rows], self.values[rows], raw, self.levels[rows])

    def describe(self, row: int) -> str:
        raw = None if self.raw is None else self.raw[row].item()
        return self.limit.describe(self.values[row : row + 1].tolist()[0], Level(self.levels[row]), raw)

    def furthest(self, rows: slice) -> tuple[float, int]:
        """How far beyond its innermost range a number among these rows went, and in which row."""
        if self.values.dtype.kind not in "fiu" or self.values.ndim > 1 or not self.limit.ranges:
            return 0.0, rows.start
        (low, high), values = self.limit.ranges[min(self.limit.ranges)], self.values[rows].astype(np.float64)
        with np.errstate(all="ignore"):
            beyond = np.nan_to_num(np.fmax(low - values, values - high))
        return float(beyond.max()), rows.start + int(beyond.argmax())


@dataclass
class _Excursion:
    """How many samples in a row have been beyond each limit, and the furthest of those that no event has told."""

    runs: dict[Level, int] = field(default_factory=lambda: dict.fromkeys(Level, 0))
    past_run: int = 0
    late: bool = False
    level: int = 0
    furthest: float = 0.0
    untold: str = ""


class LimitWatch:
    """Samples that were the present value raise alarms. Others, such as a log's, leave events at their own times.

    `present` is the station's, and must have taken in each batch first. Without one, it keeps its own.
    """

    def __init__(
        self, mission: Mission, board: AlarmBoard, log: Callable[[Event], None], present: Present | None = None
    ) -> None:
        self.mission = mission
        self._board = board
        self._log = log
        self._present, self._owns_present = present or Present(mission), present is None
        self._limits = limits_of(mission)
        self._excursions = {name: _Excursion() for name in self._limits}
        for alarm in board.alarms():
            if alarm.key.startswith("limit:"):
                board.clear(alarm.key)

    def observe(self, received_s: Floats, decoded: Decoded) -> None:
        """Checks the frames of one delivery, which were received at these times."""
        if self._owns_present:
            self._present.add(decoded, received_s)
        arrivals: dict[str, list[tuple[Ints, _Samples]]] = {}
        for batch in decoded.batches:
            for name in sorted(self._limits.keys() & batch.values.keys()):
                limit, values, raw = self._limits[name], batch.values[name], batch.raw.get(name)
                raw = raw if raw is not None and raw.ndim == 1 and raw.dtype.kind in "fiu" else None
                parameter = self.mission.dictionary.parameters.get(name)
                if parameter and parameter.labels and parameter.calibration:
                    raw = None  # Its labels stand for calibrated numbers.
                samples = _Samples(limit, batch.time_s, values, raw, limit.levels(values, raw))
                old = batch.time_s < received_s[batch.index] - self.mission.spec.time.tolerance_s
                live = self._present.live_rows(batch, name) & ~old
                if live.any():
                    arrivals.setdefault(name, []).append((batch.index[live], samples.take(live)))
                if not live.all():
                    is_stored = bool(old.any()) or batch.name in self.mission.spec.time.stored_packets
                    self._check_past(name, samples.take(~live), is_stored)
        for name, parts in arrivals.items():
            for samples in _in_order_of_arrival(parts):
                self._check_live(name, samples)

    def _check_live(self, name: str, samples: _Samples) -> None:
        excursion, levels = self._excursions[name], samples.levels
        if excursion.late:
            excursion.past_run, excursion.late = 0, False
        if not (levels.any() or excursion.runs[Level.WARNING]):
            return
        lasting = np.zeros(len(levels), np.int64)
        for level in Level:
            runs = _run_lengths(levels >= level, excursion.runs[level])
            excursion.runs[level] = int(runs[-1])
            lasting[runs >= samples.limit.persistence] = level
        starts = [0, *(np.flatnonzero(np.diff(lasting)) + 1).tolist()]
        for start, stop in zip(starts, [*starts[1:], len(levels)], strict=True):
            if lasting[start]:
                self._trip(name, Level(lasting[start]), samples, slice(start, stop))
            elif excursion.level:
                self._board.clear(f"limit:{name}")
                if excursion.untold:
                    message = f"Back within limits. At its furthest: {excursion.untold}"
                    self._log(Event(float(samples.times_s[start]), "info", "alarm", message))
                excursion.level, excursion.furthest, excursion.untold = 0, 0.0, ""

    def _trip(self, name: str, level: Level, samples: _Samples, rows: slice) -> None:
        excursion = self._excursions[name]
        if level > excursion.level:
            self._board.trip(f"limit:{name}", level, samples.describe(rows.start), float(samples.times_s[rows.start]))
            if (distance := samples.furthest(slice(rows.start, rows.start + 1))[0]) >= excursion.furthest:
                excursion.furthest, excursion.untold = distance, ""
        excursion.level, last = level, rows.stop - 1
        self._board.trip(f"limit:{name}", level, samples.describe(last), float(samples.times_s[last]))
        distance, row = samples.furthest(rows)
        if distance > excursion.furthest:
            excursion.furthest, excursion.untold = distance, samples.describe(row)

    def _check_past(self, name: str, samples: _Samples, is_stored: bool) -> None:
        excursion, where = self._excursions[name], "stored telemetry" if is_stored else "a late packet"
        excursion.late = not is_stored
        runs = _run_lengths(samples.levels > 0, excursion.past_run)
        excursion.past_run = int(runs[-1])
        firsts = np.flatnonzero(runs == samples.limit.persistence).tolist()
        for first in firsts[:_MOST_PAST_EVENTS]:
            message = f"In {where}: {samples.describe(first)}"
            self._log(Event(float(samples.times_s[first]), "info", "past limit", message))
        if rest := firsts[_MOST_PAST_EVENTS:]:
            message = f"In {where}: {samples.limit.title} left its limits {len(rest):,} more times."
            self._log(Event(float(samples.times_s[rest[0]]), "info", "past limit", message))


def recorded_violations(mission: Mission, deliveries: Iterable[tuple[Floats, Decoded]]) -> list[Event]:
    """The events that the limits would have left live, from each batch of frames with its times of reception."""
    events: list[Event] = []
    watch = LimitWatch(mission, AlarmBoard(events.append), events.append)
    for received_s, decoded in deliveries:
        watch.observe(received_s, decoded)
    return sorted(events, key=lambda event: event.time_s)


def _in_order_of_arrival(parts: list[tuple[Ints, _Samples]]) -> list[_Samples]:
    """Samples from several kinds of packet, each with its frames, cut wherever another kind came between."""
    if len(parts) == 1:
        return [parts[0][1]]
    kinds = np.repeat(np.arange(len(parts)), [len(frames) for frames, _ in parts])
    rows = np.concatenate([np.arange(len(frames)) for frames, _ in parts])
    order = np.argsort(np.concatenate([frames for frames, _ in parts]), kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1)
    return [parts[kinds[run[0]]][1].take(rows[run]) for run in runs]


def _run_lengths(beyond: Column, carried: int) -> Ints:
    """For each sample, how many in a row up to it are beyond the limit. `carried` came before the first."""
    count = np.arange(1, len(beyond) + 1)
    last_within = np.maximum.accumulate(np.where(beyond, 0, count))
    return count - last_within + np.where(last_within == 0, carried, 0)
