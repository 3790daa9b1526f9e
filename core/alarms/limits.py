"""Warning and critical limits on parameters, with persistence."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..dictionary.expression import Column
from ..dictionary.model import Parameter
from ..mission.mission import Mission
from ..mission.pipeline import Decoded
from ..mission.schema import Limits
from ..telemetry.events import Event
from .board import AlarmBoard, Level

Range = tuple[float, float]

# A sample this much older than its frame was stored on board.
_LIVE_WITHIN_S = 120.0
_MOST_PAST_EVENTS = 10


@dataclass
class Limit:
    """One series' limits, and how many samples in a row have been beyond each."""

    title: str
    unit: str
    ranges: dict[Level, Range]
    labels: dict[str, Level]
    persistence: int
    newest_s: float = -math.inf
    runs: dict[Level, int] = field(default_factory=lambda: dict.fromkeys(Level, 0))

    def levels(self, values: Column) -> Ints:
        """0 within limits, else a `Level`."""
        levels = np.zeros(len(values), np.int64)
        if values.dtype.kind in "OU":
            for label, level in self.labels.items():
                levels[values == label] = level
            return levels
        for level, (low, high) in sorted(self.ranges.items()):
            levels[(values < low) | (values > high)] = level
        return levels

    def describe(self, value: object, level: Level) -> str:
        if not isinstance(value, int | float):
            return f"{self.title} is {value}."
        low, high = self.ranges[level]
        side, bound = ("below", low) if value < low else ("above", high)
        reading = f"{value:.5g} {self.unit}".strip()
        return f"{self.title} is {reading}, {side} its {level.name.lower()} limit of {bound:.5g}."


def limits_of(mission: Mission) -> dict[str, Limit]:
    """The mission file's limits replace the dictionary's."""
    limits = {}
    sources: list[tuple[str, Parameter | Limits]] = [*mission.dictionary.parameters.items(), *mission.limits.items()]
    for name, given in sources:
        pairs = ((Level.WARNING, given.warning), (Level.CRITICAL, given.critical))
        ranges = {level: (bounds[0], bounds[1]) for level, bounds in pairs if bounds}
        named = given.alarm_labels if isinstance(given, Parameter) else {}
        labels = {label: Level[level.upper()] for label, level in named.items()}
        if ranges or labels:
            limits[name] = Limit(mission.label(name), mission.unit(name), ranges, labels, given.persistence)
    return limits


class LimitWatch:
    """Live samples raise alarms. Older ones, such as a dumped log's, leave events at their own times."""

    def __init__(self, mission: Mission, board: AlarmBoard, log: Callable[[Event], None]) -> None:
        self.mission = mission
        self._board = board
        self._log = log
        self._limits = limits_of(mission)
        for alarm in board.alarms():
            if alarm.key.startswith("limit:"):
                board.clear(alarm.key)

    def observe(self, received_s: Floats, decoded: Decoded) -> None:
        for batch in decoded.batches:
            names = self._limits.keys() & batch.values.keys()
            if not names:
                continue
            stored = batch.time_s < received_s[batch.index] - _LIVE_WITHIN_S
            stored |= batch.name in self.mission.spec.time.stored_packets
            for name in sorted(names):
                limit, values = self._limits[name], batch.values[name]
                known = values == values if values.dtype.kind == "f" else np.ones(len(values), np.bool_)
                past = stored | ((batch.time_s < limit.newest_s) & (batch.time_s > limit.newest_s - _LIVE_WITHIN_S))
                if (live := known & ~past).any():
                    self._check_live(name, limit, batch.time_s[live], values[live])
                if (past := known & past).any():
                    self._check_past(limit, batch.time_s[past], values[past])

    def _check_live(self, name: str, limit: Limit, times_s: Floats, values: Column) -> None:
        limit.newest_s = float(times_s[-1])
        levels = limit.levels(values)
        for level in sorted(Level, reverse=True):
            runs = _run_lengths(levels >= level, limit.runs[level])
            limit.runs[level] = int(runs[-1])
            for first in np.flatnonzero(runs >= limit.persistence)[:1].tolist():
                message = limit.describe(values[first : first + 1].tolist()[0], Level(levels[first]))
                self._board.trip(f"limit:{name}", level, message, float(times_s[first]))
        if not levels[-1]:
            self._board.clear(f"limit:{name}")

    def _check_past(self, limit: Limit, times_s: Floats, values: Column) -> None:
        levels = limit.levels(values)
        for first in np.flatnonzero(_run_lengths(levels > 0, 0) == limit.persistence)[:_MOST_PAST_EVENTS].tolist():
            message = limit.describe(values[first : first + 1].tolist()[0], Level(levels[first]))
            self._log(Event(float(times_s[first]), "info", "past limit", f"In stored telemetry: {message}"))


def _run_lengths(beyond: Column, carried: int) -> Ints:
    """For each sample, how many in a row up to it are beyond the limit. `carried` came before the first."""
    count = np.arange(1, len(beyond) + 1)
    last_within = np.maximum.accumulate(np.where(beyond, 0, count))
    return count - last_within + np.where(last_within == 0, carried, 0)
