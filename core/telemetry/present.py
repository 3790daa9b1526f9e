"""Each parameter's one present value, which preconditions, alarms, forms and scripts all use.

Series are in the order of the onboard clock, which can be wrong. The present follows the order of arrival instead, and
asks the onboard clock only whether a packet is late. A late packet is passed over. Several in a row, with no timely one
between, mean that the clock was set back, unless they are old and come faster than they were made: that is a log.
"""

import copy
import math
import threading
from collections import deque
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .cadence import usual_gap_s
from .series import LEAST_FRESH_S, Sample, plain_value

if TYPE_CHECKING:
    from ..mission.mission import Mission
    from ..mission.pipeline import Decoded, TimedBatch

_RUN_PACKETS = 3
_TICK_S = 1.0  # Many onboard clocks count whole seconds.
_FASTEST_PACE = 25.0
_PERIODS_KEPT = 64


class PresentValue(NamedTuple):
    """What a parameter is now. `received_s` and `fresh_until_s` are by the ground's clock; it plots at `time_s`.

    A whole number is an `int`, and an enumeration its label. `serial` is greater for a value that arrived later.
    """

    value: float | str
    raw: Any
    time_s: float
    received_s: float
    fresh_until_s: float
    serial: int

    @property
    def sample(self) -> Sample:
        return Sample(self.time_s, self.value)

    def age_s(self, now_s: float) -> float:
        return max(now_s - self.received_s, 0.0)

    def is_stale(self, now_s: float) -> bool:
        """Whether about five of its usual periods have passed, or the ground's clock has since been set back."""
        return not self.received_s - LEAST_FRESH_S <= now_s <= self.fresh_until_s


def value_in(batch: "TimedBatch", row: int, name: str, mission: "Mission") -> tuple[float | str, Any]:
    """A parameter's value in one packet, as conditions should be given it, and its raw value."""
    value = mission.precision(name).mark(plain_value(batch.values[name], row))
    if value == "nan" and (parameter := mission.dictionary.parameters.get(name)) and parameter.labels:
        value = math.nan
    return value, batch.raw[name][row : row + 1].tolist()[0] if name in batch.raw else value


class _Stamp(NamedTuple):
    onboard_s: float
    received_s: float

    @property
    def lag_s(self) -> float:
        return self.received_s - self.onboard_s


class _Held(NamedTuple):
    batch: "TimedBatch"
    row: int
    received_s: float
    serial: int


class _Track:
    """The present of the parameters that come in the same kinds of packet."""

    def __init__(self, tolerance_s: float, oldest_log_s: float) -> None:
        self.live: _Held | None = None
        self.stored: _Held | None = None
        self.times_s: deque[float] = deque(maxlen=_PERIODS_KEPT)
        self.gap_s: float | None = None
        self._tolerance_s, self._oldest_log_s = tolerance_s, oldest_log_s
        self._before: _Stamp | None = None
        self._last: _Stamp | None = None
        self._run: deque[_Stamp] = deque(maxlen=_PERIODS_KEPT)

    def split(self) -> "_Track":
        twin = copy.copy(self)
        twin.times_s, twin._run = self.times_s.copy(), self._run.copy()
        return twin

    def admit(self, onboard_s: Floats, received_s: Floats) -> Bools:
        """Which of these packets, in order of arrival, are live. One with no time of its own always is."""
        live = np.ones(len(onboard_s), np.bool_)
        rows = np.flatnonzero(np.isfinite(onboard_s))
        if len(rows) > 2 and self._are_timely(onboard_s[rows], received_s[rows]):
            self._before, self._last = (_Stamp(float(onboard_s[row]), float(received_s[row])) for row in rows[-2:])
            self._run.clear()
            return live
        stamps = list(map(_Stamp, onboard_s[rows].tolist(), received_s[rows].tolist()))
        for row, stamp in zip(rows.tolist(), stamps, strict=True):
            if self._last and self._is_late(stamp, self._last):
                self._run.append(stamp)
                if not self._run_is_live(self._last):
                    live[row] = False
                    continue
                self._last = self._run[-2]
            self._before, self._last = self._last, stamp
            self._run.clear()
        return live

    def _are_timely(self, onboard_s: Floats, received_s: Floats) -> bool:
        """The usual case, told for a whole batch at once: none of them is late."""
        if self._last and self._is_late(_Stamp(float(onboard_s[0]), float(received_s[0])), self._last):
            return False
        return bool(np.diff(onboard_s).min() >= 0 and np.diff(received_s - onboard_s).max() <= self._tolerance_s)

    def _is_late(self, stamp: _Stamp, last: _Stamp) -> bool:
        if stamp.onboard_s == last.onboard_s:
            return False
        if abs(stamp.lag_s) <= self._tolerance_s < -last.lag_s:  # The clock had jumped forward, and is right again.
            return False
        has_waited = stamp.lag_s > max(last.lag_s + self._tolerance_s, self._tolerance_s)
        return stamp.onboard_s < last.onboard_s or has_waited

    def _run_is_live(self, last: _Stamp) -> bool:
        run, newest = self._run, self._run[-1]
        if len(run) < 2:
            return False
        waited_s = newest.received_s - run[-2].received_s
        if waited_s > 2 * _TICK_S and abs(newest.lag_s - run[-2].lag_s) <= _TICK_S:
            return True
        if len(run) < _RUN_PACKETS:
            return False
        if not self._tolerance_s < newest.lag_s - last.lag_s < self._oldest_log_s:
            return True
        pace, period_s = 1.0, math.inf
        if self._before and (period_s := last.received_s - self._before.received_s) > 0:
            pace = min(max((last.onboard_s - self._before.onboard_s) / period_s, 1.0), _FASTEST_PACE)
        least_s = min(max(1.5 * period_s, 0.05), _TICK_S)
        for first in reversed(list(run)[: 1 - _RUN_PACKETS]):
            if (taken_s := newest.received_s - first.received_s) >= least_s:
                return 0 <= newest.onboard_s - first.onboard_s <= _TICK_S + 1.5 * pace * taken_s
        return False


class Present:
    """The present value of every parameter and role series heard so far. Any thread may read it."""

    def __init__(self, mission: "Mission") -> None:
        self._lock = threading.Lock()
        self.serial = 0
        """No value held so far has a greater one. Note it before sending a command, to know which values came after."""
        self.restart(mission)

    def restart(self, mission: "Mission") -> None:
        """Forgets every value, as they were decoded by another definition."""
        with self._lock:
            self._mission = mission
            self._track_of: dict[str, _Track] = {}
            self._tracks_in: dict[tuple[str, tuple[str, ...]], list[_Track]] = {}
            self._live: dict[tuple[int, _Track], Bools] = {}

    def get(self, name: str) -> PresentValue | None:
        """The value, fresh or stale; None if it has not been heard.

        A stored log gives it only while no live packet has, and it is then as old as the log says.
        """
        with self._lock:
            track = self._track_of.get(name)
            if not track or not (held := track.live or track.stored):
                return None
            if track.gap_s is None:
                track.gap_s = usual_gap_s(np.array(track.times_s))
            mission = self._mission
            fresh_until_s = held.received_s + max(track.gap_s, LEAST_FRESH_S)
        value, raw = value_in(held.batch, held.row, name, mission)
        return PresentValue(value, raw, float(held.batch.time_s[held.row]), held.received_s, fresh_until_s, held.serial)

    def fresh(self, name: str, now_s: float) -> PresentValue | None:
        """The value, or None if it has not been heard or is stale at `now_s`, the station's time."""
        value = self.get(name)
        return None if value is None or value.is_stale(now_s) else value

    def live_rows(self, batch: "TimedBatch", name: str) -> Bools:
        """Which samples of `name`, in a batch of the last `add`, were each in turn the present."""
        with self._lock:
            track = self._track_of.get(name)
            live = self._live.get((id(batch), track)) if track else None
        return np.zeros(len(batch.index), np.bool_) if live is None else live

    def add(self, decoded: "Decoded", received_s: Floats) -> None:
        """Takes in frames in their order of arrival. `received_s` has each one's time of reception."""
        with self._lock:
            clock = self._mission.spec.time
            kinds = [self._learn(batch) for batch in decoded.batches]
            arrivals: dict[_Track, list[TimedBatch]] = {}
            for batch, kind in zip(decoded.batches, kinds, strict=True):
                for track in self._tracks_in[kind]:
                    if batch.name in clock.stored_packets:
                        self._take_stored(track, batch, received_s)
                    else:
                        arrivals.setdefault(track, []).append(batch)
            self._live = {}
            for track, batches in arrivals.items():
                self._take_live(track, batches, received_s)
            self.serial += len(received_s)

    def set_back(self, step_s: float) -> None:
        """The ground's clock went back by so much, which must make no value younger."""
        with self._lock:
            for track in set(self._track_of.values()):
                track.live, track.stored = (
                    held and held._replace(received_s=held.received_s - step_s) for held in (track.live, track.stored)
                )

    def _take_stored(self, track: _Track, batch: "TimedBatch", received_s: Floats) -> None:
        row = len(batch.time_s) - 1 - int(batch.time_s[::-1].argmax())
        frame = int(batch.index[row])
        made_s = min(float(batch.time_s[row]), float(received_s[frame]))
        if not track.stored or made_s >= track.stored.received_s:
            track.stored = _Held(batch, row, made_s, self.serial + 1 + frame)

    def _take_live(self, track: _Track, batches: list["TimedBatch"], received_s: Floats) -> None:
        frames = np.concatenate([batch.index for batch in batches])
        order = np.argsort(np.concatenate([batch.order for batch in batches]), kind="stable")
        onboard_s = np.concatenate([self._onboard_s(batch) for batch in batches])
        live = np.empty(len(frames), np.bool_)
        live[order] = track.admit(onboard_s[order], received_s[frames[order]])
        taken = order[live[order]]
        times_s = np.concatenate([batch.time_s for batch in batches])
        track.times_s.extend(times_s[taken[-_PERIODS_KEPT:]].tolist())
        track.gap_s = None
        first = 0
        for batch in batches:
            self._live[id(batch), track] = live[first : first + len(batch.index)]
            if len(taken) and 0 <= (row := int(taken[-1]) - first) < len(batch.index):
                frame = int(batch.index[row])
                track.live = _Held(batch, row, float(received_s[frame]), self.serial + 1 + frame)
            first += len(batch.index)

    def _onboard_s(self, batch: "TimedBatch") -> Floats:
        """Each row's own time, not its frame's: packets that share a frame may differ in age."""
        if batch.onboard_s is None or self._mission.spec.time.use != "onboard":
            return np.full(len(batch.index), np.nan)
        return batch.onboard_s

    def _learn(self, batch: "TimedBatch") -> tuple[str, tuple[str, ...]]:
        """A new kind of packet splits each track of which it carries only some parameters."""
        kind = batch.name, tuple(batch.values)
        if kind not in self._tracks_in:
            clock = self._mission.spec.time
            carried: dict[_Track | None, list[str]] = {}
            for name in batch.values:
                carried.setdefault(self._track_of.get(name), []).append(name)
            for old, names in carried.items():
                track = old.split() if old else _Track(clock.tolerance_s, clock.stored_max_age_s)
                self._track_of |= dict.fromkeys(names, track)
            outdated = [known for known, tracks in self._tracks_in.items() if carried.keys() & tracks]
            for known in (*outdated, kind):
                self._tracks_in[known] = list(dict.fromkeys(self._track_of[name] for name in known[1]))
        return kind
