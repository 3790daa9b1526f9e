"""Makes packets from columns of values: the decoder's inverse, for packets of a fixed layout."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bytes
from ...errors import InputError
from ...protocol.frames import Frames
from .. import strings
from ..bit_layout import Encoding
from ..calibration import invert
from ..expression import Column
from ..model import APID_BIT, APID_BITS, Constant, Dictionary, Field, place
from ..numbers import Words, to_words
from ..parameter import Parameter

_UNSEGMENTED = 0b11 << 14


def encode_packets(
    dictionary: Dictionary, packet_name: str, columns: Mapping[str, ArrayLike], first_count: int = 0
) -> Frames:
    """A packet for each row. `columns` holds engineering values, and labels or their numbers, by parameter name.

    A single value stands for a whole column, a missing column is sent as zero bits, and a value out of range saturates.
    A packet with an APID gets its CCSDS header, counting from `first_count`. No checksum is added.
    """
    packet = dictionary.packets[packet_name]
    layout = place(packet.all_entries)
    if layout is None:
        raise InputError(f"{packet_name} has no fixed layout, so it cannot be encoded in a batch.")
    given = {name: np.atleast_1d(np.asarray(columns[name])) for name in packet.parameters if name in columns}
    count = next((len(column) for column in given.values() if len(column) != 1), 1)
    marked_bits = max((mark.bit + mark.bits for mark in packet.marks), default=0)
    size = max((max(layout.end_bit, marked_bits) + 7) // 8, packet.length_bytes or 0, 0 if packet.apid is None else 7)
    table = np.zeros((count, size), np.uint8)
    for bit, item in layout.items:
        if isinstance(item, Constant):
            _write_bytes(table, bit, item.bits, [item.value.to_bytes((item.bits + 7) // 8)])
        elif item.parameter.name in given:
            _write_field(table, bit, item, given[item.parameter.name])
    for mark in packet.marks:
        write_words(table, mark.bit, mark.bits, np.array([mark.value], np.uint64), mark.low_bit_first)
    if packet.apid is not None:
        write_words(table, APID_BIT, APID_BITS, np.array([packet.apid], np.uint64))
        write_words(table, 16, 16, (np.arange(count) + first_count).astype(np.uint64) & 0x3FFF | _UNSEGMENTED)
        write_words(table, 32, 16, np.array([size - 7], np.uint64))
    return Frames.from_rows(table)


def write_words(table: Bytes, bit: int, bits: int, words: Words, low_bit_first: bool = False) -> None:
    """Replaces up to 64 bits in each row of `table`."""
    first = bit >> 3
    if not (bit | bits) & 7:
        eight = words.astype("<u8" if low_bit_first else ">u8").view(np.uint8).reshape(-1, 8)
        table[:, first : first + bits // 8] = eight[:, : bits // 8] if low_bit_first else eight[:, 8 - bits // 8 :]
        return
    for byte in range(first, (bit + bits + 7) >> 3):
        # How far up the word the byte's least significant bit lies.
        shift = 8 * byte - bit if low_bit_first else bit + bits - 8 * byte - 8
        mask = ((1 << bits) - 1 << 8 >> shift + 8) & 0xFF
        part = words >> shift if shift >= 0 else words << -shift
        table[:, byte] = table[:, byte] & 0xFF - mask | (part & mask).astype(np.uint8)


def _write_bytes(table: Bytes, bit: int, bits: int, buffers: list[bytes]) -> None:
    size, spare = (bits + 7) // 8, -bits % 8
    content = np.frombuffer(b"".join(buffers), np.uint8).reshape(len(buffers), size)
    for byte in range(size):
        start = max(8 * byte - spare, 0)
        write_words(table, bit + start, 8 * byte + 8 - spare - start, content[:, byte].astype(np.uint64))


def _write_field(table: Bytes, bit: int, field: Field, column: Column) -> None:
    encoding = field.encoding
    if not encoding.is_number:
        try:
            buffers = [strings.to_buffer(item, encoding, encoding.width) for item in column.tolist()]
        except ValueError as error:
            raise InputError(f"{field.parameter.name} {error}.") from None
        _write_bytes(table, bit, encoding.width, buffers)
        return
    words = to_words(_raw(field.parameter, encoding, column), encoding)
    below = encoding.width
    for part_bit, bits in field.parts or ((bit, encoding.width),):
        below -= bits
        write_words(table, part_bit, bits, words >> below if below else words, encoding.low_bit_first)


def _raw(parameter: Parameter, encoding: Encoding, column: Column) -> Column:
    if column.dtype.kind in "OU":
        numbers = {label: number for number, label in parameter.labels.items()}
        try:
            column = np.array([numbers[item] if isinstance(item, str) else item for item in column.tolist()])
        except KeyError as error:
            raise InputError(f"{parameter.name} has no label {error.args[0]!r}.") from None
    low, high = encoding.integer_range if encoding.is_integer else (-1e30, 1e30)
    if parameter.calibration and not parameter.labels:
        column = invert(parameter.calibration, column.astype(np.float64), low, high)
    if not encoding.is_integer:
        return column
    if column.dtype.kind in "iu":
        own = np.iinfo(column.dtype)
        low, high = max(low, own.min), min(high, own.max)
    else:
        column = np.rint(np.where(np.isnan(column), 0.0, column.astype(np.float64)))
        high = high if high < 2**53 else int(np.nextafter(high, 0))
    return np.minimum(np.maximum(column, low), high)
