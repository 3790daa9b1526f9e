"""Tells what each column of a dictionary sheet means, from its header and, where that is not enough, its cells."""

import re
from collections.abc import Mapping
from itertools import pairwise

from ....core.errors import InputError
from ....core.typed import parse_number
from ..tables.headers import header_key
from ..tables.table import Table
from .field_types import byte_order, field_type

CCSDSPY = ("name", "data_type", "bit_length")
CYGNSS = ("Mnemonic", "Type", "Start Byte", "Start Bit", "Data Size")
COEFFICIENTS = tuple(f"c{power}" for power in range(10))
LIMITS = ("redlow", "yellowlow", "yellowhigh", "redhigh")


def _counted_in(unit: str) -> str:
    forms = ("{0}{1} {1}{0}s {1}in{0}s data{1}{0}s field{1}{0}s".format(unit, size) for size in _SIZES)  # noqa: UP032
    return " ".join([*forms, f"{unit}s num{unit}s n{unit}s numberof{unit}s noof{unit}s {unit}count"])


_SIZES = ("length", "size", "len", "width")
# For each meaning, its headers without case or punctuation, best first. "size" and "place" leave the unit open.
_HEADERS = {
    "name": "mnemonic name publicname parametername paramname fieldname itemname telemetryname tlmname channelname"
    " signalname variablename pointname shortname parameter field item telemetrypoint telemetryitem channel signal"
    " variable identifier telemetry",
    "type": "datatype type rawtype fieldtype ctype vartype dtype encoding format dataformat",
    "bits": _counted_in("bit"),
    "bytes": f"{_counted_in('byte')} {_counted_in('octet')}",
    "size": "datasize size length len width fieldsize fieldlength",
    "byte_offset": "byteoffset startbyte offsetbytes offsetbyte offsetinbytes bytepos byteposition bytestart byteindex"
    " octetoffset octetpos startoctet positionbytes byte octet byteoffsethex startbytehex offsethex",
    "bit_offset": "bitoffset startbit offsetbits offsetbit offsetinbits bitpos bitposition bitstart positionbits"
    " bitinbyte bit",
    "place": "position pos start offset",
    "byte_order": "byteorder endianness endianess endian",
    "unit": "unit units engunits engunit engineeringunits engineeringunit uom",
    "description": "description desc shortdescription longdescription meaning comment comments notes",
    "conversion": "conversionformula conversion conversionorstatusmap calibration formula equation polynomial poly"
    " coefficients conversionequation conv convtype convertas",
    "scale": "scale scalefactor scaling scalingfactor gain factor multiplier slope conversionfactor lsb resolution",
    "add": "bias intercept calibrationoffset caloffset valueoffset",
    "labels": "labels states enum enums enumeration enumerations enumvalues statemap statusmap valuemap status values",
    "apid": "apid apiddec apiddecimal apidhex packetapid streamid packetrawkey",
    "packet": "packetshortname packetname packetdisplayname packet",
    "packet_id": "packetid pktid messageid msgid frameid beaconid packettype messagetype frametype beacontype",
    "first_raw": "lowvalue",
    "last_raw": "highvalue",
    "count": "arraysize arraylength arraylen arraycount elements numelements dimension dim count qty repeat repeats",
    "signed": "signed issigned signedness sign signedunsigned",
    "divisor": "divisor divider divideby",
    **{name: f"{name} a{name[1]} coef{name[1]} coeff{name[1]}" for name in COEFFICIENTS},
    **{name: name for name in LIMITS},
}
KNOWN_HEADERS = frozenset(key for keys in _HEADERS.values() for key in keys.split())
_CCSDSPY_TYPE = re.compile(r"((uint|int|float|str|fill)\s*(\(.+\))?)?", re.IGNORECASE)
_CCSDSPY_KEYS = frozenset({"bitlength", "bitoffset"}).union(
    *(_HEADERS[meaning].split() for meaning in ("byte_order", "unit", "description", "apid"))
)
_VALUE_MEANINGS = ("conversion", "scale", "divisor", "add", "labels", *COEFFICIENTS)
_VALUE_KEYS = frozenset({"offset"}).union(*(_HEADERS[meaning].split() for meaning in _VALUE_MEANINGS))
_LOOKS_LIKE_CONVERSION = re.compile(
    r"calib|conver|coef|poly|(?<!time)scal(e|ing)|formula|equation|gain|sensitivity|slope|intercept|mask|shift|endian"
)


def has_columns(table: Table, headers: tuple[str, ...]) -> bool:
    """Whether the table has a header with all of these names."""
    return table.has_header and all(table.find(header) is not None for header in headers)


def is_for_ccsdspy(table: Table) -> bool:
    """Whether ccsdspy itself could read it: its headers and its types are spelt just as ccsdspy has them."""
    return set(CCSDSPY) <= set(table.headers) and all(map(_CCSDSPY_TYPE.fullmatch, table.text("data_type")))


def names_fields(keys: set[str]) -> bool:
    """Whether headers, without their case and punctuation, are those of a list of fields."""
    found = {meaning for meaning, known in _HEADERS.items() if keys.intersection(known.split())}
    return "name" in found and bool(found & {"type", "bits", "bytes", "size"})


def find_columns(table: Table, given: Mapping[str, str]) -> dict[str, int]:
    """The column for each meaning that the table has. `given` holds the headers that the user has chosen."""
    if not table.has_header:
        return {}
    keys = _keys(table)
    chosen = {meaning: keys.get(header_key(header)) for meaning, header in given.items() if header}
    found = {meaning: column for meaning, column in chosen.items() if column is not None}
    if has_columns(table, CCSDSPY):
        found = {"name": table.column("name"), "type": table.column("data_type")} | found
        keys.pop("calibration", None)  # ccsdspy leaves it unused, so there is no telling what it holds
    if is_for_ccsdspy(table) and not given:
        # Its owner's other columns are notes, or are applied elsewhere, perhaps by a mission's own expressions.
        keys = {key: column for key, column in keys.items() if key in _CCSDSPY_KEYS}
    for meaning, known in _HEADERS.items():
        free = [keys[key] for key in known.split() if key in keys and keys[key] not in found.values()]
        if meaning == "type" and not has_columns(table, CYGNSS):
            others = [column for column in range(len(table.headers)) if column not in found.values()]
            free = [column for column in free if _share_of_types(table, column) >= 0.5] or [
                column for column in others if "name" in found and _share_of_types(table, column, sized=True) > 0.8
            ]
        if free and meaning not in found and meaning not in given:
            found[meaning] = free[0]
    if "count" in found and not _are_counts(table, found):
        del found["count"]
    order = keys.get("order")
    if order is not None and "byte_order" not in {*found, *given} and _are_byte_orders(table.text(order)):
        found["byte_order"] = order
    offset = keys.get("offset")
    if offset is not None and "add" not in found and "add" not in given and _is_added(table, offset, found):
        found = {meaning: column for meaning, column in found.items() if column != offset} | {"add": offset}
    return found


def unused_conversions(table: Table, found: Mapping[str, int]) -> list[str]:
    """The headers of filled columns that seem to hold a conversion, and are not read."""
    passed_over = _VALUE_KEYS if is_for_ccsdspy(table) else ()
    return [
        header
        for column, header in enumerate(table.headers)
        if column not in found.values()
        and (_LOOKS_LIKE_CONVERSION.search(header.lower()) or header_key(header) in passed_over)
        and any(table.text(column))
    ]


def used_conversions(table: Table, found: Mapping[str, int]) -> list[str]:
    """The headers of filled columns that are read as conversions or labels."""
    columns = [found[meaning] for meaning in _VALUE_MEANINGS if meaning in found]
    return [table.headers[column] for column in columns if any(table.text(column))]


def check_given(tables: list[Table], given: Mapping[str, str]) -> None:
    """Raises `InputError` for a chosen header that no table has."""
    for meaning, header in given.items():
        if header and tables and not any(header_key(header) in _keys(table) for table in tables):
            has = ", ".join(tables[0].headers[:40])
            raise InputError(f"there is no column {header!r} for the {meaning}. It has: {has}.", tables[0].place)


def _keys(table: Table) -> dict[str, int]:
    """A header of two rows leaves gaps in the lower, which the upper fills."""
    above = table.preamble[-1] if table.preamble else []
    headers = [
        above[column] if header == f"column_{column + 1}" and column < len(above) else header
        for column, header in enumerate(table.headers)
    ]
    return {header_key(header): column for column, header in reversed(list(enumerate(headers)))}


def _share_of_types(table: Table, column: int, sized: bool = False) -> float:
    types = [field_type(cell) for cell in table.text(column)[:500] if cell]
    return sum(bool(each and (not sized or each.digits or each.usual_bits)) for each in types) / max(len(types), 1)


def _are_counts(table: Table, found: Mapping[str, int]) -> bool:
    """A column called "repeat" may say whether or how often a value is sent."""
    cells = table.text(found["count"])
    if header_key(table.headers[found["count"]]).startswith("repeat"):
        names = table.text(found["name"]) if "name" in found else []
        return all(cell.isdecimal() for cell in {*cells} - {"", *names}) and not _numbers_the_rows(cells)
    return not _numbers_the_rows(cells)


def _are_byte_orders(cells: list[str]) -> bool:
    """A column called "order" may also number the fields, or give the degrees of polynomials."""
    orders = [byte_order(cell) for cell in cells if cell not in ("", "-", "1")]
    known = [each in ("big", "little") or "".join(sorted(each)) in ("12", "1234", "12345678") for each in orders]
    return 2 * sum(known) > len(known)


def _numbers_the_rows(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 9]
    rises = sum(later > earlier for earlier, later in pairwise(numbers))
    return len(numbers) > 2 and rises > 0.7 * (len(numbers) - 1)


def _is_added(table: Table, offset: int, found: Mapping[str, int]) -> bool:
    """A column called "offset" is a calibration's unless its cells rise, as the places of fields do."""
    if offset in found.values() and found.get("place") != offset:
        return False
    # Places may be given twice, in decimal and in hex.
    has_places = "byte_offset" in found and "hex" not in table.headers[found["byte_offset"]].lower()
    if found.get("place") != offset or has_places:
        return True
    cells = table.text(offset)
    numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
    if any(number < 0 or number != int(number) for number in numbers):
        return True
    rises = sum(later > earlier for earlier, later in pairwise(numbers))
    return "scale" in found and (2 * rises < len(cells) - 1 or len(numbers) < 0.8 * len(cells))
