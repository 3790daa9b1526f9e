"""Reads numbers as spreadsheets write them: decimal commas, grouped thousands, and words for "no value"."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "nan", "null", "none", "nat"})
_SPREADSHEET_ERRORS = frozenset({"#n/a", "#div/0!", "#value!", "#num!", "#ref!"})
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "'": None, "’": None})
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d., ]+)\)|([\d., ]+)-")
_FULL_WIDTH = re.compile("[\\uff0b-\\uff19]")
_SPACED = re.compile(r"[+-]?\d{1,3}(\s\d{3})+([.,]\d+)?")
_WHOLE = re.compile(r"([+-]?\d+)(\.0*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_DECIMAL_MARK = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d\d\d?)*,\d{3})(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no value."""
    return cell.lower() in _MISSING or cell.lower() in _SPREADSHEET_ERRORS


def is_ambiguous(cell: str) -> bool:
    """Whether the mark in `1,234` or `1.234` could be decimal or could group thousands."""
    return bool(_EITHER.fullmatch(_tidy(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read only one way."""
    for cell in map(_tidy, cells):
        fitting = [mark for mark, pattern in _WITH_DECIMAL_MARK.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            return fitting[0]
    return None


def parse_number(cell: str, mark: str = ".", exact: bool = False) -> float | None:
    """The cell's value, NaN if it says that there is none, or None if it is not a number.

    `mark` is the decimal mark, and matters only where the cell is ambiguous. With `exact`, a number that is written
    out in digits and is whole comes as an `int`.
    """
    if is_missing(cell):
        return math.nan
    cell = _tidy(cell)
    try:
        for decimal in (mark, "," if mark == "." else "."):
            if _WITH_DECIMAL_MARK[decimal].fullmatch(cell):
                plain = cell.replace("," if decimal == "." else ".", "").replace(",", ".")
                return int(digits[1]) if exact and (digits := _WHOLE.fullmatch(plain)) else float(plain)
        if cell.lower().startswith("0x"):
            return int(cell, 16) if exact else float(int(cell, 16))
        return float(cell) if cell.lower().lstrip("+-") in ("inf", "infinity") else None
    except (ValueError, OverflowError):
        return None


def unix_counts_per_second(count: float) -> float | None:
    """Whether a Unix time from 1979 to 2103 is in seconds, milliseconds, microseconds or nanoseconds."""
    return next((rate for rate in (1.0, 1e3, 1e6, 1e9) if 3e8 < count / rate < 4.2e9), None)


def looks_like_unix_time(cell: str) -> bool:
    """Whether a cell holds a number that `unix_counts_per_second` takes for a Unix time."""
    return unix_counts_per_second(parse_number(cell) or 0.0) is not None


def _tidy(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell) if _FULL_WIDTH.search(cell) else cell
    cell = cell.translate(_SPELLINGS)
    if negative := _ACCOUNTANTS_MINUS.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    return "".join(cell.split()) if _SPACED.fullmatch(cell) else cell
