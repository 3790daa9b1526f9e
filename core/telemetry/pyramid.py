"""Minima and maxima of ever larger blocks of samples, so that drawing costs the same at any length of series."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .cells import finite

_BASE = 16
_BRANCHES = 4


class Cover(NamedTuple):
    """A run of samples cut into blocks and single samples. It rests on their times alone, so serves every parameter.

    `first` and `last` are each piece's samples, in order of time. `order` puts blocks and then singles in that order.
    """

    first: Ints
    last: Ints
    blocks: dict[int, Ints]
    singles: Ints
    order: Ints


def cover_of(times_s: Floats, start: int, stop: int, width_s: float | None) -> Cover:
    """Covers samples `start` to `stop` with blocks no longer than `width_s`, if given, and one more at each end."""
    outer = max(start - 1, 0), min(stop + 1, len(times_s))
    if width_s is None:
        return Cover(singles := np.arange(*outer), singles, {}, singles, singles - outer[0])
    sizes = [size for level in range(32) if (size := _BASE * _BRANCHES**level) <= stop - start][::-1]
    firsts, lasts, blocks = [], [], {}
    top = sizes[0] if sizes else 1
    open_blocks = np.arange(start // top, (stop - 1) // top + 1)
    for level, size in zip(reversed(range(len(sizes))), sizes, strict=True):
        first = open_blocks * size
        last = first + (size - 1)
        fits = (first >= start) & (last < stop) & (times_s.take(last, mode="clip") - times_s[first] <= width_s)
        if fits.any():
            blocks[level] = open_blocks[fits]
            firsts.append(first[fits])
            lasts.append(last[fits])
        split = _BRANCHES if level else _BASE
        open_blocks = (open_blocks[~fits, None] * split + np.arange(split)).reshape(-1)
        ends = start // (size // split), (stop - 1) // (size // split) + 1
        open_blocks = open_blocks[slice(*open_blocks.searchsorted(ends))]
    singles = np.concatenate((np.arange(outer[0], start), open_blocks, np.arange(stop, outer[1])))
    first, last = np.concatenate([*firsts, singles]), np.concatenate([*lasts, singles])
    order = np.argsort(first, kind="stable")
    return Cover(first[order], last[order], blocks, singles, order)


class Pyramid:
    """Level `k` has a minimum and maximum for each whole block of `16 * 4**k` samples. It is built when asked for."""

    def __init__(self) -> None:
        self._levels: list[Floats] = []
        self._valid = 0

    def invalidate_from(self, index: int) -> None:
        self._valid = min(self._valid, index)

    def extremes(self, values: Floats, cover: Cover) -> tuple[Floats, Floats]:
        """The least and the greatest value in each block of the cover."""
        if not cover.blocks:
            return (singles := finite(values[cover.singles])), singles
        self._extend(values)
        parts = [self._levels[level][:, blocks] for level, blocks in cover.blocks.items()]
        low, high = np.hstack([*parts, np.tile(finite(values[cover.singles]), (2, 1))])[:, cover.order]
        return low, high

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
