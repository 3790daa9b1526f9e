"""Lays batches of packets out as the rows of one table."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..dictionary.expression import Column
from ..whole import common_type
from .pipeline import TimedBatch


def as_rows(
    batches: Sequence[TimedBatch], names: Iterable[str], raw: bool, by_time: bool = False
) -> tuple[Floats, list[Column]]:
    """The times and the named columns, in order of arrival or of time. A column is masked where a packet lacks it."""
    arrival = np.concatenate([batch.order for batch in batches])
    keys = (arrival, np.concatenate([batch.time_s for batch in batches])) if by_time else (arrival,)
    index = np.empty(len(arrival), np.int64)
    index[np.lexsort(keys)] = np.arange(len(arrival))
    places = np.split(index, np.cumsum([len(batch.index) for batch in batches[:-1]], dtype=np.int64))
    sources = [batch.raw if raw else batch.values for batch in batches]

    def merged(parts: list[tuple[Column, Column]]) -> Column:
        if len(parts) == 1 and len(parts[0][0]) == len(index) and (index[1:] > index[:-1]).all():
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
