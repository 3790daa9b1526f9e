"""Writes CSV in UTF-8. Numbers keep every digit, and text that a spreadsheet would run as a formula stays text."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Bytes, Floats

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
# Some spreadsheets split on semicolons, which would start a new cell in mid-text.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_TEXT_PLACE = b"\x01"


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes a header and rows to `path`, which should be a draft from `replacing`."""
    with path.open("wb") as file:
        file.writelines(map(csv_row, chain([header], rows)))


def csv_row(cells: Iterable[object]) -> bytes:
    """One line of CSV, with its line end."""
    return b",".join(map(_cell, cells)) + b"\n"


def csv_columns(columns: Sequence[NDArray[Any]]) -> bytes:
    """The lines for columns of equal length. NaN, None and masked values are empty cells.

    Numbers are laid out in a matrix of bytes, padded with zeros that are then squeezed out. Text has no bound on its
    width, so it leaves a mark in the matrix, and is put in afterwards.
    """
    count = len(columns[0])
    if not count:
        return b""
    texts = [_texts(column) for column in columns if column.dtype.kind not in "biufS"]
    mark = np.full((count, 1), _TEXT_PLACE[0], np.uint8)
    blocks = [_block(column) if column.dtype.kind in "biufS" else mark for column in columns]
    matrix = np.full((count, sum(block.shape[1] + 1 for block in blocks)), ord(","), np.uint8)
    at = 0
    for block in blocks:
        matrix[:, at : at + block.shape[1]] = block
        at += block.shape[1] + 1
    matrix[:, -1] = ord("\n")
    lines = matrix.tobytes().translate(None, b"\0")
    if not texts:
        return lines
    pieces = [b""] * (2 * count * len(texts) + 1)
    pieces[::2] = lines.split(_TEXT_PLACE)
    for index, cells in enumerate(texts):
        pieces[2 * index + 1 :: 2 * len(texts)] = cells
    return b"".join(pieces)


def time_heading(others: Sequence[str]) -> str:
    """ "utc", unless a parameter is called that."""
    return "packet_utc" if "utc" in others else "utc"


def utc_column(times_s: Floats) -> NDArray[np.bytes_]:
    """ISO 8601 times to the microsecond, for `csv_columns`."""
    known = np.abs(times_s) < 2.5e11
    microseconds = np.round(np.where(known, times_s, 0) * 1e6).astype(np.int64)
    return np.where(known, np.strings.add(microseconds.astype("datetime64[us]").astype("S26"), b"Z"), b"")


def _block(column: NDArray[Any]) -> Bytes:
    """Telemetry repeats its values, so each is spelt only once."""
    if isinstance(column, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(column)
        cells = _block(column.data[present]) if present.any() else np.zeros((0, 0), np.uint8)
        block = np.zeros((len(column), cells.shape[1]), np.uint8)
        block[present] = cells
        return block
    if column.dtype.kind != "S":
        if column.dtype.kind != "f" and (span := int(column.max()) - (least := int(column.min()))) < len(column):
            spelt = [str(value) for value in range(least, least + span + 1)]
            which = (column.astype(np.uint64) - np.uint64(least % 2**64)).astype(np.intp)
        else:
            values, which = np.unique(column, return_inverse=True)
            spelt = [repr(value) if value == value else "" for value in (values * 1).tolist()]
        column = np.array(spelt, "S")[which]
    return np.ascontiguousarray(column).view(np.uint8).reshape(len(column), -1)


def _texts(column: NDArray[Any]) -> list[bytes]:
    values = column.tolist()
    try:
        spelt = {value: _cell(value) for value in set(values)}
    except TypeError:  # arrays cannot be keys
        return [_cell(value) for value in values]
    return list(map(spelt.__getitem__, values))


def _cell(value: object) -> bytes:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return b""
    if isinstance(value, int | float):
        return repr(value + 0).encode()
    if isinstance(value, bytes):
        return value.hex().encode()
    text = _UNPRINTABLE.sub(lambda match: f"\\x{ord(match[0]):02x}", str(value))
    if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="backslashreplace")
