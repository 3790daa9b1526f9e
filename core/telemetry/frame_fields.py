"""What one frame decodes to, with the bits from which each value came."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from ..dictionary.expression import Column, Expression
from ..dictionary.model import Derived, Entry, Field, Placement, Section, Seek, Trailer
from ..errors import InputError
from ..mission.pipeline import Pipeline
from ..protocol.frames import Frames

BitSpans = tuple[tuple[int, int], ...]


class FrameField(NamedTuple):
    """`spans` are the first bit, from the frame's start, and the size of each part. Empty where that is not known."""

    name: str
    value: object
    raw: object
    unit: str
    spans: BitSpans

    @property
    def byte_offsets(self) -> list[int]:
        """The bytes that it touches, in order."""
        return sorted({byte for bit, bits in self.spans for byte in range(bit // 8, (bit + bits + 7) // 8)})


def frame_fields(pipeline: Pipeline, frame: bytes) -> list[FrameField]:
    """The parameters of each packet that lies whole in this frame. A rejected frame has none."""
    decoded, dictionary = pipeline.decode(Frames.from_list([frame]), Frames.from_list([])), pipeline.mission.dictionary
    rows = [(int(batch.order[row]), batch, row) for batch in decoded.batches for row in range(len(batch.index))]
    fields, searched = [], 0
    for number, batch, row in sorted(rows, key=lambda each: each[0]):
        packet = bytes(decoded.packets[number])
        start = frame.find(packet, searched)
        searched = max(start + len(packet), searched)
        values, raw = ({name: each[row : row + 1] for name, each in kind.items()} for kind in (batch.values, batch.raw))
        walk = _Walk(values, raw, 8 * len(packet))
        if start >= 0 and not dictionary.parser:
            walk.follow(dictionary.packets[batch.name].all_entries, 0)
        for name in filter(dictionary.parameters.__contains__, values):
            spans = tuple((8 * start + bit, bits) for bit, bits in walk.spans.get(name, ()))
            unit = dictionary.parameters[name].unit
            fields.append(FrameField(name, values[name].tolist()[0], raw[name].tolist()[0], unit, spans))
    return fields


class _Walk:
    """Follows a layout with one packet's values, as far as they say where each field lies."""

    def __init__(self, values: Mapping[str, Column], raw: Mapping[str, Column], end_bit: int) -> None:
        self._values, self._raw, self._end_bit = values, raw, end_bit
        self._placement = Placement()
        self.spans: dict[str, BitSpans] = {}

    def follow(self, entries: Iterable[Entry], start: int) -> bool:
        """Whether it got to the end."""
        try:
            return all(self._step(entry, start) for entry in entries)
        except (InputError, ValueError, OverflowError):
            return False

    def _step(self, entry: Entry, start: int) -> bool:
        placement, position = self._placement, self._placement.position
        match entry:
            case Derived():
                return True
            case Section(condition=condition):
                if condition and not (condition.names <= self._values.keys() and self._holds(condition)):
                    return True
                return self.follow(entry.entries, position if entry.is_container else start)
            case Trailer():
                self.follow(entry.entries, start)
                placement.position = position
                return True
            case Seek(origin="end"):
                placement.position = self._end_bit - self._amount(entry.bits)
                return True
            case Seek():
                return placement.add(replace(entry, bits=self._amount(entry.bits)), start)
            case Field(parts=parts) if parts:
                self.spans[entry.parameter.name] = parts
                return True
            case Field() if entry.encoding.bits is not None:
                self.spans[entry.parameter.name] = ((position, bits := self._amount(entry.encoding.bits)),)
                placement.position += bits
                return True
        return placement.add(entry, start)

    def _holds(self, condition: Expression) -> bool:
        return bool(condition.holds_for(self._values, self._raw).all())

    def _amount(self, amount: int | Expression) -> int:
        return amount if isinstance(amount, int) else int(amount.evaluate(self._values, self._raw).item())
