"""The cells of an xlsx workbook's sheets, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Any

from ....core.errors import InputError
from .delimited import NumberedRows

NEVER_CALCULATED = "was never calculated"

_BATCH_CELLS = 50_000
_FORMULA = re.compile(rb'<c r="(\w{1,12})"([^<>]*)>\s*<f\b[^<>]*+>(?:[^<]*+</f>)?\s*(?:<v>([^<]*))?')
_LEAST_BYTES_A_CELL = len("<c><v>1</v></c>")


def is_workbook(head: bytes) -> bool:
    """Whether a file that starts so is a zip file, as an xlsx workbook is."""
    return head.startswith(b"PK\x03\x04")


def count_workbook_cells(content: bytes, place: str, max_bytes: int, most: int) -> int:
    """The cells that hold values, counted in the XML without parsing it; 0 if there is no room for `most`.

    Once a quarter of `most` have been seen, a count that is heading past it is estimated and not finished.
    """
    with _explained(place), zipfile.ZipFile(io.BytesIO(content)) as package:
        if "[Content_Types].xml" not in package.namelist():
            raise InputError("this is a zip file, but not an xlsx workbook. Unpack it, or save it as xlsx.", place)
        if sum(member.file_size for member in package.infolist()) > 4 * max_bytes:
            raise InputError(f"the workbook unpacks to more than the limit of {4 * max_bytes / 1e6:g} MB.", place)
        sheets = [member for member in package.infolist() if "worksheets/" in member.filename]
        total, count, done = sum(member.file_size for member in sheets), 0, 0
        for member in sheets if total > most * _LEAST_BYTES_A_CELL else ():
            with package.open(member) as xml:
                for values, size in _values_in(xml):
                    count, done = count + values, done + size
                    if 4 * count > most and (expected := count * total // done) > most:
                        return expected
        return count


def read_sheets(content: bytes, place: str) -> Iterator[tuple[str, bool, str, Iterator[NumberedRows]]]:
    """Each sheet's name, whether it is the only one, any doubt of its values, and its rows. Hidden sheets come last."""
    import openpyxl

    # Its warnings are of styles and page layout, which hold no values, and come as late as the last row.
    warnings.filterwarnings("ignore", module="openpyxl")
    with _explained(place):
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in sorted(workbook.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some writers state them wrongly
        with _explained(place), zipfile.ZipFile(io.BytesIO(content)) as package:
            doubt = _uncalculated(package, sheet._worksheet_path)  # type: ignore[attr-defined]
        yield sheet.title, len(workbook.worksheets) == 1, doubt, _batches(sheet.iter_rows(values_only=True), place)


def _uncalculated(package: zipfile.ZipFile, sheet: str) -> str:
    """A script saves its formulas with no value; or each with 0, and a request to calculate them on opening."""
    said = f"the formula in {{}} {NEVER_CALCULATED}, so such cells are {{}}. Open it in a spreadsheet, and save it."
    zero, has_values = "", False
    with package.open(sheet) as xml:
        while piece := xml.read(1 << 20):
            for cell, kind, value in _FORMULA.findall(piece[: piece.rfind(b"</c>")]) if b"<f" in piece else ():
                if not (value or b'"str"' in kind):
                    return said.format(cell.decode(), "empty")
                zero, has_values = zero or cell.decode(), has_values or value != b"0"
    if has_values or not zero or "xl/workbook.xml" not in package.namelist():
        return ""
    return said.format(zero, "0") if b'fullCalcOnLoad="1"' in package.read("xl/workbook.xml") else ""


@contextmanager
def _explained(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, the XML parser or openpyxl, each its own way
        raise InputError(f"this is not an xlsx workbook that can be read ({error}).", place) from None


def _values_in(xml: IO[bytes]) -> Iterator[tuple[int, int]]:
    while piece := xml.read(1 << 20):
        yield piece.count(b"</v>") + piece.count(b"</is>") or piece.count(b":v>") // 2, len(piece)


def _batches(rows: Iterable[tuple[Any, ...]], place: str) -> Iterator[NumberedRows]:
    numbers, batch, size = [], [], 0
    with _explained(place):
        for number, values in enumerate(rows, 1):
            if any(value is not None for value in values):
                numbers.append(number)
                batch.append([_cell_text(value) for value in values])
                size += len(values)
            if size >= _BATCH_CELLS:
                yield numbers, batch
                numbers, batch, size = [], [], 0
    yield numbers, batch


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal place shows that the point in 1.234 does not group thousands.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime):
        return value.isoformat()
    return "" if value is None else str(value).replace("\0", "")
