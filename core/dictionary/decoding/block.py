"""Reads fields at fixed offsets from many packets at once.

The packets' bytes are turned so that each byte position is one contiguous row. Fields of the same shape are then
assembled together, so the count of array operations depends on neither the packets nor the fields.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Bytes, Ints
from .. import strings
from ..bit_layout import Encoding
from ..expression import Column
from ..model import Field
from ..numbers import Words, from_words, widen_floats

# The packets that are worked on together should stay in the processor's cache.
_CHUNK_BYTES = 2**18


def gather(data: Bytes, first_bits: Ints, size: int) -> Bytes:
    """A row of `size` bytes from each bit position. Bytes past the end of `data` are zero."""
    shifts = first_bits & 7
    if shifts.any():
        wide = gather(data, first_bits - shifts, size + 1).astype(np.uint16)
        return ((wide[:, :-1] << 8 | wide[:, 1:]) >> (8 - shifts[:, None]).astype(np.uint16)).astype(np.uint8)
    starts = first_bits >> 3
    if not size or not len(starts):
        return np.zeros((len(starts), size), np.uint8)
    if starts.max() + size > len(data):
        first = starts.min()
        data, starts = (
            np.concatenate([data[first:], np.zeros(starts.max() + size - len(data), np.uint8)]),
            starts - first,
        )
    windows = np.ndarray((len(data) - size + 1,), f"V{size}", data, strides=(1,))
    return windows[starts].view(np.uint8).reshape(-1, size)


def read_words(data: Bytes, first_bits: Ints, bits: int, low_bit_first: bool = False) -> Words:
    """One unsigned number of up to 64 bits from each bit position."""
    if not low_bit_first:
        return gather(data, first_bits, 8).view(">u8")[:, 0].astype(np.uint64) >> 64 - bits
    shifts = first_bits & 7
    nine = gather(data, first_bits - shifts, 9)
    low, high = nine[:, :8].copy().view("<u8")[:, 0], nine[:, 8].astype(np.uint64)
    return (low >> shifts.astype(np.uint64) | high << (63 - shifts).astype(np.uint64) << 1) & (1 << bits) - 1


class _Shape(NamedTuple):
    """An ordinary number: its bytes from its first, most significant first, and the spare bits below it in the last."""

    offsets: tuple[int, ...]
    spare_below: int


def _shape(phase: int, encoding: Encoding) -> _Shape | None:
    """`phase` is the bit within its byte at which the value starts."""
    if encoding.form not in ("unsigned", "signed", "float") or encoding.mirrored:
        return None
    span = (phase + encoding.width + 7) // 8
    if span > 8 or (phase and (encoding.byte_ranks or encoding.form == "float")):
        return None
    if encoding.byte_ranks:
        return _Shape(tuple(map(encoding.byte_ranks.index, range(span))), 0)
    if encoding.low_bit_first:
        return _Shape(tuple(reversed(range(span))), phase)
    return _Shape(tuple(range(span)), -(phase + encoding.width) % 8)


class _Alike:
    """Numbers of one form that each touch the same count of bytes."""

    def __init__(self, form: str, span: int, members: list[tuple[_Shape, int, list[int]]], bits: Ints) -> None:
        """Each member is a shape, a width, and the slots of the fields that have them. `bits` is every slot's place."""
        shapes, widths, slots = zip(*members, strict=True)
        counts = [len(some) for some in slots]
        self.form = form
        self.slots = [slot for some in slots for slot in some]
        self.size = next(size for size in (1, 2, 4, 8) if size >= span)
        offsets = np.repeat([shape.offsets for shape in shapes], counts, axis=0)
        self.bytes_by_rank = np.ascontiguousarray(offsets.T + (bits[self.slots] >> 3))
        self.word = np.dtype(f"u{self.size}")
        self.shifted = np.dtype(f"i{self.size}") if form == "signed" else self.word
        spare = 8 * self.size - np.repeat(widths, counts)[:, None]
        self.is_whole = not spare.any()
        self.left = (spare - np.repeat([shape.spare_below for shape in shapes], counts)[:, None]).astype(self.word)
        self.right = spare.astype(self.shifted)

    def assemble(self, turned: Bytes) -> Column:
        words = turned[self.bytes_by_rank[0]].astype(self.word, copy=False)
        for positions in self.bytes_by_rank[1:]:
            words <<= 8
            words |= turned[positions]
        if not self.is_whole:
            words <<= self.left
            shifted = words.view(self.shifted)
            shifted >>= self.right
        return widen_floats(words.view(f"f{self.size}")) if self.form == "float" else words.view(self.shifted)


class Block:
    """Fields at bit offsets, none negative, from a position that may differ from packet to packet."""

    def __init__(self, fields: Sequence[tuple[int, Field]]) -> None:
        self._names = [field.parameter.name for _, field in fields]
        # Fields of one type share an encoding, so a thousand fields are usually just a few cases.
        cases: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
        for slot, (bit, field) in enumerate(fields):
            cases[id(field.parameter.encoding), bit & 7, not field.parts].append(slot)
        self._others: list[tuple[int, int, Field]] = []
        alike = defaultdict(list)
        for (_, phase, is_whole), slots in cases.items():
            encoding = fields[slots[0]][1].encoding
            if is_whole and (shape := _shape(phase, encoding)):
                alike[encoding.form, len(shape.offsets)].append((shape, encoding.width, slots))
            else:
                self._others += [(slot, *fields[slot]) for slot in slots]
        bits = np.array([bit for bit, _ in fields], np.int64)
        self._groups = [_Alike(form, span, members, bits) for (form, span), members in alike.items()]
        self._size = max((int(group.bytes_by_rank.max()) + 1 for group in self._groups), default=0)

    def read(self, data: Bytes, first_bits: Ints) -> dict[str, Column]:
        columns: dict[int, Column] = {}
        for group, table in zip(self._groups, self._tables(data, first_bits), strict=True):
            columns.update(zip(group.slots, table, strict=True))
        for slot, bit, field in self._others:
            columns[slot] = _read_one(data, first_bits + bit, field)
        return {name: columns[slot] for slot, name in enumerate(self._names)}

    def _tables(self, data: Bytes, first_bits: Ints) -> list[Column]:
        count, tables = len(first_bits), list[Column]()
        step = max(_CHUNK_BYTES // max(self._size, 1), 256)
        for start in range(0, max(count, 1), step):
            turned = np.ascontiguousarray(gather(data, first_bits[start : start + step], self._size).T)
            pieces = [group.assemble(turned) for group in self._groups]
            if count <= step:
                return pieces
            tables = tables or [np.empty((len(piece), count), piece.dtype) for piece in pieces]
            for table, piece in zip(tables, pieces, strict=True):
                table[:, start : start + step] = piece
        return tables


def _read_one(data: Bytes, first_bits: Ints, field: Field) -> Column:
    encoding = field.encoding
    if not encoding.is_number:
        return strings.from_buffers(read_buffers(data, first_bits, encoding.width), encoding)
    words: Words = np.zeros(len(first_bits), np.uint64)
    for bit, bits in field.parts or ((0, encoding.width),):
        words = words << bits % 64 | read_words(data, first_bits + bit, bits, encoding.low_bit_first)
    return from_words(words, encoding)


def read_buffers(data: Bytes, first_bits: Ints, bits: Ints | int) -> list[bytes]:
    """The given bits from each position. Bits that do not fill whole bytes are padded with zeros in front."""
    view, buffers = data.data, []
    for first, count in zip(first_bits.tolist(), np.broadcast_to(bits, first_bits.shape).tolist(), strict=True):
        buffer = bytes(view[first >> 3 : (first + count + 7) >> 3])
        if (first | count) & 7:
            value = int.from_bytes(buffer) >> -(first + count) % 8 & (1 << count) - 1
            buffer = value.to_bytes((count + 7) // 8)
        buffers.append(buffer)
    return buffers
