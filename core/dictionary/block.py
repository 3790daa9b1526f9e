"""Reads fields at fixed offsets from many packets at once.

The packets' bytes are turned so that each byte position is one contiguous row. Fields of the same shape are then
assembled together, so the count of array operations depends on neither the packets nor the fields.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..arrays import Bytes, Ints
from . import strings
from .encoding import Encoding
from .expression import Column
from .model import Field
from .numbers import Words, from_words, widen_floats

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


def _plain_bytes(bit: int, encoding: Encoding) -> tuple[list[int], int] | None:
    """For an ordinary number: its bytes, most significant first, and the spare bits below it in the last."""
    bits, first = encoding.width, bit >> 3
    span = (bit % 8 + bits + 7) // 8
    if encoding.form not in ("unsigned", "signed", "float") or encoding.mirrored or span > 8:
        return None
    if (encoding.byte_ranks or encoding.form == "float") and bit % 8:
        return None
    if encoding.byte_ranks:
        return [first + encoding.byte_ranks.index(rank) for rank in range(span)], 0
    if encoding.low_bit_first:
        return list(range(first + span - 1, first - 1, -1)), bit % 8
    return list(range(first, first + span)), -(bit + bits) % 8


class _Alike:
    """Numbers of one form that each touch the same count of bytes."""

    def __init__(self, form: str, span: int, members: list[tuple[int, list[int], int, int]]) -> None:
        self.form = form
        self.slots, byte_lists, spare_below, bits = zip(*members, strict=True)
        self.size = next(size for size in (1, 2, 4, 8) if size >= span)
        self.bytes_by_rank = np.array(byte_lists).T.copy()
        self.word = np.dtype(f"u{self.size}")
        self.shifted = np.dtype(f"i{self.size}") if form == "signed" else self.word
        spare = 8 * self.size - np.array(bits)[:, None]
        self.is_whole = not spare.any()
        self.left = (spare - np.array(spare_below)[:, None]).astype(self.word)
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
        self._others: list[tuple[int, int, Field]] = []
        alike = defaultdict(list)
        for slot, (bit, field) in enumerate(fields):
            encoding = field.encoding
            if encoding.is_number and not field.parts and (plain := _plain_bytes(bit, encoding)):
                alike[encoding.form, len(plain[0])].append((slot, *plain, encoding.width))
            else:
                self._others.append((slot, bit, field))
        self._groups = [_Alike(form, span, members) for (form, span), members in alike.items()]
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
    words = np.zeros(len(first_bits), np.uint64)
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
