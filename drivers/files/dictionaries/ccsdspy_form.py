"""Tables as ccsdspy reads them: the fields that follow a CCSDS primary header, by name, type and length."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ....core.dictionary import limits
from ....core.dictionary.bit_layout import Encoding, little_endian
from ....core.dictionary.expression import Expression, quote
from ....core.dictionary.model import (
    APID_BIT,
    APID_BITS,
    CCSDS_HEADER_BITS,
    Constant,
    Entry,
    Field,
    Packet,
    Problem,
    Repeat,
    Seek,
)
from ....core.dictionary.parameter import Parameter
from ....core.errors import InputError
from .rows import FORMS, HEADER, LENGTH, Row, Sheet, byte_ranks

COLUMNS = ("name", "data_type", "bit_length")

_TYPE = re.compile(r"(uint|int|float|str|fill)\s*(?:\((.+)\))?", re.IGNORECASE)


@dataclass(frozen=True)
class _Item:
    """A row. It has a fixed `shape`, or else its `count` is `expand` or another field's name."""

    row: Row
    parameter: Parameter | None
    bits: int
    offset: int | None
    shape: tuple[int, ...]
    count: str

    @property
    def fixed_bits(self) -> int:
        return 0 if self.count else self.bits * math.prod(self.shape)


def packets(sheets: list[Sheet], problems: list[Problem]) -> Iterator[tuple[Sheet, Packet]]:
    own = [sheet for sheet in sheets if sheet.has(*COLUMNS)]
    fields = 0
    for sheet in own:
        items = [_item(row, problems) for row in sheet.rows("data_type", "bit_length")]
        fields += sum(math.prod(item.shape) for item in items)
        if not items or fields > limits.FIELDS:
            raise InputError(f"a dictionary needs from 1 to {limits.FIELDS:,} fields.", sheet.table.place)
        packet = Packet(sheet.name, (*HEADER, *_entries(items, problems)), apid=sheet.own_apid())
        if packet.apid is None:
            which = "every packet"
            if len(own) > 1 and not any(item.count for item in items):
                size = packet.size_bytes
                packet, which = replace(packet, length_bytes=size), f"every packet of {size} bytes"
            problems.append(
                Problem(sheet.table.place, f"there is no column apid, so this is taken to describe {which}.")
            )
        if sheet.has("calibration") and (rows := sheet.rows("calibration")):
            problems.append(rows[0].problem("the column calibration is not applied, as in ccsdspy."))
        yield sheet, packet


def _item(row: Row, problems: list[Problem]) -> _Item:
    match = _TYPE.fullmatch(row.text("data_type"))
    if not match:
        raise InputError(f"there is no type {row.text('data_type')!r}. Write uint, int, float, str or fill.", row.place)
    bits, inside = row.whole("bit_length"), (match[2] or "").strip()
    sizes = re.fullmatch(r"\d{1,9}(\s*[,;]\s*\d{1,9})*", inside)
    shape = tuple(map(int, re.split("[,;]", inside))) if sizes else ()
    if not bits or math.prod(shape) > limits.ARRAY_LENGTH:
        raise InputError(
            f"a field needs at least a bit, and an array at most {limits.ARRAY_LENGTH:,} items.", row.place
        )
    offset = row.whole("bit_offset") if row.text("bit_offset") else None
    parameter = None if match[1].lower() == "fill" else _parameter(row, match[1].lower(), bits, problems)
    return _Item(row, parameter, bits, offset, shape, "" if sizes else inside)


def _parameter(row: Row, data_type: str, bits: int, problems: list[Problem]) -> Parameter | None:
    name, order = row.text("name"), row.text("byte_order").lower() or "big"
    if not name:
        raise InputError("the field has no name.", row.place)
    form, kind = FORMS[data_type]
    ranks: tuple[int, ...] | None = () if order == "big" or bits <= 8 or form == "text" else None
    if ranks is None and order == "little" and bits % 8 == 0:
        ranks = little_endian(bits)
    elif ranks is None and order.isdecimal():
        ranks = byte_ranks(order, bits)
    if ranks is None or (form == "float" and bits not in (16, 32, 64)):
        problems.append(row.problem(f"a {order} {data_type} of {bits} bits is not supported. {name} is skipped."))
        return None
    encoding = Encoding(form, bits, ranks)
    if encoding.is_number and bits > 64:
        encoding, kind = Encoding("binary", bits), "binary"
    return Parameter(name, name, kind, encoding, None, row.text("unit", "units"), row.text("description"))


def _entries(items: list[_Item], problems: list[Problem]) -> Iterator[Entry]:
    placed = [item for item in items if item.offset is not None]
    origin = 0
    if any(item.offset == 0 and item.fixed_bits > APID_BIT for item in placed) and not any(
        (item.offset, item.bits) == (APID_BIT, APID_BITS) for item in placed
    ):
        origin = CCSDS_HEADER_BITS
        problems.append(
            placed[0].row.problem("the offsets start at 0, so they are counted from the primary header's end.")
        )
    if [item.bits for item in items[: len(HEADER)]] == [field.encoding.width for field in HEADER]:
        yield Seek("start", 0)
    for index, item in enumerate(items):
        if item.offset is not None:
            yield Seek("start", origin + item.offset)
        yield from _fields(item, items, index)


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
