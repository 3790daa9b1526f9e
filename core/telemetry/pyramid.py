"""Minima and maxima of ever larger blocks of samples, so that drawing costs the same at any length of series."""

import numpy as np

from ..arrays import Floats, Ints
from .cells import finite

_BASE = 16
_BRANCHES = 4


class Pyramid:
    """Level `k` has a minimum and maximum for each whole block of `16 * 4**k` samples. It is built when asked for."""

    def __init__(self) -> None:
        self._levels: list[Floats] = []
        self._valid = 0

    def invalidate_from(self, index: int) -> None:
        self._valid = min(self._valid, index)

    def blocks(
        self, times_s: Floats, values: Floats, start: int, stop: int, width_s: float
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """Covers samples `start` to `stop` with blocks no longer than `width_s`: first and last sample, low, high."""
        self._extend(values)
        found = []
        size = _BASE * _BRANCHES ** (len(self._levels) - 1) if self._levels else 1
        open_blocks = np.arange(start // size, (stop - 1) // size + 1)
        for level in reversed(self._levels):
            first = open_blocks * size
            last = first + (size - 1)
            fits = (first >= start) & (last < stop) & (times_s.take(last, mode="clip") - times_s[first] <= width_s)
            whole = open_blocks[fits]
            found.append((first[fits], last[fits], level[0, whole], level[1, whole]))
            split = _BASE if size == _BASE else _BRANCHES
            size //= split
            open_blocks = (open_blocks[~fits, None] * split + np.arange(split)).reshape(-1)
            open_blocks = open_blocks[
                open_blocks.searchsorted(start // size) : open_blocks.searchsorted((stop - 1) // size, "right")
            ]
        singles = finite(values[open_blocks])
        found.append((open_blocks, open_blocks, singles, singles))
        first, last, low, high = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(first, kind="stable")
        return first[order], last[order], low[order], high[order]

    def _extend(self, values: Floats) -> None:
        if self._valid // _BASE == len(values) // _BASE:
            return
        size, number = _BASE, 0
        while (count := len(values) // size) > 0:
            done = self._valid // size
            level = self._level(number, count)
            if number == 0:
                lows = highs = finite(values[done * size : count * size])
            else:
                lows, highs = self._levels[number - 1][:, done * _BRANCHES : count * _BRANCHES]
            if count > done:
                heads = np.arange(0, len(lows), len(lows) // (count - done))
                level[0, done:count], level[1, done:count] = (
                    np.fmin.reduceat(lows, heads),
                    np.fmax.reduceat(highs, heads),
                )
            size, number = size * _BRANCHES, number + 1
        self._valid = len(values)

    def _level(self, number: int, count: int) -> Floats:
        """That level, with room for `count` blocks."""
        if number == len(self._levels):
            self._levels.append(np.empty((2, count)))
        elif (room := self._levels[number].shape[1]) < count:
            self._levels[number] = np.hstack((self._levels[number], np.empty((2, max(count - room, room // 2)))))
        return self._levels[number]
