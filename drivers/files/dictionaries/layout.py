"""Turns the rows of one packet into its layout: each field's type, size, byte order and place."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ....core.dictionary import limits
from ....core.dictionary.bit_layout import Encoding, Form, little_endian
from ....core.dictionary.expression import Expression, quote
from ....core.dictionary.model import (
    APID_BIT,
    APID_BITS,
    CCSDS_HEADER_BITS,
    Constant,
    Entry,
    Field,
    Problem,
    Repeat,
    Seek,
)
from ....core.dictionary.parameter import Kind, Parameter
from ....core.dictionary.sheet import SheetForm
from ....core.errors import InputError
from ....core.protocol.ccsds import MAX_PACKET_BYTES
from .conversions import converted
from .field_types import FieldType, byte_order, byte_ranks, field_type
from .rows import Row

# A CCSDS packet starts with the primary header, under the names that ccsdspy gives it.
LENGTH = "CCSDS_PACKET_LENGTH"
HEADER = tuple(
    Field(Parameter(name, name, "integer", Encoding("unsigned", bits)))
    for name, bits in {
        "CCSDS_VERSION_NUMBER": 3,
        "CCSDS_PACKET_TYPE": 1,
        "CCSDS_SECONDARY_FLAG": 1,
        "CCSDS_APID": 11,
        "CCSDS_SEQUENCE_FLAG": 2,
        "CCSDS_SEQUENCE_COUNT": 14,
        LENGTH: 16,
    }.items()
)
_KINDS: dict[Form, Kind] = {"float": "float", "text": "text", "binary": "binary"}
_UNTYPED = FieldType("", "unsigned", "", None, "", "")
_SIGNS: dict[str, Form] = {
    **dict.fromkeys(("y", "yes", "true", "1", "x", "s", "signed", "2s comp", "2's complement"), "signed"),
    **dict.fromkeys(("n", "no", "false", "0", "u", "unsigned"), "unsigned"),
}
_HEADER_NAME = re.compile(r"ccsds|primary|apid|(stream|packet|pkt|msg)[\W_]?id", re.IGNORECASE)
_NO_UNIT = ("-", "none", "n/a", "na", "dimensionless", "unitless")
NO_HEADER = "nothing shows a CCSDS header"
_SAY_SO = "A mission file's [dictionary.sheet] can say otherwise."


@dataclass(frozen=True)
class _Item:
    """A row. It has a fixed `shape`, or else its `count` is `expand` or another field's name."""

    row: Row
    type: FieldType | None
    bits: int
    shape: tuple[int, ...]
    count: str
    offset: int | None = None
    parameter: Parameter | None = None

    @property
    def fixed_bits(self) -> int:
        return 0 if self.count else self.bits * math.prod(self.shape)


class SheetLayout:
    """The fields in some rows of one sheet. What is assumed or skipped is added to `problems`.

    Raises `InputError` for a row whose size cannot be known.
    """

    def __init__(self, rows: list[Row], form: SheetForm, problems: list[Problem]) -> None:
        self._sheet, self._form, self._problems = rows[0].sheet, form, problems
        self._stems = Counter(row.text("name").partition("[")[0] for row in rows)
        types = [self._type(row) for row in rows]
        digit_bits = self._bits_in_a_digit(types)
        size_bits = self._bits_in_a_size(rows, types, digit_bits)
        items = [self._sized(row, each, digit_bits, size_bits) for row, each in zip(rows, types, strict=True)]
        self._items = [replace(item, offset=at) for item, at in zip(items, self._offsets(items), strict=True)]
        offsets = [(item.offset, item.row) for item in self._items if item.offset is not None]
        for (earlier, _), (later, row) in itertools.pairwise(offsets if self._sheet.is_teams_own else []):
            if later == offsets[0][0] and earlier >= later + CCSDS_HEADER_BITS:
                cause = "the offsets start again here, as if for another packet. Say which column names the packets"
                raise InputError(f"{cause}, in New mission or as packet in [dictionary.sheet].", row.place)
        self.field_count = sum(math.prod(item.shape) for item in items)
        self.is_fixed = not any(item.count for item in items)

    def entries(self, has_apid: bool, others: Callable[[str], list[Row]]) -> tuple[Entry, ...]:
        """The packet's entries. `others` gives the rows of other sheets that speak of a field."""
        listed = self._header_rows()
        is_ccsds = self._form.ccsds_header
        if is_ccsds is None:
            is_ccsds = bool(has_apid or listed or not self._sheet.is_teams_own)
            if not is_ccsds:
                self._assume(f"{NO_HEADER}, so the fields start at the packet's start. {_SAY_SO}")
        items, seen = [], Counter[str]()
        for index, item in enumerate(self._items):
            name = item.row.text("name")
            is_whole = item.shape or (item.type and item.type.form == "text" and item.bits > 8)
            name = name.partition("[")[0].rstrip() if is_whole and self._size_in_name(item.row) else name
            seen[name] += 1
            name += f"_{seen[name]}" if name and seen[name] > 1 and self._sheet.is_teams_own else ""
            parameter = self._parameter(item, name, in_header=index < listed)
            if parameter and parameter.encoding and parameter.encoding.is_number:
                parameter = converted(parameter, [item.row, *others(item.row.text("name"))], self._problems)
            items.append(replace(item, parameter=parameter))
        entries: list[Entry] = [*HEADER] if is_ccsds else []
        entries += [Seek("start", 0)] if listed and is_ccsds else []
        origin = self._origin() if is_ccsds and not listed else 0
        for index, item in enumerate(items):
            entries += [] if item.offset is None else [Seek("start", origin + item.offset)]
            entries += _fields(item, items, index)
        return tuple(entries)

    def _assume(self, cause: str) -> None:
        self._problems.append(self._sheet.problem(cause))

    def _type(self, row: Row) -> FieldType | None:
        text, sign = row.text("type"), _SIGNS.get(row.text("signed").lower())
        if sign and text.lower() in ("", "int", "integer"):
            return _UNTYPED._replace(form=sign)
        if not text and self._sheet.is_teams_own:
            self._assume("a field with no type is taken to be an unsigned number.")
            return _UNTYPED
        found = field_type(text)
        if found and found.word == "s" and self._sheet.is_cygnss:
            return found._replace(form="text")
        if not found and (self._sheet.is_ccsdspy or not any(map(row.text, ("bits", "bytes", "size")))):
            usual = (
                "uint, int, float, str or fill" if self._sheet.is_ccsdspy else "one such as U12, I16, F32 or uint8_t"
            )
            raise InputError(f"there is no type {text[:40]!r}. Write {usual}.", row.place)
        return found

    def _bits_in_a_digit(self, types: list[FieldType | None]) -> int:
        """8 where `u2` and `f4` count bytes, as in NumPy and Kaitai."""
        short = [each for each in types if each and each.digits and len(each.word) == 1]
        digits = {each.digits for each in short}
        if self._sheet.is_cygnss or not digits <= set("1248") or not digits - {"8"}:
            return 1
        has_float = any(each.form == "float" for each in short)
        if not has_float and any(map(self._sheet.has, ("bits", "bytes", "size"))):
            return 1
        in_bytes = has_float or bool(sum(int(each.digits) for each in short) % 8)
        if not has_float:
            self._assume(f"the numbers in the types are taken to count {'bytes' if in_bytes else 'bits'}.")
        return 8 if in_bytes else 1

    def _bits_in_a_size(self, rows: list[Row], types: list[FieldType | None], digit_bits: int) -> int:
        """8 where a column that is just called "size" counts bytes, which the types may show."""
        if not self._sheet.has("size") or self._sheet.is_cygnss:
            return 1
        sizes = [
            (row.whole("size"), _own_bits(each, digit_bits))
            for row, each in zip(rows, types, strict=True)
            if row.text("size")
        ]
        as_bits, as_bytes = (sum(size * factor == own for size, own in sizes) for factor in (1, 8))
        if as_bits != as_bytes:
            return 1 if as_bits > as_bytes else 8
        in_bytes = 2 * sum(size < 8 for size, _ in sizes) > len(sizes) and all(size != 16 for size, _ in sizes)
        self._assume(f"the sizes are taken to count {'bytes' if in_bytes else 'bits'}. {_SAY_SO}")
        return 8 if in_bytes else 1

    def _sized(self, row: Row, kind: FieldType | None, digit_bits: int, size_bits: int) -> _Item:
        units = {"bits": 1, "bytes": 8, "size": size_bits}
        stated = next(
            (row.whole(meaning, 1 << 32) * factor for meaning, factor in units.items() if row.text(meaning)), None
        )
        own, inside = _own_bits(kind, digit_bits), kind.brackets if kind else ""
        if not inside and row.text("count") not in ("", "0", "1"):
            inside = row.text("count")
        if not inside and own and (declared := self._size_in_name(row)):
            if stated in (None, own * math.prod(map(int, declared.split(",")))):
                inside = declared
            else:
                self._problems.append(row.problem(f"{row.text('name')} is taken to be one value, from its size."))
        if not inside and stated is None and re.search(r"\[\d+ *(\.\.+|[-–:]) *\d+\]$", row.text("name")):
            self._problems.append(row.problem(f"{row.text('name')} is taken to be one value. For several, write [3]."))
        sizes = re.fullmatch(r"\d{1,9}(\s*[,;]\s*\d{1,9})*", inside)
        shape = tuple(map(int, re.split("[,;]", inside))) if sizes else ()
        bits = own if stated is None else stated
        if self._sheet.is_teams_own and kind:
            if kind.word == "byte" and stated and stated > 64:
                kind, shape = kind._replace(form="binary"), ()
            elif kind.form in ("text", "binary") and shape:
                bits, shape = stated if stated and stated > 8 else 8 * math.prod(shape), ()
            elif own and stated and stated > own and not stated % own and (kind.digits or shape or stated > 64):
                # The size is that of the whole array.
                bits, shape = (stated, ()) if kind.form in ("text", "binary") else (own, shape or (stated // own,))
        if bits is None:
            raise InputError(f"the size of {row.text('name')} is not given. Write a type such as U16.", row.place)
        if bits > 8 * limits.PACKET_BYTES and not (kind and kind.form == "binary"):
            raise InputError(f"a field can have at most {limits.PACKET_BYTES:,} bytes.", row.place)
        if not bits or math.prod(shape) > limits.ARRAY_LENGTH:
            cause = f"a field needs at least a bit, and an array at most {limits.ARRAY_LENGTH:,} items."
            raise InputError(cause, row.place)
        return _Item(row, kind, bits, shape, "" if sizes else inside)

    def _size_in_name(self, row: Row) -> str:
        """The 3 of `rate[3]`, as C declares an array. Beside `rate[2]` it would be an index."""
        match = re.fullmatch(r"([^\[]+)((?:\[[1-9]\d{0,5}\]){1,4})", row.text("name"))
        is_array = match and self._sheet.is_teams_own and self._stems[match[1]] == 1 and match[2] != "[1]"
        return match[2][1:-1].replace("][", ",") if match and is_array else ""

    def _offsets(self, items: list[_Item]) -> list[int | None]:
        """Each field's first bit. A column of bits counts either from the packet's start or within a byte."""
        bytes_, bits, places = (
            [item.row.whole(meaning) if item.row.text(meaning) else None for item in items]
            for meaning in ("byte_offset", "bit_offset", "place")
        )
        if not self._sheet.has("byte_offset") and self._sheet.is_teams_own and any(places):
            steps = [
                (later - earlier, item.fixed_bits)
                for item, (earlier, later) in zip(items, itertools.pairwise(places), strict=False)
                if earlier is not None and later is not None
            ]
            as_bits, as_bytes = (sum(step * factor == size for step, size in steps) for factor in (1, 8))
            if max(as_bits, as_bytes) * 2 < len(steps) or as_bits == as_bytes:
                header = self._sheet.table.headers[self._sheet.columns["place"]]
                self._assume(
                    f"the column {header} does not fit the sizes, as bits or bytes, and is not used. {_SAY_SO}"
                )
            else:
                bytes_, bits = (places, bits) if as_bytes > as_bits else (bytes_, places)
        pairs = [(byte, bit) for byte, bit in zip(bytes_, bits, strict=True) if byte is not None]
        if not pairs or (
            any(byte for byte, _ in pairs) and all(bit and bit // 8 == byte for byte, bit in pairs if byte)
        ):
            return bits
        first = int(not self._sheet.is_cygnss and min(byte for byte, _ in pairs) == 1)
        if first:
            self._assume("the first byte is numbered 1, so bytes are taken to count from 1.")
        offsets: list[int | None] = []
        for index, (byte, bit) in enumerate(zip(bytes_, bits, strict=True)):
            shares_byte = bit is None and index and byte == bytes_[index - 1] and items[index - 1].bits < 8
            offsets.append(None if byte is None or shares_byte else 8 * (byte - first) + (bit or 0))
        return offsets

    def _header_rows(self) -> int:
        """How many of the first rows are the primary header."""
        sizes = [item.fixed_bits for item in self._items[: len(HEADER)]]
        if self._items[0].offset:
            return 0
        if sizes == [field.encoding.width for field in HEADER]:
            return len(HEADER)
        ends = list(itertools.accumulate(sizes))
        count = ends.index(CCSDS_HEADER_BITS) + 1 if CCSDS_HEADER_BITS in ends and self._sheet.is_teams_own else 0
        names = " ".join(item.row.text("name") for item in self._items[:count])
        is_header = re.search(r"(?i)ccsds|primary|apid", names) or (
            sizes[:3] == [16] * 3 and _HEADER_NAME.search(names)
        )
        return count if is_header else 0

    def _origin(self) -> int:
        placed = [item for item in self._items if item.offset is not None]
        starts_at_0 = any(
            item.offset == 0 and (item.fixed_bits > APID_BIT or self._sheet.is_teams_own) for item in placed
        )
        first = self._items[0].offset or 0
        if self._sheet.is_teams_own and 0 < first <= CCSDS_HEADER_BITS + 8 and first != CCSDS_HEADER_BITS:
            cause = (
                f"the first field is at bit {first}, counted from 0 at the packet's start, but the header ends at 48."
            )
            self._problems.append(placed[0].row.problem(cause))
        if (
            self._sheet.is_cygnss
            or not starts_at_0
            or any((item.offset, item.bits) == (APID_BIT, APID_BITS) for item in placed)
        ):
            return 0
        cause = "the offsets start at 0, so they are counted from the primary header's end."
        self._problems.append(placed[0].row.problem(cause))
        return CCSDS_HEADER_BITS

    def _parameter(self, item: _Item, name: str, in_header: bool) -> Parameter | None:
        row, kind, bits = item.row, item.type, item.bits
        if (kind and kind.form is None) or not (name or self._sheet.is_ccsdspy):
            return None
        if not name:
            raise InputError("the field has no name.", row.place)
        encoding = self._encoding(item, kind, in_header) if kind else None
        if encoding is None:
            what = f"{row.text('byte_order')} {row.text('type')}".strip()
            self._problems.append(row.problem(f"the type {what} in {bits} bits is not supported. {name} is skipped."))
            return None
        unit = "" if self._sheet.is_teams_own and row.text("unit").lower() in _NO_UNIT else row.text("unit")
        return Parameter(
            name, name, _KINDS.get(encoding.form, "integer"), encoding, None, unit, row.text("description")
        )

    def _encoding(self, item: _Item, kind: FieldType, in_header: bool) -> Encoding | None:
        form, bits = kind.form or "binary", item.bits
        if form == "text":
            return Encoding(form, bits, terminator=b"" if self._sheet.is_ccsdspy else b"\0")
        if form == "binary" or bits > 64:
            # A last block that no packet could hold is given at its greatest size.
            return Encoding("binary", None if item is self._items[-1] and bits > 8 * MAX_PACKET_BYTES else bits)
        order = byte_order(item.row.text("byte_order")) or kind.order
        if self._sheet.is_cygnss and kind.digits != str(bits):
            order = order or kind.digits
        order = "big" if bits <= 8 or in_header else order or self._usual_order()
        ranks = () if order == "big" else byte_ranks(order, bits) if order.isdecimal() else None
        if order == "little" and bits % 8 == 0:
            ranks = little_endian(bits)
        return None if ranks is None or (form == "float" and bits not in (16, 32, 64)) else Encoding(form, bits, ranks)

    def _usual_order(self) -> str:
        if self._form.little_endian is not None:
            return "little" if self._form.little_endian else "big"
        if not self._sheet.is_teams_own:
            return "big"
        titles = " ".join(itertools.chain.from_iterable(self._sheet.table.preamble)).lower()
        if len(stated := set(re.findall(r"(big|little)[\W_]?endian", titles))) == 1:
            return str(stated.pop())
        self._assume(f"no byte order is given, so numbers are taken to be big-endian. {_SAY_SO}")
        return "big"


def _own_bits(kind: FieldType | None, digit_bits: int) -> int | None:
    """The size that a type itself states."""
    if not (kind and kind.digits):
        return kind.usual_bits if kind else None
    counts_bytes = kind.form in ("text", "binary") or kind.word == "byte"
    return int(kind.digits) * (8 if counts_bytes else digit_bits if len(kind.word) == 1 else 1)


def _fields(item: _Item, items: list[_Item], index: int) -> Iterator[Entry]:
    parameter = item.parameter
    if item.count:
        one = Field(replace(parameter, is_list=True)) if parameter else Constant(0, item.bits)
        yield Repeat((one,), Expression(_count(items, index), item.row.place))
    elif parameter is None:
        yield Constant(0, item.fixed_bits)
    else:
        for indices in itertools.product(*map(range, item.shape)):
            name = parameter.name + "".join(f"[{index}]" for index in indices)
            yield Field(replace(parameter, name=name, short_name=name))


def _count(items: list[_Item], index: int) -> str:
    item = items[index]
    if item.count.lower() != "expand":
        if not any(
            other.parameter and other.parameter.name == item.count and not other.count for other in items[:index]
        ):
            raise InputError(
                f"the array's length, {item.count}, must be an earlier field, and not an array.", item.row.place
            )
        return quote(item.count)
    others = [at for at, other in enumerate(items) if other.count and at != index]
    if any(items[at].count.lower() == "expand" for at in others):
        raise InputError("only one array in a packet can expand.", item.row.place)
    taken = [
        str(sum(other.fixed_bits for other in items)),
        *(f"{_count(items, at)} * {items[at].bits}" for at in others),
    ]
    return f"(({LENGTH} + 1) * 8 - {' - '.join(taken)}) // {item.bits}"
