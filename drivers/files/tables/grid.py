"""The cells of a CSV or xlsx file, as text, before anything is known of their meaning."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, compress
from pathlib import Path

import numpy as np

from ....core.arrays import Ints
from ....core.assumptions import Assumptions
from ....core.errors import InputError
from ..text import MAX_TEXT_BYTES, UnendedLine, line_batches, open_bytes, read_bytes, read_head, survey_text
from .delimited import NumberedRows, count_cells, find_delimiter, split_lines
from .packed_rows import SEPARATOR, PackedRows, RowBlock
from .torn_row import is_torn
from .workbook import count_workbook_cells, is_workbook, read_sheets

__all__ = ["MAX_CELLS", "Grid", "PastTheLimit", "check_cells", "is_workbook", "read_grids", "split_text"]

MAX_CELLS = 20_000_000


class PastTheLimit(InputError):
    """A table is too large to be read."""


@dataclass(frozen=True)
class Grid:
    """Rows that are not blank, without their empty last cells. `numbers` counts them as an editor would."""

    rows: PackedRows
    numbers: Ints
    place: str
    delimiter: str = ""
    sheet: str = ""
    file_name: str = ""
    assumptions: Assumptions = ()


def read_grids(path: Path | str, max_bytes: int = MAX_TEXT_BYTES) -> Iterator[Grid]:
    """One grid for a text file, and one for each sheet of a workbook.

    Raises `InputError` for a file that is neither, and before splitting one that is past a limit.
    """
    place, head = str(path), read_head(path, 4)
    if head == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old .xls or a locked workbook. Save it as .xlsx or CSV.", place)
    for grid in _sheets(path, max_bytes) if is_workbook(head) else [_text_file(path, max_bytes)]:
        yield replace(grid, file_name=Path(path).name)


def split_text(text: str, place: str) -> Grid:
    """Finds the delimiter of CSV text, and splits it."""
    lines = text.split("\n")
    return _split([lines], find_delimiter(lines), place)


def check_cells(filled: int, place: str, area: int = 0) -> None:
    """Raises `PastTheLimit` past the limit. `area` counts the empty cells between the filled ones too."""
    if filled > MAX_CELLS or area > 2 * MAX_CELLS:
        raise PastTheLimit(f"the table has more than the limit of {MAX_CELLS:,} cells. Split it.", place)


def _text_file(path: Path | str, max_bytes: int) -> Grid:
    size, encoding = survey_text(path, max_bytes)
    with open_bytes(path) as file:
        batches = line_batches(file, encoding, str(path))
        first = next(batches, [])
        delimiter = find_delimiter(first)
        if size > 2 * MAX_CELLS:
            with open_bytes(path) as again:
                pieces = iter(lambda: again.read(1 << 20) + again.readline(1 << 20), b"")
                check_cells(count_cells(pieces, delimiter, MAX_CELLS), str(path))
        return _split(chain([first], batches), delimiter, str(path))


def _split(batches: Iterable[list[str]], delimiter: str, place: str) -> Grid:
    assumed: list[str] = []
    last: list[str] = []
    rows, numbers = _packed(split_lines((last := each for each in batches), delimiter, place, assumed.append), place)
    if isinstance(last, UnendedLine) and last[0].strip() and is_torn(rows, last[0], delimiter):
        assumed.append(f"line {numbers[-1]}, the last, seems to be cut short, and is left out.")
        rows, numbers = rows.kept(numbers < numbers[-1]), numbers[:-1]
    name = Path(place).name
    return Grid(rows, numbers, place, delimiter, assumptions=tuple(f"In {name}, {each}" for each in assumed))


def _sheets(path: Path | str, max_bytes: int) -> Iterator[Grid]:
    content, place = read_bytes(path, max_bytes), str(path)
    check_cells(count_workbook_cells(content, place, max_bytes, MAX_CELLS), place)
    for name, alone, doubt, batches in read_sheets(content, place):
        where = place if alone else f"{place}, sheet {name}"
        assumed = (f"In {Path(place).name}, sheet {name}, {doubt}",) if doubt else ()
        yield Grid(*_packed(batches, where), where, sheet=name, assumptions=assumed)


def _packed(batches: Iterable[NumberedRows], place: str) -> tuple[PackedRows, Ints]:
    blocks, numbers, area = [], [np.zeros(0, np.int64)], 0
    for counted, rows in batches:
        numbers.append(np.arange(counted.start, counted.stop) if isinstance(counted, range) else np.array(counted, int))
        if not isinstance(rows, RowBlock):
            filled = [bool(row and (row[0].strip() or "".join(row).strip())) for row in rows]
            rows, numbers[-1] = list(compress(rows, filled)), numbers[-1][np.array(filled, np.bool_)]
            if len(set(map(len, rows))) > 1:
                rows = [row if row[-1] else SEPARATOR.join(row).rstrip(SEPARATOR).split(SEPARATOR) for row in rows]
                check_cells(0, place, area + len(rows) * max(map(len, rows)))
            rows = RowBlock.of(rows)
        blocks.append(rows)
        check_cells(0, place, area := area + rows.rows * len(rows.columns))
    return PackedRows(blocks), np.concatenate(numbers)
