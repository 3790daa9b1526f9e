"""Reads a CSV or xlsx table as people save it: titles above it, blank rows, any delimiter, perhaps no header.

table = read_table("log.csv")
times_s = table.times(table.time_column())
x_m = table.numbers(table.column("x_m", "x"))
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.whole import EXACT_IN_A_FLOAT
from ..text import MAX_TEXT_BYTES
from .dates import looks_like_time, parse_times
from .grid import MAX_CELLS, Grid, read_grids
from .headers import find_body, header_key
from .numerals import decimal_mark, is_ambiguous, is_missing, parse_number, unix_counts_per_second

_TIME_WORDS = frozenset({"utc", "time", "timestamp", "datetime", "date", "epoch", "unix", "t", "jd", "mjd"})
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([AaPp][Mm]|Z)?")
_SAMPLE_ROWS = 200
_WIDE_CHARACTERS = len(hex(EXACT_IN_A_FLOAT))


@dataclass(frozen=True)
class Table:
    """Cells are text, trimmed, and every row is as long as `headers`. A column is given by its index or its name.

    Names match whatever their letter case, spaces and punctuation. With no header they are `column_1` and so on.
    """

    headers: list[str]
    rows: list[list[str]] = field(repr=False)
    has_header: bool
    preamble: list[list[str]]
    row_numbers: list[int] = field(repr=False)
    place: str
    sheet: str = ""
    delimiter: str = ""
    day_first: bool | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> int | None:
        """The index of the first of these columns that the table has."""
        keys = [header_key(header) for header in self.headers]
        for name in names:
            if name in self.headers:
                return self.headers.index(name)
            if header_key(name) in keys:
                return keys.index(header_key(name))
        return None

    def column(self, *names: str) -> int:
        """As `find`, but a missing column is an error."""
        index = self.find(*names)
        if index is None:
            raise InputError(f"there is no column {names[0]!r}. It has: {', '.join(self.headers[:40])}.", self.place)
        return index

    def where(self, row: int, column: int | str | None = None) -> str:
        """The place of a row or a cell, for an error: "log.csv, line 12, column mag_x"."""
        place = f"{self.place}, {'row' if self.sheet else 'line'} {self.row_numbers[row]}"
        return place if column is None else f"{place}, column {self.headers[self._index(column)]}"

    def text(self, column: int | str) -> list[str]:
        index = self._index(column)
        return [row[index] for row in self.rows]

    def is_numeric(self, column: int | str) -> bool:
        """Whether most cells that hold anything hold numbers."""
        index = self._index(column)
        cells = list(islice((row[index] for row in self.rows if not is_missing(row[index])), _SAMPLE_ROWS))
        return 2 * sum(parse_number(cell) is not None for cell in cells) >= len(cells)

    def numbers(self, column: int | str) -> Floats:
        """NaN where a cell is empty or says that there is no value. Other text is an error."""
        cells = self.text(column)
        mark = decimal_mark(cells) or self._decimal_mark
        if mark != "," and "_" not in "".join(cells):
            try:
                return np.array([float(cell or "nan") for cell in cells])
            except ValueError:
                pass
        return np.array([self._number(cell, mark, row, column) for row, cell in enumerate(cells)])

    def wide_numbers(self, column: int | str) -> list[int | None] | None:
        """A column of whole numbers of which a float would round some, with None for no value; else None."""
        cells = self.text(column)
        if max(map(len, cells), default=0) < _WIDE_CHARACTERS:
            return None
        mark = decimal_mark(cells[:_SAMPLE_ROWS]) or self._decimal_mark or "."
        numbers: list[int | None] = []
        for cell in cells:
            number = parse_number(cell, mark, exact=True)
            if not (isinstance(number, int) or is_missing(cell)):
                return None
            numbers.append(number if isinstance(number, int) else None)
        return numbers if any(abs(number or 0) > EXACT_IN_A_FLOAT for number in numbers) else None

    def number(self, row: int, column: int | str) -> float:
        """One cell, read as `numbers` reads it."""
        return self._number(self.rows[row][self._index(column)], self._decimal_mark, row, column)

    def time_column(self) -> int:
        """The column that dates the rows: the first that holds dates, else Unix times, else is named as a time."""
        sample = self.rows[:_SAMPLE_ROWS]
        columns = [[row[index] for row in sample if row[index]] for index in range(len(self.headers))]
        named = [index for index, header in enumerate(self.headers) if _TIME_WORDS & set(_words(header))]
        for holds_times, candidates in (
            (looks_like_time, [*named, *range(len(columns))]),
            (_looks_like_unix_time, named or range(len(columns))),
        ):
            for index in candidates:
                if 2 * sum(map(holds_times, columns[index])) > len(columns[index]):
                    return index
        if named:
            return named[0]
        raise InputError("no column holds dates or Unix times. Add one named utc.", self.place)

    def times(self, column: int | str) -> Floats:
        """Unix seconds, from dates in any usual spelling or from numbers. NaN where a cell is empty.

        A column of dates is joined with a column of times of day beside it.
        """
        index = self._index(column)
        if self.is_numeric(index):
            return self._numeric_times(index)
        cells = ["" if is_missing(cell) else cell for cell in self.text(index)]
        if (clock := self.time_of_day_column(index)) is not None:
            cells = [
                day and f"{day[:10] if day[10:11] == 'T' else day} {row[clock]}"
                for day, row in zip(cells, self.rows, strict=True)
            ]
        return parse_times(cells, lambda row: self.where(row, index), self.day_first)

    def time_of_day_column(self, dates: int) -> int | None:
        """The column that completes a column of bare dates, if there is one."""
        first = self.rows[0] if self.rows else []
        if not first or ":" in first[dates].removesuffix("T00:00:00"):
            return None
        beside = [index for index in (dates + 1, dates - 1) if 0 <= index < len(first)]
        return next((index for index in beside if _TIME_OF_DAY.fullmatch(first[index])), None)

    def _index(self, column: int | str) -> int:
        return column if isinstance(column, int) else self.column(column)

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark(chain.from_iterable(self.rows[: 10 * _SAMPLE_ROWS]))

    def _number(self, cell: str, mark: str | None, row: int, column: int | str) -> float:
        if mark is None and "," in cell and is_ambiguous(cell):
            if self.delimiter != ";":
                cause = f"the comma in {cell!r} could be decimal or could group thousands. Save the numbers without it."
                raise InputError(cause, self.where(row, column))
            mark = ","
        value = parse_number(cell, mark or ".")
        if value is None:
            raise InputError(f"{cell[:40]!r} is not a number. Correct it, or leave it empty.", self.where(row, column))
        return value

    def _numeric_times(self, index: int) -> Floats:
        values = self.numbers(index)
        known = values[np.isfinite(values)]
        if not known.size:
            return values
        typical, words = float(np.median(known)), _words(self.headers[index])
        if 1.9e13 < typical < 2.2e13:  # 20010214060000
            cells = [f"{value:.0f}" if np.isfinite(value) else "" for value in values]
            return parse_times(
                [cell and f"{cell[:8]}T{cell[8:]}" for cell in cells], lambda row: self.where(row, index)
            )
        if (rate := unix_counts_per_second(typical)) and not {"gps", "j2000", "tai"} & set(words):
            return values / rate
        # Days: modified Julian, Julian, or as a spreadsheet counts them. A float holds them to a millisecond.
        for names, low, high, unix_day in (
            ({"mjd"}, 3e4, 9e4, 40587.0),
            ({"jd", "julian"}, 2.43e6, 2.49e6, 2440587.5),
            ({"utc", "date", "datetime"}, 2e4, 8e4, 25569.0),
        ):
            if names & set(words) and low < typical < high and np.ptp(known) < 0.5 * known.size:
                return np.round((values - unix_day) * 86400.0, 3)
        raise InputError(
            f"{known[0]:.15g} is neither a date nor a Unix time. Give dates, or the epoch in a mission file's [time].",
            self.where(int(np.argmax(np.isfinite(values))), index),
        )


def read_table(
    path: Path | str, *, expect: Collection[str] = (), day_first: bool | None = None, max_bytes: int = MAX_TEXT_BYTES
) -> Table:
    """The table in a CSV file, or in the first sheet of a workbook that holds one.

    `expect` names columns by which the header is known. Without it, the header is the row above the first values.
    """
    first = None
    for table in read_tables(path, expect=expect, day_first=day_first, max_bytes=max_bytes):
        if len(table) > 1 and len(table.headers) > 1 and (not expect or table.find(*expect) is not None):
            return table
        first = table if first is None else first
    if first is None:
        raise InputError("the file is empty.", str(path))
    return first


def read_tables(
    path: Path | str, *, expect: Collection[str] = (), day_first: bool | None = None, max_bytes: int = MAX_TEXT_BYTES
) -> Iterator[Table]:
    """As `read_table`, for every sheet that is not empty."""
    return (table_of(grid, expect, day_first) for grid in read_grids(path, max_bytes) if grid.rows)


def table_of(grid: Grid, expect: Collection[str] = (), day_first: bool | None = None) -> Table:
    """Tells titles, header and body apart."""
    body = find_body(grid.rows, expect)
    kept = [index for index in body.rows if not grid.rows[index][0].startswith("#")]
    width = max([len(body.headers), *(len(grid.rows[index]) for index in kept)])
    if width * len(kept) > 2 * MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells. Split it.", grid.place)
    names = _padded(body.headers, width)
    return Table(
        headers=[name or f"column_{number}" for number, name in enumerate(names, 1)],
        rows=[_padded(grid.rows[index], width) for index in kept],
        has_header=bool(body.headers),
        preamble=body.preamble,
        row_numbers=[grid.numbers[index] for index in kept],
        place=grid.place,
        sheet=grid.sheet,
        delimiter=grid.delimiter,
        day_first=day_first,
    )


def _padded(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) == width else cells + [""] * (width - len(cells))


def _words(header: str) -> Sequence[str]:
    return re.findall(r"[a-z]+(?:2000)?", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def _looks_like_unix_time(cell: str) -> bool:
    return unix_counts_per_second(parse_number(cell) or 0.0) is not None
