"""Follows a packet's entries through many packets at once, each with its own position."""

import itertools
from collections.abc import Iterable

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from .. import strings
from ..model import Derived, Entry, Field, Placement, Problem, Repeat, Section, Seek, Trailer
from ..values import is_converted
from .block import Block, read_buffers, read_words
from .repetition import Repetition
from .rows import Rows, Step, follow

TOO_SHORT = "too short for its fields"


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
            case Trailer():
                steps.append(_trailer(entry))
            case Repeat():
                steps.append(Repetition(entry, plan(entry.entries)))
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
        left = (rows.end - encoding.leaves_bits - rows.position) // 8 * 8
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


def _trailer(trailer: Trailer) -> Step:
    steps = plan(trailer.entries)

    def step(rows: Rows) -> list[Rows]:
        index, position = rows.index, rows.position
        groups = follow(steps, rows)
        for group in groups:
            group.position = position[np.searchsorted(index, group.index)]
        return groups

    return step
