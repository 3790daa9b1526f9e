"""Reads arrays whose length differs from packet to packet."""

import numpy as np

from ...arrays import Ints
from .. import limits, strings
from ..expression import Column
from ..model import Placement, Repeat, parameters_in
from .rows import Rows, Step, follow


def _stride(repeat: Repeat) -> int:
    """The size of items that are all alike and need no other value, and so can be read in one go. Otherwise 0."""
    item = Placement()
    if not all(item.add(entry, None) for entry in repeat.entries) or any(bit < 0 for bit, _ in item.items):
        return 0
    dependent = any(
        parameter.calibration and parameter.calibration.names for parameter in parameters_in(repeat.entries)
    )
    return item.position if 0 < item.end_bit <= item.position and not dependent else 0


class Repetition:
    """Gives each repeated parameter a column of lists."""

    def __init__(self, repeat: Repeat, steps: list[Step]) -> None:
        self.count = repeat.count
        self.steps = steps
        self.names = list({parameter.name: None for parameter in parameters_in(repeat.entries)})
        self.stride = _stride(repeat)

    def __call__(self, rows: Rows) -> list[Rows]:
        left = rows.end - rows.position
        counts = rows.amount(self.count)
        fits = (counts >= 0) & (counts <= limits.ARRAY_LENGTH) & (rows.position >= rows.first)
        fits &= counts * (self.stride or 1) <= left
        rows, counts = rows.keep(fits, "the length of an array does not fit the packet"), counts[fits]
        return [self._regular(rows, counts) if self.stride else self._one_by_one(rows, counts)] if len(rows) else []

    def _regular(self, rows: Rows, counts: Ints) -> Rows:
        ends = np.cumsum(counts)
        owner = np.repeat(np.arange(len(rows)), counts)
        position = rows.position[owner] + (np.arange(len(owner)) - (ends - counts)[owner]) * self.stride
        items = Rows(rows.data, rows.reject, rows.index[owner], rows.first[owner], rows.end[owner], position, ())
        (items,) = self.steps[0](items)
        spans = list(zip((ends - counts).tolist(), ends.tolist(), strict=True))

        def lists(column: Column) -> Column:
            flat = column.tolist()
            return strings.objects([flat[start:end] for start, end in spans])

        for name in self.names:
            rows.raw[name] = lists(items.raw[name])
            rows.values[name] = rows.raw[name] if items.values[name] is items.raw[name] else lists(items.values[name])
        rows.position = rows.position + counts * self.stride
        return rows

    def _one_by_one(self, rows: Rows, counts: Ints) -> Rows:
        raw = {name: strings.objects([[] for _ in counts]) for name in self.names}
        values = {name: strings.objects([[] for _ in counts]) for name in self.names}
        rows.position = rows.position.copy()
        alive = np.ones(len(rows), bool)
        for turn in range(int(counts.max())):
            due = alive & (counts > turn)
            if not due.any():
                break
            alive[due] = False
            for group in follow(self.steps, rows.take(due)):
                members = np.searchsorted(rows.index, group.index)
                moved = group.position > rows.position[members]
                group.reject(group.index[~moved], "an array's items take no room")
                alive[members], rows.position[members] = moved, group.position
                for name in raw.keys() & group.raw.keys():
                    for lists, column in ((raw[name], group.raw[name]), (values[name], group.values[name])):
                        for member, item in zip(members, column.tolist(), strict=True):
                            lists[member].append(item)
        rows.raw.update(raw)
        rows.values.update(values)
        return rows.take(alive)
