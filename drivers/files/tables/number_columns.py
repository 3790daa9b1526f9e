"""Reads a whole column of numbers: at once where they are plain, and cell by cell where they are not."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Floats
from ....core.errors import InputError
from .numerals import decimal_mark, is_ambiguous, parse_number
from .packed_rows import SEPARATOR, PackedRows
from .quantities import common_unit, converted, is_base_unit, split_quantity

# Among numbers these can only mean that there is none.
_PLACEHOLDERS = frozenset({"x", "?", "---", "no data", "undefined", "missing", "nil"})
# The fill values of CDF and netCDF, and a note that names another.
_FILLS = (-1e31, 9.96921e36, 9.969209968386869e36)
_USUAL_FILLS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -99999.9, -999999)
_FILL_NOTE = re.compile(
    r"(?i)\b(?:_?fill ?val(?:ue)?|(?:fill|missing|invalid)[ _](?:data|values?)|no[ _]?data(?:[ _]value)?)s?"
    r"(?: is| are)?[\s:=]+(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\W*$"
)


class NotANumber(InputError):
    """A cell in a column of numbers holds something else, or a unit that the others do not convert to."""

    cell = ""


class ColumnNumbers(NamedTuple):
    """`unit` is empty unless the cells carry one."""

    values: Floats
    unit: str = ""


def first_decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read only one way."""
    return decimal_mark(split_quantity(cell)[0] for cell in cells if "." in cell or "," in cell)


def fill_values(notes: Iterable[str]) -> list[float]:
    """The numbers that stand for no value. A note's "Missing values: 12" may count them, so it must look like one."""
    stated = (float(match[1]) for note in notes if (match := _FILL_NOTE.search(note[:300])))
    return [*_FILLS, *(value for value in stated if value < 0 or re.match(r"99+(\.|$)|65535\.|.*e\+", str(value)))]


def are_fills(values: Floats, stated: list[float]) -> Bools:
    """Which values stand for none: those stated, unless a count rises to one; and a -9999 far from its neighbours."""
    fills = np.isin(values, stated)
    if fills.any():
        steps = np.diff(np.nan_to_num(values, posinf=0, neginf=0), prepend=[np.nan] * 2)
        fills &= ~((steps[1:] > 0) & (steps[1:] <= np.minimum(2 * steps[:-1], values / 20)))
    if (usual := np.isin(values, _USUAL_FILLS) & ~fills).any():
        known = np.isfinite(values) & ~fills
        if len(others := values[known & ~usual]) > 1:
            jumps = np.abs(np.diff(values[known]))[np.diff(usual[known])]
            if jumps.min() > max(10 * np.abs(np.diff(others)).max(), -values[usual].max() / 2):
                fills |= usual
    return fills


def read_numbers(
    rows: PackedRows,
    column: int,
    table_mark: str | None,
    delimiter: str,
    where: Callable[[int], str],
    assume: Callable[[str], None] = lambda text: None,
) -> ColumnNumbers:
    """`table_mark` is the decimal mark of the other columns, if known, and `where(row)` the place of a cell.

    Raises `NotANumber`, or `InputError` for a comma that could be read two ways.
    """
    mark = table_mark
    if mark == "," or any("," in piece for piece in rows.pieces(column)):
        mark = first_decimal_mark(rows.cells(column)) or mark
    values, units = np.empty(len(rows)), np.zeros(len(rows), np.int16)
    spellings, start = {"": 0}, 0
    for piece in rows.pieces(column):
        end = start + piece.count(SEPARATOR) + 1
        if (plain := _plain_numbers(piece, mark)) is None:
            cells, read = piece.split(SEPARATOR), {}
            for cell in dict.fromkeys(cells):
                try:
                    number, own = _quantity(cell, mark, delimiter)
                    if own not in spellings and common_unit({*spellings, own} - {""} or {""}) is None:
                        raise _not_a_number(cell, "is not in a unit of the cells above it.")
                except InputError as error:
                    error.place = where(start + cells.index(cell))
                    raise
                read[cell] = number, spellings.setdefault(own, len(spellings))
            plain, units[start:end] = np.array([read[cell] for cell in cells]).T
        values[start:end], start = plain, end
    if len(spellings) == 1:
        return ColumnNumbers(values)
    bare = (units == 0) & np.isfinite(values) & (values != 0)
    unit, example = common_unit({*spellings} if bare.any() else {*spellings} - {""}), int(np.argmax(units > 0))
    # Beside `66 mV`, a bare 2.8 is as likely to be in volts.
    if unit is None and len(spellings) == 2 and is_base_unit([*spellings][1]) and " " in rows[example][column]:
        unit = [*spellings][1]
        assume(f"has some numbers with no unit, which are taken to be in {unit} like the others.")
    if unit is None:
        row = int(np.argmax(bare)) if bare.sum() < np.count_nonzero(units) else example
        raise _not_a_number(rows[row][column], "is among cells with and without a unit.", where(row))
    for spelling, code in spellings.items():
        if code and (scaled := converted(values[units == code], spelling, unit)) is not None:
            values[units == code] = scaled
    return ColumnNumbers(values, unit)


def _plain_numbers(piece: str, mark: str | None) -> Floats | None:
    if "\n" in piece or ("." if mark == "," else ",") in piece:
        return None
    line = (piece.replace(",", ".") if mark == "," else piece).replace(SEPARATOR, ",") or "nan"
    with suppress(ValueError):
        return np.loadtxt([line], delimiter=",", comments=None, ndmin=1)
    with suppress(ValueError):
        filled = f",{line},".replace(",,", ",nan,").replace(",,", ",nan,")[1:-1]
        return np.loadtxt([filled], delimiter=",", comments=None, ndmin=1)
    return None


def _quantity(cell: str, mark: str | None, delimiter: str) -> tuple[float, str]:
    digits, unit = split_quantity(cell)
    if mark is None and "," in digits and is_ambiguous(digits):
        if delimiter != ";":
            raise InputError(
                f"the comma in {cell!r} could be decimal or could group thousands. Save the numbers without it."
            )
        mark = ","
    if (number := parse_number(digits, mark or ".")) is not None:
        return number, unit
    if cell.lower() in _PLACEHOLDERS:
        return math.nan, ""
    raise _not_a_number(cell, "is not a number.")


def _not_a_number(cell: str, fault: str, place: str = "") -> NotANumber:
    error = NotANumber(f"{cell[:40]!r} {fault} Correct it, or leave it empty.", place)
    error.cell = cell[:40]
    return error
