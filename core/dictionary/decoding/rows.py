"""Packets that are being read together: where each has got to, and the columns so far."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Bools, Bytes, Ints
from ...errors import InputError
from ..expression import Column, Expression
from ..parameter import Parameter
from ..values import convert


@dataclass
class Rows:
    """Packets that have so far given the same columns. Positions are in bits from the start of `data`."""

    data: Bytes
    reject: Callable[[Ints, str], None]
    index: Ints
    first: Ints
    end: Ints
    position: Ints
    # The starts of the containers that are being read, the innermost last.
    starts: tuple[Ints, ...]
    raw: dict[str, Column] = field(default_factory=dict)
    values: dict[str, Column] = field(default_factory=dict)
    # Parameters whose calibration needs a value that comes later in the packet.
    waiting: tuple[Parameter, ...] = ()

    def __len__(self) -> int:
        return len(self.index)

    def take(self, chosen: Bools) -> "Rows":
        if chosen.all():
            return replace(self, raw=dict(self.raw), values=dict(self.values))
        rows = np.flatnonzero(chosen)
        raw = {name: column[rows] for name, column in self.raw.items()}
        values = {name: raw[name] if column is self.raw[name] else column[rows] for name, column in self.values.items()}
        positions = self.first[rows], self.end[rows], self.position[rows], tuple(start[rows] for start in self.starts)
        return Rows(self.data, self.reject, self.index[rows], *positions, raw, values, self.waiting)

    def keep(self, good: Bools, reason: str) -> "Rows":
        if good.all():
            return self
        self.reject(self.index[~good], reason)
        return self.take(good)

    def evaluate(self, expression: Expression) -> Column:
        result = expression.evaluate(self.values, self.raw)
        return result if result.shape == self.index.shape else np.full(len(self), result)

    def holds(self, condition: Expression) -> Bools:
        """A condition on a value that these packets lack does not hold."""
        if not condition.names <= self.values.keys():
            return np.zeros(len(self), bool)
        return np.broadcast_to(condition.holds_for(self.values, self.raw), self.index.shape).copy()

    def amount(self, amount: int | Expression) -> Ints:
        """A size, count or offset for each packet. One that is no number becomes far too large."""
        if isinstance(amount, int):
            return np.full(len(self), amount)
        return np.nan_to_num(self.evaluate(amount).astype(np.float64), nan=2**40).clip(-(2**40), 2**40).astype(np.int64)

    def add(self, raw: dict[str, Column], converted: Iterable[Parameter]) -> None:
        self.raw.update(raw)
        self.values.update(raw)
        for parameter in converted:
            if parameter.calibration and parameter.calibration.names:
                self.waiting += (parameter,)
            else:
                self.values[parameter.name] = convert(parameter, raw[parameter.name], self.values, self.raw)
        if self.waiting:
            self._convert_waiting()

    def _convert_waiting(self) -> None:
        waiting, self.waiting = self.waiting, ()
        unknown = {parameter.name for parameter in waiting}
        for parameter in waiting:
            assert parameter.calibration
            needed = parameter.calibration.names - {parameter.name}
            if needed <= self.values.keys() and not needed & unknown:
                self.values[parameter.name] = column = self.raw[parameter.name]
                self.values[parameter.name] = convert(parameter, column, self.values, self.raw)
                unknown.discard(parameter.name)
            else:
                self.values[parameter.name] = np.full(len(self), np.nan)
                self.waiting += (parameter,)
        if 0 < len(self.waiting) < len(waiting):
            self._convert_waiting()


Step = Callable[[Rows], list[Rows]]


def follow(steps: list[Step], rows: Rows) -> list[Rows]:
    """The packets that were read to the end, grouped by the columns that they gave. The rest are rejected."""
    groups = [rows] if len(rows) else []
    for step in steps:
        current, groups = groups, []
        for group in current:
            try:
                groups += [result for result in step(group) if len(result)]
            except InputError as error:
                group.reject(group.index, str(error))
    return groups
