"""`Telemetry`, which every panel and analysis reads, and `SeriesStore`, its form in memory."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import whole
from ..arrays import Floats, Ints
from ..assumptions import Assumptions
from .cells import Cells
from .table import PacketTable, Texts, split_columns

if TYPE_CHECKING:
    from ..mission.pipeline import Decoded, TimedBatch

LEAST_FRESH_S = 10.0
_GREATEST_LAG_S = 120.0


class Sample(NamedTuple):
    """One value, and the time at which it was made."""

    time_s: float
    value: float | str


class Reading(NamedTuple):
    """A sample with when it came, and how long it counts as current."""

    sample: Sample
    received_s: float
    fresh_until_s: float


class History(NamedTuple):
    """Samples in time order. `texts` is None for a parameter that is only a number.

    `numbers` are floats, except for a parameter with whole numbers that floats would round.
    """

    times_s: Floats
    numbers: Floats
    texts: Texts | None

    @classmethod
    def merge(cls, parts: Sequence["History"]) -> "History":
        """In time order, and with each sample once, however often the same value came for the same time."""
        times_s = np.concatenate([np.zeros(0), *(part.times_s for part in parts)])
        numbers = _joined_numbers([part.numbers for part in parts])
        has_text = any(part.texts is not None for part in parts)
        texts = np.concatenate([part.as_texts() for part in parts]) if has_text else None
        if (times_s[1:] > times_s[:-1]).all():
            return cls(times_s, numbers, texts)
        if texts is None and numbers.dtype != object:
            identity = numbers.view(np.int64)
        else:
            identity = np.unique(numbers.astype(str) if texts is None else texts, return_inverse=True)[1]
        order = np.lexsort((identity, times_s))
        kept = np.sort(order[np.append(True, (np.diff(times_s[order]) != 0) | (np.diff(identity[order]) != 0))])
        kept = kept[np.argsort(times_s[kept], kind="stable")]
        return cls(times_s[kept], numbers[kept], None if texts is None else texts[kept])

    def as_texts(self) -> Texts:
        if self.texts is None:
            return np.array([_number_text(number) for number in self.numbers.tolist()], np.object_)
        return np.array([_text(value) for value in self.texts], np.object_)


class Telemetry(ABC):
    """Named series over time; safe to read from any thread. A name with no samples is an empty series, not an error.

    Ranges include both ends. An enumeration is its label in `latest` and `texts`, and its raw number in `samples`
    and `envelope`.
    """

    @property
    def assumptions(self) -> Assumptions:
        """What was assumed in reading it."""
        return ()

    @property
    @abstractmethod
    def revision(self) -> int:
        """Changes whenever an answer may have."""

    @abstractmethod
    def names(self) -> list[str]:
        """The series that have samples."""

    @abstractmethod
    def span(self) -> tuple[float, float] | None:
        """The times of the first and last sample of any series."""

    @abstractmethod
    def coverage(self, start_s: float, end_s: float, bins: int) -> Ints:
        """About how many packets lie in each of `bins` equal parts of the range."""

    @abstractmethod
    def reading(self, name: str, at_s: float = math.inf) -> Reading | None:
        """The newest sample not after `at_s`, and how long it counts as current."""

    @abstractmethod
    def history(self, name: str, start_s: float, end_s: float) -> History:
        """Every sample in the range."""

    @abstractmethod
    def cells(self, name: str, start_s: float, end_s: float, pixels: int) -> Cells:
        """The range at no less than about a cell a pixel, and a cell on each side of it."""

    def latest(self, name: str, at_s: float | None = None) -> Sample | None:
        """The newest sample, or the newest that is not after `at_s`."""
        reading = self.reading(name, math.inf if at_s is None else at_s)
        return reading.sample if reading else None

    def latest_number(self, name: str) -> float | None:
        """The newest value, or None if there is none or it is text."""
        sample = self.latest(name)
        return None if sample is None or isinstance(sample.value, str) else sample.value

    def age_s(self, name: str, now_s: float) -> float | None:
        """How old, at `now_s`, the value is that `latest` gives for then; None if there is none."""
        reading = self.reading(name, now_s) or self.reading(name, now_s + _GREATEST_LAG_S)
        return None if reading is None else max(now_s - reading.received_s, 0.0)

    def is_stale(self, name: str, now_s: float) -> bool:
        """Whether, at `now_s`, the series has missed about five of its usual periods, or has never come."""
        reading = self.reading(name, now_s)
        if reading and now_s <= reading.fresh_until_s:
            return False
        ahead = self.reading(name, now_s + _GREATEST_LAG_S)  # An onboard clock may run fast.
        return ahead is None or not ahead.received_s - LEAST_FRESH_S <= now_s <= ahead.fresh_until_s

    def samples(self, name: str, start_s: float = -math.inf, end_s: float = math.inf) -> tuple[Floats, Floats]:
        """Every sample's time and number, in time order."""
        history = self.history(name, start_s, end_s)
        return history.times_s, history.numbers

    def texts(self, name: str, start_s: float = -math.inf, end_s: float = math.inf) -> tuple[Floats, Texts]:
        """Every sample's time and text, in time order."""
        history = self.history(name, start_s, end_s)
        return history.times_s, history.as_texts()

    def envelope(self, name: str, start_s: float, end_s: float, pixels: int) -> tuple[Floats, Floats]:
        """A line to draw, of at most about two points a pixel: every extreme is in it, and a NaN in each gap."""
        pixels = max(int(pixels), 1)
        cells = self.cells(name, start_s, end_s, pixels).around(start_s, end_s)
        return (cells.coarsened((end_s - start_s) / pixels) if len(cells.low) > pixels else cells).line()


class SeriesStore(Telemetry):
    """Past `max_bytes` it forgets its older half: it is then complete only after `horizon_s`."""

    def __init__(self, max_bytes: float = math.inf, horizon_s: float = -math.inf) -> None:
        self.horizon_s = horizon_s
        self.times_forgotten = 0
        self._max_bytes = max_bytes
        self._lock = threading.RLock()
        self._tables: dict[tuple[str, tuple[str, ...], tuple[str, ...]], PacketTable] = {}
        self._tables_of: dict[str, list[PacketTable]] = {}
        self._revision = 0

    def add(self, decoded: "Decoded", received_s: Floats | None = None) -> None:
        """With each frame's time of reception, an onboard clock that is a little off makes nothing look stale."""
        with self._lock:
            for batch in decoded.batches:
                self.add_batch(batch, received_s)

    def add_batch(self, batch: "TimedBatch", received_s: Floats | None = None) -> None:
        lag_s = 0.0 if received_s is None else float(received_s[batch.index[-1]] - batch.time_s[-1])
        self.add_samples(batch.name, batch.time_s, batch.values, batch.raw, lag_s)

    def add_samples(
        self,
        packet: str,
        times_s: ArrayLike,
        values: Mapping[str, ArrayLike],
        raw: Mapping[str, Any] | None = None,
        lag_s: float = 0.0,
    ) -> None:
        """Adds columns that share their times, in any order. Samples with no time are left out."""
        times = np.asarray(times_s, np.float64)
        numbers, texts = split_columns({name: np.asarray(column) for name, column in values.items()}, raw or {})
        if not (timed := np.isfinite(times)).all():
            times, numbers = times[timed], [np.broadcast_to(column, timed.shape)[timed] for column in numbers]
            texts = {name: column[timed] for name, column in texts.items()}
        if not len(times):
            return
        with self._lock:
            table = self._table(packet, tuple(values), tuple(texts))
            if not table.count or times.max() >= table.times_s[-1]:
                table.lag_s = lag_s if abs(lag_s) <= _GREATEST_LAG_S else 0.0
            table.add(times, numbers, list(texts.values()))
            if self.size_bytes > self._max_bytes:
                self._forget_older_half()
            self._revision += 1

    @property
    def size_bytes(self) -> int:
        return sum(table.size_bytes for table in self.tables())

    def tables(self) -> list[PacketTable]:
        with self._lock:
            return [table for table in self._tables.values() if table.count]

    @property
    def revision(self) -> int:
        return self._revision

    def names(self) -> list[str]:
        with self._lock:
            return list(self._tables_of)

    def span(self) -> tuple[float, float] | None:
        with self._lock:
            ends = [float(table.times_s[end]) for table in self.tables() for end in (0, -1)]
        return (min(ends), max(ends)) if ends else None

    def coverage(self, start_s: float, end_s: float, bins: int) -> Ints:
        edges_s = np.linspace(start_s, end_s, bins + 1)
        edges_s[-1] = np.nextafter(end_s, np.inf)
        with self._lock:
            counts = [np.diff(table.times_s.searchsorted(edges_s)) for table in self.tables()]
        return sum(counts, np.zeros(bins, np.int64))

    def reading(self, name: str, at_s: float = math.inf) -> Reading | None:
        readings = []
        with self._lock:
            for table in self._tables_of.get(name, ()):
                if (index := int(table.times_s.searchsorted(at_s, "right")) - 1) >= 0:
                    time_s, texts = float(table.times_s[index]), table.texts(name)
                    value = table.value(name, index) if texts is None else _text(texts[index])
                    fresh_s = max(table.gap_s, LEAST_FRESH_S) + max(table.lag_s, 0)
                    readings.append(Reading(Sample(time_s, value), time_s + table.lag_s, time_s + fresh_s))
        return newest(readings)

    def history(self, name: str, start_s: float, end_s: float) -> History:
        with self._lock:
            parts = []
            for table in self._tables_of.get(name, ()):
                inside, texts = table.between(start_s, end_s), table.texts(name)
                texts = None if texts is None else texts[inside]
                parts.append(History(table.times_s[inside], table.exact(name, inside), texts))
            return History.merge(parts)

    def cells(self, name: str, start_s: float, end_s: float, pixels: int) -> Cells:
        with self._lock:
            return Cells.merge([table.cells(name, start_s, end_s, pixels) for table in self._tables_of.get(name, ())])

    def _table(self, packet: str, names: tuple[str, ...], text_names: tuple[str, ...]) -> PacketTable:
        key = (packet, names, text_names)
        if key not in self._tables:
            self._tables[key] = PacketTable(names, text_names)
            for name in names:
                self._tables_of.setdefault(name, []).append(self._tables[key])
        return self._tables[key]

    def _forget_older_half(self) -> None:
        tables = self.tables()
        quantiles = np.linspace(0, 1, 64)
        times_s = np.concatenate([table.times_s[(quantiles * (table.count - 1)).astype(int)] for table in tables])
        weights = np.repeat([table.size_bytes for table in tables], len(quantiles))
        order = np.argsort(times_s)
        share = np.cumsum(weights[order]) / weights.sum()
        cut_s = float(times_s[order[share.searchsorted(1 - 0.5 * self._max_bytes / self.size_bytes)]])
        self.horizon_s = max(self.horizon_s, cut_s)
        self.times_forgotten += 1
        for table in tables:
            table.drop_through(cut_s)


def newest(readings: Sequence[Reading | None]) -> Reading | None:
    """Of several with one time, the last."""
    return max(filter(None, reversed(readings)), key=lambda reading: reading.sample.time_s, default=None)


def plain_value(column: NDArray[Any], row: int) -> float | str:
    """One sample of a decoded column as a Python value: text, a float, or an `int` with all its digits."""
    value = column[row : row + 1].tolist()[0]
    if column.dtype.kind not in "fiub" or column.ndim > 1:
        return _text(value)
    return int(value) if isinstance(value, int) else float(value)


def _joined_numbers(parts: list[NDArray[Any]]) -> NDArray[Any]:
    numbers = whole.joined([part for part in parts if len(part)])
    if numbers.dtype != object:
        return numbers
    return whole.narrowed([int(number) if float(number).is_integer() else number for number in numbers.tolist()])


def _number_text(number: float) -> str:
    is_whole = isinstance(number, int) or (number.is_integer() and abs(number) < whole.EXACT_IN_A_FLOAT)
    return str(int(number)) if is_whole else f"{number:.15g}"


def _text(value: object) -> str:
    return value.hex(" ") if isinstance(value, bytes) else str(value)
