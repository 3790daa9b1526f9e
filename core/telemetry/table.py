"""The samples of one kind of packet, in time order: one column of times, and a column for each parameter."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import whole
from ..arrays import Floats
from .cadence import reach_s, usual_gap_s
from .cells import Cells
from .pyramid import Cover, Pyramid, cover_of

Texts = NDArray[np.object_]

_SAMPLES_A_PIXEL_WITHOUT_PYRAMID = 4


class PacketTable:
    """Every parameter has numbers; those named in `text_names` have a text for each sample as well.

    Numbers are floats. A parameter that has had a whole number too wide for one also keeps what was rounded away.
    """

    def __init__(self, names: Sequence[str], text_names: Sequence[str]) -> None:
        self.rows = {name: row for row, name in enumerate(names)}
        self._text_rows = {name: row for row, name in enumerate(text_names)}
        self.size_bytes = 0
        self.count = 0
        self._times_s = np.empty(0)
        self._numbers = np.empty((len(names), 0))
        self._texts = np.empty((len(text_names), 0), np.object_)
        self._fractional: set[int] = set()
        self._remainders: dict[int, NDArray[np.int16]] = {}
        self._pyramids: dict[str, Pyramid] = {}
        self._gap_s: float | None = None
        # The range last drawn, and how it was cut: the packet's other curves will ask for the same.
        self._cut: tuple[tuple[float, float, int], Cover, tuple[Floats, Floats, Floats]] | None = None
        self.lag_s = 0.0
        """How long after its own time the newest sample was received."""

    @property
    def times_s(self) -> Floats:
        return self._times_s[: self.count]

    @property
    def matrix(self) -> Floats:
        """A row for each parameter."""
        return self._numbers[:, : self.count]

    @property
    def gap_s(self) -> float:
        if self._gap_s is None:
            self._gap_s = usual_gap_s(self.times_s)
        return self._gap_s

    def numbers(self, name: str) -> Floats:
        return self._numbers[self.rows[name], : self.count]

    def exact(self, name: str, part: slice) -> NDArray[Any]:
        """A part of `numbers`; as whole numbers, with every digit, if floats would round any of them."""
        row, numbers = self.rows[name], self.numbers(name)[part]
        if row not in self._remainders:
            return numbers
        pairs = zip(numbers.tolist(), self._remainders[row][: self.count][part].tolist(), strict=True)
        return whole.narrowed([int(number) + rest if number.is_integer() else number for number, rest in pairs])

    def value(self, name: str, index: int) -> float:
        """One sample's number: an `int` if the parameter's are whole."""
        number = self.exact(name, slice(index, index + 1)).tolist()[0]
        return number if self.rows[name] in self._fractional else int(number)

    def texts(self, name: str) -> Texts | None:
        return self._texts[self._text_rows[name], : self.count] if name in self._text_rows else None

    def add(self, times_s: Floats, numbers: Sequence[NDArray[Any] | float], texts: Sequence[NDArray[Any]]) -> None:
        """Samples may come in any order; those of one time stay in order of arrival."""
        old, new = self.count, self.count + len(times_s)
        if new > len(self._times_s):
            self._move(0, max(new, old + old // 2, 16))
        self._times_s[old:new] = times_s
        with np.errstate(invalid="ignore"):  # A signalling NaN from the air is a NaN like any other.
            for row, column in enumerate(numbers):
                self._numbers[row, old:new] = column
        self._keep_remainders(numbers, old, new)
        for row, text in enumerate(texts):
            self._texts[row, old:new] = text
        first = int(self._times_s[:old].searchsorted(times_s.min(), "right"))
        if first < old or (times_s[1:] < times_s[:-1]).any():
            order = np.argsort(self._times_s[first:new], kind="stable")
            for stored in (self._times_s, self._numbers, self._texts, *self._remainders.values()):
                stored[..., first:new] = stored[..., first:new][..., order]
            for pyramid in self._pyramids.values():
                pyramid.invalidate_from(first)
        text_bytes = sum(8 + sys.getsizeof(text[len(text) // 2]) for text in texts)
        self.size_bytes += len(times_s) * (8 * (1 + len(numbers)) + text_bytes)
        self.count, self._gap_s, self._cut = new, None, None

    def drop_through(self, time_s: float) -> None:
        if first := int(self.times_s.searchsorted(time_s, "right")):
            self.size_bytes -= self.size_bytes * first // self.count
            self._move(first, self.count - first)
            self._pyramids.clear()
            self._cut = None

    def between(self, start_s: float, end_s: float) -> slice:
        times_s = self.times_s
        return slice(int(times_s.searchsorted(start_s)), int(times_s.searchsorted(end_s, "right")))

    def cells(self, name: str, start_s: float, end_s: float, pixels: int) -> Cells:
        """The range at about a cell a pixel, and the sample on each side of it."""
        if self._cut is None or self._cut[0] != (start_s, end_s, pixels):
            times_s, inside = self.times_s, self.between(start_s, end_s)
            is_sparse = inside.stop - inside.start <= _SAMPLES_A_PIXEL_WITHOUT_PYRAMID * pixels
            cover = cover_of(times_s, inside.start, inside.stop, None if is_sparse else (end_s - start_s) / pixels)
            spans_s = times_s[cover.first], times_s[cover.last], reach_s(times_s, cover.last, self.gap_s)
            self._cut = (start_s, end_s, pixels), cover, spans_s
        _, cover, spans_s = self._cut
        return Cells(*spans_s, *self._pyramids.setdefault(name, Pyramid()).extremes(self.numbers(name), cover))

    def _keep_remainders(self, numbers: Sequence[NDArray[Any] | float], old: int, new: int) -> None:
        for remainders in self._remainders.values():
            remainders[old:new] = 0
        kinds = [column.dtype.kind if isinstance(column, np.ndarray) else "f" for column in numbers]
        self._fractional.update(row for row, kind in enumerate(kinds) if kind == "f")
        if len(self._fractional) == len(kinds) and not {"i", "u"} & set(kinds):
            return
        added = self._numbers[:, old:new]
        with np.errstate(invalid="ignore"):
            large = np.maximum(added.max(axis=1), -added.min(axis=1)) >= whole.EXACT_IN_A_FLOAT
        for row in np.flatnonzero(large).tolist():
            if kinds[row] in "iu":
                if row not in self._remainders:
                    self._remainders[row] = np.zeros(len(self._times_s), np.int16)
                column = np.broadcast_to(numbers[row], new - old)
                # Modulo 2**12 both are exact, and they differ by at most 2**10.
                rest = (column & 0xFFF).astype(np.int64) - np.mod(added[row], 0x1000).astype(np.int64)
                self._remainders[row][old:new] = (rest + 0x800) % 0x1000 - 0x800

    def _move(self, first: int, capacity: int) -> None:
        """Keeps the samples from `first` on, in new arrays of this capacity."""
        kept = self.count - first

        def moved(stored: NDArray[Any]) -> NDArray[Any]:
            grown = np.empty((*stored.shape[:-1], capacity), stored.dtype)
            grown[..., :kept] = stored[..., first : self.count]
            return grown

        self._times_s, self._numbers, self._texts = moved(self._times_s), moved(self._numbers), moved(self._texts)
        self._remainders = {row: moved(remainders) for row, remainders in self._remainders.items()}
        self.count = kept


def split_columns(
    values: Mapping[str, NDArray[Any]], raw: Mapping[str, NDArray[Any]]
) -> tuple[list[NDArray[Any] | float], dict[str, NDArray[Any]]]:
    """The numbers of every column, and the texts of those that have them. An enumeration's number is its raw value."""
    numbers: list[NDArray[Any] | float] = []
    texts = {}
    for name, column in values.items():
        if _is_numeric(column):
            numbers.append(column)
        else:
            texts[name] = column if column.ndim == 1 else np.fromiter(column.tolist(), np.object_, len(column))
            numbers.append(raw[name] if name in raw and _is_numeric(raw[name]) else np.nan)
    return numbers, texts


def _is_numeric(column: NDArray[Any]) -> bool:
    return column.dtype.kind in "fiub" and column.ndim == 1
