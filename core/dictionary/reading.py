"""Follows a packet's entries through many packets at once, each with its own position."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools, Bytes, Ints
from ..errors import InputError
from . import limits, strings
from .block import Block, read_buffers, read_words
from .expression import Column, Expression
from .model import Derived, Entry, Field, Parameter, Placement, Problem, Repeat, Section, Seek, parameters_in
from .values import convert, is_converted

TOO_SHORT = "too short for its fields"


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
        return self.evaluate(condition).astype(bool, copy=False)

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


def plan(entries: Iterable[Entry], at_start: bool = False) -> list[Step]:
    """Steps that read the entries, with each run of fixed fields as one step."""
    steps: list[Step] = []
    run, from_start = Placement(), at_start
    for entry in itertools.chain(entries, [None]):
        if entry is not None and run.add(entry, 0 if from_start else None):
            continue
        if run.items or run.position or from_start:
            steps.append(_FixedRun(run, from_start))
        run, from_start = Placement(), False
        match entry:
            case Seek(origin="start", bits=int(bits)):
                run.position, from_start = bits, True
            case Field(parts=parts) if parts:
                steps.append(_split_field(entry))
            case Seek():
                steps.append(_seek(entry))
            case Field():
                steps.append(_sized_field(entry))
            case Derived():
                steps.append(_derive(entry))
            case Section():
                steps.append(_section(entry))
            case Repeat():
                steps.append(_Repetition(entry))
            case Problem():
                steps.append(_refuse(entry))
    return steps


class _FixedRun:
    def __init__(self, run: Placement, from_start: bool) -> None:
        fields = [(bit, item) for bit, item in run.items if isinstance(item, Field)]
        self.run, self.from_start = run, from_start
        self.lowest = min([0, *(bit for bit, _ in fields)])
        self.block = Block([(bit - self.lowest, item) for bit, item in fields])
        # Of a parameter that is in the run twice, the last value stands.
        last = {item.parameter.name: item.parameter for _, item in fields}
        self.converted = [parameter for parameter in last.values() if is_converted(parameter)]

    def __call__(self, rows: Rows) -> list[Rows]:
        if self.from_start:
            rows.position = rows.starts[-1]
        if self.run.items:
            fits = (rows.position + self.run.end_bit <= rows.end) & (rows.position + self.lowest >= rows.first)
            rows = rows.keep(fits, TOO_SHORT)
            rows.add(self.block.read(rows.data, rows.position + self.lowest), self.converted)
        rows.position = rows.position + self.run.position
        return [rows]


def _refuse(problem: Problem) -> Step:
    def step(rows: Rows) -> list[Rows]:
        raise InputError(problem.cause, problem.place)

    return step


def _seek(seek: Seek) -> Step:
    def step(rows: Rows) -> list[Rows]:
        bits = rows.amount(seek.bits)
        origin = rows.starts[-1] if seek.origin == "start" else rows.position
        rows.position = rows.end - bits if seek.origin == "end" else origin + bits
        return [rows]

    return step


def _split_field(entry: Field) -> Step:
    """Its parts count from the packet's start, and the position stays."""
    run = Placement()
    run.add(entry)
    read = _FixedRun(run, from_start=True)

    def step(rows: Rows) -> list[Rows]:
        rows = rows.keep(rows.first + run.end_bit <= rows.end, TOO_SHORT)
        position = rows.position
        read(rows)
        rows.position = position
        return [rows]

    return step


def _derive(derived: Derived) -> Step:
    converted = [derived.parameter] if is_converted(derived.parameter) else []

    def step(rows: Rows) -> list[Rows]:
        if derived.expression.names <= rows.values.keys():
            rows.add({derived.parameter.name: rows.evaluate(derived.expression)}, converted)
        return [rows]

    return step


def _sized_field(entry: Field) -> Step:
    """Text or binary whose size differs from packet to packet."""
    encoding, parameter = entry.encoding, entry.parameter

    def sizes(rows: Rows) -> Ints:
        if encoding.bits is not None:
            return rows.amount(encoding.bits)
        if encoding.prefix_bits:
            count = read_words(rows.data, rows.position, encoding.prefix_bits).clip(0, 2**40).astype(np.int64)
            return encoding.prefix_bits + 8 * count
        left = (rows.end - rows.position) // 8 * 8
        if not encoding.terminator:
            return left
        buffers = read_buffers(rows.data, rows.position, left.clip(0, encoding.max_bits))
        ends = np.array([strings.find_terminator(buffer, encoding) for buffer in buffers], np.int64)
        return np.where(ends < 0, -1, 8 * (ends + len(encoding.terminator)))

    def step(rows: Rows) -> list[Rows]:
        rows = rows.keep((rows.first <= rows.position) & (rows.position <= rows.end), TOO_SHORT)
        bits = sizes(rows)
        fits = (bits >= 0) & (rows.position + bits <= rows.end) & (bits <= (encoding.max_bits or 2**40))
        rows, bits = rows.keep(fits, f"the size of {parameter.name} does not fit the packet"), bits[fits]
        column = strings.from_buffers(read_buffers(rows.data, rows.position, bits), encoding)
        rows.add({parameter.name: column}, [parameter] if is_converted(parameter) else [])
        rows.position = rows.position + bits
        return [rows]

    return step


def _section(section: Section) -> Step:
    steps = plan(section.entries)

    def step(rows: Rows) -> list[Rows]:
        absent = []
        if section.condition:
            present = rows.holds(section.condition)
            if not present.any():
                return [rows]
            absent, rows = [] if present.all() else [rows.take(~present)], rows.take(present)
        outer = len(rows.starts)
        if section.is_container:
            rows.starts += (rows.position,)
        groups = follow(steps, rows)
        for group in groups:
            group.starts = group.starts[:outer]
        return groups + absent

    return step


class _Repetition:
    """Gives each repeated parameter a column of lists."""

    def __init__(self, repeat: Repeat) -> None:
        self.count = repeat.count
        self.steps = plan(repeat.entries)
        self.names = list({parameter.name: None for parameter in parameters_in(repeat.entries)})
        self.stride = Placement()
        # Items of one fixed size, which need no other value, are all read in one go.
        self.is_regular = all(self.stride.add(entry, None) for entry in repeat.entries) and not any(
            parameter.calibration and parameter.calibration.names for parameter in parameters_in(repeat.entries)
        )
        self.is_regular &= (
            0 < self.stride.end_bit <= self.stride.position
            and min((bit for bit, _ in self.stride.items), default=0) >= 0
        )

    def __call__(self, rows: Rows) -> list[Rows]:
        left = rows.end - rows.position
        counts = rows.amount(self.count)
        fits = (counts >= 0) & (counts <= limits.ARRAY_LENGTH) & (rows.position >= rows.first)
        fits &= counts * (self.stride.position if self.is_regular else 1) <= left
        rows, counts = rows.keep(fits, "the length of an array does not fit the packet"), counts[fits]
        return [self._regular(rows, counts) if self.is_regular else self._one_by_one(rows, counts)] if len(rows) else []

    def _regular(self, rows: Rows, counts: Ints) -> Rows:
        ends = np.cumsum(counts)
        owner = np.repeat(np.arange(len(rows)), counts)
        position = rows.position[owner] + (np.arange(len(owner)) - (ends - counts)[owner]) * self.stride.position
        items = Rows(rows.data, rows.reject, rows.index[owner], rows.first[owner], rows.end[owner], position, ())
        (items,) = self.steps[0](items)
        spans = list(zip((ends - counts).tolist(), ends.tolist(), strict=True))

        def lists(column: Column) -> Column:
            flat = column.tolist()
            return strings.objects([flat[start:end] for start, end in spans])

        for name in self.names:
            rows.raw[name] = lists(items.raw[name])
            rows.values[name] = rows.raw[name] if items.values[name] is items.raw[name] else lists(items.values[name])
        rows.position = rows.position + counts * self.stride.position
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
