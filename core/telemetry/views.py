"""`Telemetry` made of other `Telemetry`: a part of it, and memory in front of an archive."""

import math

import numpy as np

from ..arrays import Ints
from ..assumptions import Assumptions
from .cells import Cells
from .present import Present, PresentValue
from .series import LEAST_FRESH_S, History, Reading, Sample, SeriesStore, Telemetry, newest


class Excerpt(Telemetry):
    """Shows nothing from before `start_s` or after `end_s`. In replay, `end_s` is the playhead."""

    def __init__(self, whole: Telemetry, start_s: float = -math.inf, end_s: float = math.inf) -> None:
        self._revision = 0
        self.show(whole, start_s, end_s)

    def show(self, whole: Telemetry, start_s: float, end_s: float) -> None:
        self._whole, self._start_s, self._end_s = whole, start_s, end_s
        self._revision += 1

    @property
    def revision(self) -> int:
        return self._revision

    @property
    def assumptions(self) -> Assumptions:
        return self._whole.assumptions

    def names(self) -> list[str]:
        return self._whole.names()

    def span(self) -> tuple[float, float] | None:
        first_s, last_s = self._clipped(*(self._whole.span() or (math.inf, -math.inf)))
        return (first_s, last_s) if first_s <= last_s else None

    def coverage(self, start_s: float, end_s: float, bins: int) -> Ints:
        edges_s = np.linspace(start_s, end_s, bins + 1)
        shown = (edges_s[1:] >= self._start_s) & (edges_s[:-1] <= self._end_s)
        return self._whole.coverage(start_s, end_s, bins) * shown

    def reading(self, name: str, at_s: float = math.inf) -> Reading | None:
        reading = self._whole.reading(name, min(at_s, self._end_s))
        return reading if reading and reading.sample.time_s >= self._start_s else None

    def history(self, name: str, start_s: float, end_s: float) -> History:
        return self._whole.history(name, *self._clipped(start_s, end_s))

    def cells(self, name: str, start_s: float, end_s: float, pixels: int) -> Cells:
        cells = _cells_of_part(self._whole, name, (start_s, end_s), self._clipped(start_s, end_s), pixels)
        return cells.take((cells.first_s >= self._start_s) & (cells.last_s <= self._end_s))

    def _clipped(self, start_s: float, end_s: float) -> tuple[float, float]:
        return max(start_s, self._start_s), min(end_s, self._end_s)


class Layered(Telemetry):
    """Asks `older` only about times for which `memory` is not complete.

    With a `present`, that gives the `latest` value and says whether it is stale, for any time but the past. For a
    parameter that it has not heard, `latest` looks no further than `present_s`.
    """

    def __init__(self, memory: SeriesStore, older: Telemetry, present: Present | None = None) -> None:
        self._layers = memory, older
        self._present = present
        self._past_revisions = 0
        self.present_s = math.inf

    def replace(self, memory: SeriesStore, older: Telemetry) -> None:
        self._past_revisions = self.revision + 1
        self._layers = memory, older

    @property
    def revision(self) -> int:
        return self._past_revisions + sum(layer.revision for layer in self._layers)

    @property
    def assumptions(self) -> Assumptions:
        return self._layers[1].assumptions

    def names(self) -> list[str]:
        memory, older = self._layers
        return list(dict.fromkeys(older.names() + memory.names()))

    def span(self) -> tuple[float, float] | None:
        spans = [span for layer in self._layers if (span := layer.span())]
        return (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None

    def coverage(self, start_s: float, end_s: float, bins: int) -> Ints:
        memory, older = self._layers
        counts = memory.coverage(start_s, end_s, bins)
        return np.maximum(counts, older.coverage(start_s, end_s, bins)) if start_s <= memory.horizon_s else counts

    def latest(self, name: str, at_s: float | None = None) -> Sample | None:
        value = self._present.get(name) if self._present else None
        if value and (at_s is None or value.received_s <= at_s <= value.fresh_until_s):
            return value.sample
        return super().latest(name, self.present_s if at_s is None else at_s)

    def age_s(self, name: str, now_s: float) -> float | None:
        value = self._present_at(name, now_s)
        return value.age_s(now_s) if value else super().age_s(name, now_s)

    def is_stale(self, name: str, now_s: float) -> bool:
        value = self._present_at(name, now_s)
        return value.is_stale(now_s) if value else super().is_stale(name, now_s)

    def _present_at(self, name: str, now_s: float) -> PresentValue | None:
        value = self._present.get(name) if self._present else None
        return value if value and now_s >= value.received_s - LEAST_FRESH_S else None

    def reading(self, name: str, at_s: float = math.inf) -> Reading | None:
        memory, older = self._layers
        reading = memory.reading(name, at_s)
        if reading and reading.sample.time_s > memory.horizon_s:
            return reading
        return newest([older.reading(name, min(at_s, memory.horizon_s)), reading])

    def history(self, name: str, start_s: float, end_s: float) -> History:
        memory, older = self._layers
        history = memory.history(name, start_s, end_s)
        if start_s > memory.horizon_s:
            return history
        return History.merge([older.history(name, start_s, min(end_s, memory.horizon_s)), history])

    def cells(self, name: str, start_s: float, end_s: float, pixels: int) -> Cells:
        memory, older = self._layers
        cells = memory.cells(name, start_s, end_s, pixels)
        if start_s > memory.horizon_s:
            return cells
        part = start_s, min(end_s, memory.horizon_s)
        return Cells.merge([_cells_of_part(older, name, (start_s, end_s), part, pixels), cells])


def _cells_of_part(
    telemetry: Telemetry, name: str, view: tuple[float, float], part: tuple[float, float], pixels: int
) -> Cells:
    """The cells of a part of the view, as fine as those of the whole."""
    if part[0] > part[1]:
        return Cells.merge([])
    share = (part[1] - part[0]) / (view[1] - view[0]) if 0 < view[1] - view[0] < math.inf else 1.0
    return telemetry.cells(name, *part, max(math.ceil(pixels * share), 1))
