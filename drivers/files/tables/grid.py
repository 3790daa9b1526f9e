"""The cells of a CSV or xlsx file, as text, before anything is known of their meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path

from ....core.errors import InputError
from ..text import MAX_TEXT_BYTES, decode_text, read_bytes

MAX_CELLS = 20_000_000

# In order of preference: a file with semicolons and decimal commas splits evenly on either.
_DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Grid:
    """Rows that are not blank, without their empty last cells. `numbers` counts them as an editor would."""

    rows: list[list[str]]
    numbers: list[int]
    place: str
    delimiter: str = ""
    sheet: str = ""


def is_workbook(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04")


def read_grids(path: Path | str, max_bytes: int = MAX_TEXT_BYTES) -> Iterator[Grid]:
    """One grid for a text file, and one for each sheet of a workbook."""
    content = read_bytes(path, max_bytes)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook. Save it as .xlsx or CSV.", str(path))
    if is_workbook(content):
        yield from _sheets(content, str(path), max_bytes)
    else:
        yield split_text(decode_text(content, str(path)), str(path))


def split_text(text: str, place: str) -> Grid:
    """Finds the delimiter of CSV text, and splits it."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:1_000_000])
    if delimiter == " ":
        # A date and its time of day stay one cell.
        text = re.sub(r"(?<=\d[-/.]\d\d) (?=\d\d:\d\d)", "T", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return Grid(*_filled(((reader.line_num, row) for row in reader), place), place, delimiter)
    except csv.Error:
        cause = "a cell is too long. A quotation mark may have been left open above."
        raise InputError(cause, f"{place}, line {reader.line_num}") from None


def _delimiter(text: str) -> str:
    def evenness(delimiter: str) -> float:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            widths = [len(row) for row in islice(reader, _SAMPLE_ROWS) if row and not row[0].startswith("#")]
        except csv.Error:
            return 0.0
        split = Counter(width for width in widths if width > 1)
        return (max(split.values()) + split.total()) / (2 * len(widths)) if split else 0.0

    scores = {delimiter: evenness(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if scores[best] < 0.3 and evenness(" ") > 0.8:
        return " "
    return best if scores[best] else ","


def _filled(rows: Iterable[tuple[int, Iterable[str]]], place: str) -> tuple[list[list[str]], list[int]]:
    kept, numbers, size = [], [], 0
    for number, row in rows:
        cells = [cell.strip() for cell in row]
        size += len(cells) + 1
        if size > MAX_CELLS:
            raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells. Split it.", place)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(cells)
            numbers.append(number)
    return kept, numbers


def _sheets(content: bytes, place: str, max_bytes: int) -> Iterator[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            if "[Content_Types].xml" not in package.namelist():
                raise InputError("this is a zip file, but not an xlsx workbook. Unpack it, or save it as xlsx.", place)
            if sum(member.file_size for member in package.infolist()) > 4 * max_bytes:
                raise InputError(f"the workbook unpacks to more than the limit of {4 * max_bytes / 1e6:g} MB.", place)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in sorted(workbook.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheet.reset_dimensions()  # some writers state them wrongly
            where = f"{place}, sheet {sheet.title}" if len(workbook.worksheets) > 1 else place
            rows = (map(_cell_text, row) for row in sheet.iter_rows(values_only=True))
            yield Grid(*_filled(enumerate(rows, 1), where), where, sheet=sheet.title)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, the XML parser or openpyxl, each its own way
        raise InputError(f"this is not an xlsx workbook that can be read ({error}).", place) from None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal place shows that the point in 1.234 does not group thousands.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value)
