"""Lays batches of packets out as the rows of one table."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..dictionary.expression import Column
from ..whole import common_type
from .pipeline import TimedBatch


def as_rows(batches: Sequence[TimedBatch], names: Iterable[str], raw: bool) -> tuple[Floats, list[Column]]:
    """The times and the named columns, in the order of the frames. A column is masked where a packet lacks it."""
    index = np.sort(np.concatenate([batch.index for batch in batches]))
    places = [np.searchsorted(index, batch.index) for batch in batches]
    sources = [batch.raw if raw else batch.values for batch in batches]

    def merged(parts: list[tuple[Column, Column]]) -> Column:
        if len(parts) == 1 and len(parts[0][0]) == len(index):
            return parts[0][1]
        values = np.zeros(len(index), common_type([column for _, column in parts]))
        absent = np.ones(len(index), np.bool_)
        for rows, column in parts:
            values[rows], absent[rows] = column, False
        return np.ma.MaskedArray(values, absent) if absent.any() else values

    times_s = merged([(rows, batch.time_s) for rows, batch in zip(places, batches, strict=True)])
    return times_s, [
        merged([(rows, source[name]) for rows, source in zip(places, sources, strict=True) if name in source])
        for name in names
    ]
