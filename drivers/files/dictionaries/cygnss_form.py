"""Tables as CYGNSS keeps them: an overview of APIDs, and for each packet its mnemonics, types, places and formulas."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from ....core.dictionary import limits
from ....core.dictionary.arguments import parse_number
from ....core.dictionary.bit_layout import Encoding
from ....core.dictionary.calibration import INPUT, Calibration, Formula, Polynomial
from ....core.dictionary.expression import Expression
from ....core.dictionary.model import Entry, Field, Packet, Problem, Seek
from ....core.dictionary.parameter import Kind, Parameter, Range
from ....core.errors import InputError
from ..tables.headers import header_key
from .rows import FORMS, HEADER, Row, Sheet, byte_ranks

COLUMNS = ("Mnemonic", "Type", "Start Byte", "Start Bit", "Data Size")
OVERVIEW = ("Packet Short Name", "APID")
LIMITS = ("Mnemonic", "redLow", "yellowLow", "yellowHigh", "redHigh")

_TYPE = re.compile(r"([UIFS])([1-8]{0,8})", re.IGNORECASE)
_LETTERS = {"U": "uint", "I": "int", "F": "float", "S": "str"}
_OPERATORS = {
    "gt": ">",
    "ge": ">=",
    "lt": "<",
    "le": "<=",
    "eq": "==",
    "ne": "!=",
    "and": "and",
    "or": "or",
    "not": "not",
}
_SHEET_NAME_CHARACTERS = 31


def packets(sheets: list[Sheet], problems: list[Problem]) -> Iterator[tuple[Sheet, Packet]]:
    overview = [row for sheet in sheets if sheet.has(*OVERVIEW) for row in sheet.rows(OVERVIEW[0])]
    # A workbook cuts its sheets' names short.
    listed = {header_key(row.text(OVERVIEW[0])[:_SHEET_NAME_CHARACTERS]): row for row in overview}
    listed |= {header_key(row.text(OVERVIEW[0])): row for row in overview}
    alarms = {row.text("Mnemonic"): row for sheet in sheets if sheet.has(*LIMITS) for row in sheet.rows("Mnemonic")}
    for sheet in sheets:
        if not sheet.has(*COLUMNS):
            continue
        fields = [entry for row in sheet.rows("Type", "Data Size") for entry in _entries(row, alarms, problems)]
        if not fields:
            problems.append(Problem(sheet.table.place, "there are no fields, so only the primary header is decoded."))
        entries = (*HEADER, *fields)
        summary = listed.get(header_key(sheet.name)) or listed.get(header_key(sheet.table.sheet))
        if summary and summary.text("APID"):
            name, description = summary.text(OVERVIEW[0]), summary.text("Packet Description")
            yield sheet, Packet(name, entries, description, apid=summary.whole("APID", 2047))
        elif (apid := sheet.own_apid()) is not None:
            yield sheet, Packet(sheet.name, entries, apid=apid)
        else:
            cause = f"the APID of {sheet.name} is unknown. List it in the overview table, and give that file too."
            if not overview:
                raise InputError(cause, sheet.table.place)
            problems.append(Problem(sheet.table.place, cause))


def _entries(row: Row, alarms: dict[str, Row], problems: list[Problem]) -> list[Entry]:
    name, bits = row.text("Mnemonic"), row.whole("Data Size")
    if not name:
        return []
    bit = 8 * row.whole("Start Byte", limits.PACKET_BYTES) + row.whole("Start Bit")
    typed = _encoding(row.text("Type"), bits)
    if typed is None:
        problems.append(row.problem(f"the type {row.text('Type')} in {bits} bits is not supported. {name} is skipped."))
        return []
    encoding, kind = typed
    try:
        calibration = _calibration(row) if encoding.is_number else None
    except InputError as error:
        problems.append(row.problem(f"{error.cause} {name} gives only raw values."))
        calibration = Polynomial((math.nan,))
    kind = "float" if calibration else kind
    parameter = Parameter(name, name, kind, encoding, calibration, row.text("Units", "Unit"), row.text("Description"))
    if alarm := alarms.get(name):
        parameter = replace(parameter, warning=_range(alarm, "yellow"), critical=_range(alarm, "red"))
    return [Seek("start", bit), Field(parameter)]


def _encoding(text: str, bits: int) -> tuple[Encoding, Kind] | None:
    match = _TYPE.fullmatch(text)
    if not match or not bits:
        return None
    form, kind = FORMS[_LETTERS[match[1].upper()]]
    if form == "text":
        return Encoding(form, bits, terminator=b"\0"), kind
    if bits > 64:
        return Encoding("binary", bits), "binary"
    ranks = byte_ranks(match[2], bits)
    if ranks is None or (form == "float" and bits not in (32, 64)):
        return None
    return Encoding(form, bits, ranks), kind


def _calibration(row: Row) -> Calibration | None:
    """A formula in ITOS's notation, or a polynomial's coefficients from the constant term up."""
    text = row.text("Conversion Formula").lower()
    if not text:
        return None
    if "iif" not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    numbers = [number for word in text.split() if (number := parse_number(word)) is not None]
    if 1 < len(numbers) == len(text.split()) <= limits.POLYNOMIAL_DEGREE + 1:
        return Polynomial(tuple(map(float, numbers)))
    text = re.sub(rf"\.({'|'.join(_OPERATORS)})\.", lambda match: f" {_OPERATORS[match[1]]} ", text)
    expression = Expression(text.replace("^", "**").replace("iif", "where"), row.place)
    if expression.names != {INPUT}:
        raise InputError(f"the formula {row.text('Conversion Formula')[:60]!r} is not one of x alone.")
    return Formula(expression)


def _range(row: Row, colour: str) -> Range | None:
    low, high = (row.table.number(row.index, colour + end) for end in ("Low", "High"))
    if math.isnan(low) and math.isnan(high):
        return None
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
