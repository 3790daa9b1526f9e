"""A series reduced for drawing: stretches of time, each with the least and greatest value in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints


class Cells(NamedTuple):
    """`low` and `high` are NaN where a cell has no finite value. A line joins cells that begin by `until_s`."""

    first_s: Floats
    last_s: Floats
    until_s: Floats
    low: Floats
    high: Floats

    @classmethod
    def merge(cls, parts: Sequence["Cells"]) -> "Cells":
        """All the cells, in order of their beginnings."""
        parts = [part for part in parts if len(part.first_s)]
        if len(parts) < 2:
            return parts[0] if parts else cls(*np.zeros((5, 0)))
        return cls(*map(np.concatenate, zip(*parts, strict=True))).in_order()

    def in_order(self) -> "Cells":
        if (self.first_s[1:] >= self.first_s[:-1]).all():
            return self
        return self.take(np.argsort(self.first_s, kind="stable"))

    def take(self, which: Ints | Bools | slice) -> "Cells":
        return Cells(*(column[which] for column in self))

    def around(self, start_s: float, end_s: float) -> "Cells":
        """Those that overlap the range, and only the nearest on each side."""
        shown = self.last_s >= start_s
        if not shown.all():
            shown[np.where(shown, -np.inf, self.last_s).argmax()] = True
        shown[self.first_s.searchsorted(end_s, "right") + 1 :] = False
        return self if shown.all() else self.take(shown)

    def coarsened(self, width_s: float) -> "Cells":
        """Joins the cells that begin in one slot of `width_s`. The slots are fixed in time, so panning is steady."""
        if len(self.first_s) < 2 or width_s <= 0:
            return self
        slots = np.floor(self.first_s / width_s)
        heads = np.flatnonzero(np.concatenate(([True], slots[1:] != slots[:-1])))
        return Cells(
            self.first_s[heads],
            np.maximum.reduceat(self.last_s, heads),
            np.maximum.reduceat(self.until_s, heads),
            np.fmin.reduceat(self.low, heads),
            np.fmax.reduceat(self.high, heads),
        )

    def line(self) -> tuple[Floats, Floats]:
        """Times in order and values: one or two points a cell, and a NaN in each gap."""
        count = len(self.first_s)
        times, values, drawn = np.empty((count, 3)), np.empty((count, 3)), np.ones((count, 3), np.bool_)
        if count:
            following_s = np.append(self.first_s[1:], np.inf)
            ahead, behind = np.append(self.low[1:], self.low[-1]), np.append(self.low[0], self.low[:-1])
            falling = ahead < behind
            times[:, 0] = self.first_s
            times[:, 1] = times[:, 2] = np.minimum(self.last_s, following_s)
            values[:, 0] = np.where(falling, self.high, self.low)
            values[:, 1] = np.where(falling, self.low, self.high)
            values[:, 2] = np.nan
            drawn[:, 1] = (self.last_s > self.first_s) | (self.high > self.low)
            drawn[:, 2] = following_s > np.maximum.accumulate(self.until_s)
            drawn[-1, 2] = False
        return times[drawn], values[drawn]


def finite(values: Floats) -> Floats:
    """Infinities become NaN: they are gaps, and take no part in a minimum or maximum."""
    return np.where(np.isinf(values), np.nan, values)
