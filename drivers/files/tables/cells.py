"""A table's cells, by column, as text or as numbers. `table.py` reads them, and adds their times."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.assumptions import Assumptions, gathered
from ....core.errors import InputError
from ....core.mission.units import unit_in_name
from ....core.whole import EXACT_IN_A_FLOAT
from .headers import header_key, header_words
from .number_columns import ColumnNumbers, are_fills, fill_values, first_decimal_mark, read_numbers
from .numerals import is_ambiguous, is_missing, parse_number
from .packed_rows import SEPARATOR, PackedRows, RowBlock
from .quantities import converted, split_quantity

_TEMPERATURE = re.compile(r"temp|tmp|therm|kelvin|\b[tk]\b")
SAMPLE_ROWS = 200
_WIDE_CHARACTERS = len(hex(EXACT_IN_A_FLOAT))


@dataclass(frozen=True)
class TableCells:
    """Cells are text, trimmed, and every row is as long as `headers`. A column is given by its index or its name.

    Names match whatever their letter case, spaces and punctuation. With no header they are `column_1` and so on.
    """

    headers: list[str]
    rows: PackedRows = field(repr=False)
    has_header: bool
    preamble: list[list[str]]
    row_numbers: Ints = field(repr=False)
    place: str
    sheet: str = ""
    delimiter: str = ""
    day_first: bool | None = None
    utc_offset_h: float | None = None
    """How far ahead of UTC the dates are that have no zone, if the user has said."""
    file_name: str = ""
    later_sheets: tuple[tuple[int, str], ...] = ()
    """Where several sheets make the table: the first row and the place of each after the first."""
    assumed: list[str] = field(default_factory=list, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def assumptions(self) -> Assumptions:
        """What has been assumed so far. `times` adds to it, so take this last."""
        return gathered(self.assumed)

    def find(self, *names: str) -> int | None:
        """The index of the first of these columns that the table has."""
        exact, loose = self._indices
        found = (exact[name] if name in exact else loose.get(header_key(name)) for name in names)
        return next((index for index in found if index is not None), None)

    def column(self, *names: str) -> int:
        """As `find`, but a missing column is an error."""
        index = self.find(*names)
        if index is None:
            raise InputError(f"there is no column {names[0]!r}. It has: {', '.join(self.headers[:40])}.", self.place)
        return index

    def where(self, row: int, column: int | str | None = None) -> str:
        """The place of a row or a cell, for an error: "log.csv, line 12, column mag_x"."""
        place = next((place for first, place in reversed(self.later_sheets) if first <= row), self.place)
        place = f"{place}, {'row' if self.sheet else 'line'} {self.row_numbers[row]}"
        return place if column is None else f"{place}, column {self.headers[self._index(column)]}"

    def text(self, column: int | str) -> list[str]:
        return list(chain.from_iterable(piece.split(SEPARATOR) for piece in self.rows.pieces(self._index(column))))

    def is_numeric(self, column: int | str) -> bool:
        """Whether most of the first cells that hold anything hold numbers, with or without units."""
        cells = self._sample(self._index(column))
        return 2 * sum(parse_number(split_quantity(cell)[0]) is not None for cell in cells) >= len(cells)

    def numbers(self, column: int | str) -> Floats:
        """NaN where a cell is empty or says that there is no value. Raises `NotANumber` for other text.

        Cells that carry units are all given in one, which `quantities` names.
        """
        return self.quantities(column).values

    def quantities(self, column: int | str) -> ColumnNumbers:
        """The numbers, and the unit that their cells state, if any. The header's is used where they convert to it."""
        index = self._index(column)
        found = read_numbers(
            self.rows,
            index,
            self._decimal_mark,
            self.delimiter,
            lambda row: self.where(row, index),
            lambda text: self.assumed.append(f"Column {self.headers[index]} {text}"),
        )
        if (fills := are_fills(found.values, self._fill_values)).any():
            self.assumed.append(f"In column {self.headers[index]}, {found.values[fills][0]:g} is taken as no value.")
            found.values[fills] = np.nan
        if self.delimiter == ";" and not self._decimal_mark and (cell := self._may_group_thousands(index)):
            self.assumed.append(f"In column {self.headers[index]}, the point in {cell} is taken to be decimal.")
        if found.unit == "K" and self._counts_thousands(index, found.values):
            return ColumnNumbers(found.values * 1000)
        stated = unit_in_name(self.headers[index]) if found.unit else ""
        if stated and (values := converted(found.values, found.unit, stated)) is not None:
            return ColumnNumbers(values, stated)
        return found

    def _may_group_thousands(self, index: int) -> str:
        """As in 1.250 beside 980."""
        cells = self._sample(index)
        pointed = (cell for cell in cells if "." in cell and is_ambiguous(cell))
        return next(pointed, "") if any(re.fullmatch(r"-?\d{3}", cell) for cell in cells) else ""

    def _counts_thousands(self, index: int, values: Floats) -> bool:
        """A dashboard writes 1,200 as `1.2 K`, which is also a temperature."""
        header = self.headers[index]
        if _TEMPERATURE.search(" ".join(header_words(f"{header} {self.sheet} {self.file_name}"))):
            return False
        in_thousands = bool(unit_in_name(header) or (values < 100).any())
        self.assumed.append(f"In column {header}, K is taken to mean {'thousands' if in_thousands else 'kelvin'}.")
        return in_thousands

    def wide_numbers(self, column: int | str) -> list[int | None] | None:
        """A column of whole numbers of which a float would round some, with None for no value; else None."""
        cells = self.text(column)
        if max(map(len, cells), default=0) < _WIDE_CHARACTERS:
            return None
        mark = first_decimal_mark(cells[:SAMPLE_ROWS]) or self._decimal_mark or "."
        numbers: list[int | None] = []
        for cell in cells:
            number = parse_number(cell, mark, exact=True)
            if not (isinstance(number, int) or is_missing(cell)):
                return None
            numbers.append(number if isinstance(number, int) else None)
        return numbers if any(abs(number or 0) > EXACT_IN_A_FLOAT for number in numbers) else None

    def number(self, row: int, column: int | str) -> float:
        """One cell, read as `numbers` reads it, but in its own unit if it has one."""
        cell = PackedRows([RowBlock(1, [self.rows[row][self._index(column)]])])
        return float(read_numbers(cell, 0, self._decimal_mark, self.delimiter, lambda _: self.where(row, column))[0][0])

    def _index(self, column: int | str) -> int:
        return column if isinstance(column, int) else self.column(column)

    def _sample(self, index: int, count: int = SAMPLE_ROWS) -> list[str]:
        return list(islice((cell for cell in self.rows.cells(index) if cell and not is_missing(cell)), count))

    @cached_property
    def _indices(self) -> tuple[dict[str, int], dict[str, int]]:
        last_first = list(enumerate(self.headers))[::-1]
        return {name: index for index, name in last_first}, {header_key(name): index for index, name in last_first}

    @cached_property
    def _notes(self) -> list[str]:
        return [" ".join(row) for row in self.preamble]

    @cached_property
    def _fill_values(self) -> list[float]:
        return fill_values(self._notes)

    @cached_property
    def _decimal_mark(self) -> str | None:
        return first_decimal_mark(chain.from_iterable(islice(self.rows, min(2000, 50_000 // len(self.headers) + 1))))
