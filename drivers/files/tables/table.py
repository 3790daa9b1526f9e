"""Reads a CSV or xlsx table as people save it: titles above it, blank rows, any delimiter, perhaps no header.

table = read_table("log.csv")
times_s = table.times(table.time_column())
x_m = table.numbers(table.column("x_m", "x"))
print(table.assumptions)
"""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.assumptions import Assumptions, MadeUpTimes, gathered
from ....core.errors import InputError
from ....core.mission.dating import DEFAULT_START_S
from ....core.mission.units import unit_in_name
from ....core.physics.time_scales import utc_from_scale
from ....core.utc import utc_datetime
from ....core.whole import EXACT_IN_A_FLOAT
from ..text import MAX_TEXT_BYTES
from .dates import has_zone, looks_like_time, parse_times
from .epochs import (
    count_size_s,
    date_counts,
    dates_in,
    elapsed_s,
    gps_week_utc_s,
    span_text,
    stated_offset_h,
    stated_place_zone,
    stated_scale,
    stated_start,
    utc_from_zone,
)
from .grid import Grid, check_cells, read_grids
from .headers import find_body, header_key, header_words, is_time
from .number_columns import ColumnNumbers, first_decimal_mark, read_numbers
from .numerals import is_missing, looks_like_unix_time, parse_number
from .packed_rows import SEPARATOR, PackedRows, RowBlock
from .quantities import converted, split_quantity

_TIME_WORDS = frozenset({"utc", "time", "timestamp", "datetime", "date", "epoch", "unix", "jd", "mjd", "julian"})
_ELAPSED_WORDS = frozenset({"met", "elapsed"})
_CLOCK_WORDS = frozenset({"sec", "secs", "seconds", "clock", "obt", "sclk", "scet", "tai", "j2000", "ts"})
_RECEPTION_WORDS = frozenset(
    {"receipt", "received", "receive", "reception", "recv", "rx", "ground", "ert", "downlink", "ingest", "created"}
)
_TEMPERATURE = re.compile(r"temp|tmp|therm|kelvin|\b[tk]\b")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([AaPp][Mm]|Z)?")
_TIME_OF_WEEK = re.compile(
    r"(gps|gnss)?(i?tow|sow|(time|sec|secs|seconds)(of|in)week|weeksec(ond)?s?)(m?s)?|gpssec(ond)?s?"
)
_WEEK = re.compile(r"(gps|gnss)?(week|wn)(number|num|no)?")
_FRACTIONS_S = {"n|nano": 1e-9, "u|µ|micro": 1e-6, "m|milli": 1e-3}
_EITHER_END_A_YEAR = re.compile(r"\d\d([-/.])(0\d|1[0-2])\1([0-2]\d|3[01])(?!\d)")
_OF_ZONES = re.compile(r"zone|\btz\b|time(stamp)?s\b", re.IGNORECASE)
_SAY_THE_START = "Say when they began in a note above the header, such as Epoch: 2025-03-14T09:00:00Z."
_SAMPLE_ROWS = 200
_WIDE_CHARACTERS = len(hex(EXACT_IN_A_FLOAT))


@dataclass(frozen=True)
class Table:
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
        if found.unit == "K" and self._counts_thousands(index, found.values):
            return ColumnNumbers(found.values * 1000)
        stated = unit_in_name(self.headers[index]) if found.unit else ""
        if stated and (values := converted(found.values, found.unit, stated)) is not None:
            return ColumnNumbers(values, stated)
        return found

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
        mark = first_decimal_mark(cells[:_SAMPLE_ROWS]) or self._decimal_mark or "."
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

    def time_column(self) -> int:
        """The column that dates the rows: one that holds dates, else Unix times, else is named as a time.

        The spacecraft's time comes before that of reception, and a choice between two is added to `assumptions`.
        """
        every, words = range(len(self.headers)), [header_words(header) for header in self.headers]
        named = [index for index in every if _TIME_WORDS & set(words[index]) or words[index] in (["t"], ["t", "s"])]
        hinted = [index for index in every if _CLOCK_WORDS & set(words[index]) or words[index][:1] == ["t"]]
        found: list[int] = []
        for holds_times, candidates in (
            (looks_like_time, [*named, *every]),
            (looks_like_unix_time, [*named, *hinted, *(() if named else every)]),
        ):
            holding = (index for index in candidates if self._holds(holds_times, index, index in named))
            if (first := next(holding, None)) is not None:
                found += [first, *(each for each in named if each != first and self._holds(holds_times, each, True))]
                if not all(map(self._stands_still, found)):
                    break
        if found:
            return self._best_time_column(found)
        if self._matching(_WEEK) is not None and (index := self._matching(_TIME_OF_WEEK)) is not None:
            return index
        if counting := [index for index in every if _ELAPSED_WORDS & set(words[index])] + named:
            return counting[0]
        raise InputError("no column holds dates or Unix times. Add one named utc.", self.place)

    def _holds(self, holds_times: Callable[[str], bool], index: int, is_named: bool) -> bool:
        cells = self._sample(index, _SAMPLE_ROWS if is_named else 20)
        # A number that has no name to speak for it and never changes is a frequency or an id.
        is_constant = not is_named and len(cells) > 2 and len(set(cells)) == 1
        return 2 * sum(map(holds_times, cells)) > len(cells) and not (is_constant and cells[0].isdigit())

    def _stands_still(self, index: int) -> bool:
        """As the time of a boot or of an orbit's elements does."""
        cells = self._sample(index)
        return len(cells) > 2 and len(set(cells)) == 1 and self.time_of_day_column(index) is None

    def _best_time_column(self, columns: list[int]) -> int:
        def drawbacks(index: int) -> tuple[bool, bool]:
            return self._stands_still(index), bool(_RECEPTION_WORDS & set(header_words(self.headers[index])))

        best = min(columns, key=drawbacks)
        others = [self.headers[index] for index in columns if self._sample(index) != self._sample(best)]
        if others and header_words(self.headers[best]) != ["utc"]:
            self.assumed.append(
                f"The rows are dated by {self.headers[best]}, and not by {' or '.join(others[:3])}. A mission file's"
                " [time] can choose."
            )
        return best

    def times(self, column: int | str, scale: str | None = None, fraction: bool = True) -> Floats:
        """Unix seconds UTC, from dates in any usual spelling or from numbers. NaN where a cell is empty.

        A column of dates is joined with a column of times of day beside it, and with `fraction` one of whole seconds
        with their fractions. `scale` (utc, gps or tai) overrides what the header says. What had to be assumed is added
        to `assumptions`, with the dates that it leads to.
        """
        index = self._index(column)
        times_s = self._counted_times(index, scale) if self.is_numeric(index) else self._written_times(index, scale)
        if fraction and (part := self.fraction_column(index)):
            times_s = times_s + np.nan_to_num(self.numbers(part[0])) * part[1]
        if len(times_s) > 2 and times_s[0] == DEFAULT_START_S and (np.diff(times_s) == 1).all():
            made_up = f"The rows are a second apart from {span_text(times_s[:1])}, as data with no times is given."
            self.assumed.append(MadeUpTimes(made_up))
        return times_s

    def time_of_day_column(self, dates: int) -> int | None:
        """The column that completes a column of bare dates, if there is one."""
        first = self.rows[0] if self.rows else []
        if not first or ":" in first[dates].removesuffix("T00:00:00"):
            return None
        beside = [index for index in (dates + 1, dates - 1) if 0 <= index < len(first)]
        return next((index for index in beside if _TIME_OF_DAY.fullmatch(first[index])), None)

    def fraction_column(self, seconds: int) -> tuple[int, float] | None:
        """The column beside one of whole seconds that holds their fractions, and the seconds in one count of it."""
        shared = {*header_words(self.headers[seconds]), *_TIME_WORDS, "t", "stamp", "frac", "fraction", "sub"}
        for index in (seconds + 1, seconds - 1):
            words = header_words(self.headers[index]) if 0 <= index < len(self.headers) else []
            own = "".join(word for word in words if word not in shared or word in ("sec", "secs", "seconds", "s"))
            for prefix, size_s in _FRACTIONS_S.items():
                if re.fullmatch(f"({prefix})(s|secs?|seconds?)", own) and self._are_fractions(seconds, index, size_s):
                    return index, size_s
        return None

    def _are_fractions(self, seconds: int, index: int, size_s: float) -> bool:
        if any(re.search(r"(:\d\d|^\d+)[.,]0*[1-9]|^\d{11,}$", cell) for cell in self._sample(seconds)):
            return False
        with suppress(InputError):
            counts = self.numbers(index)
            return not ((counts < 0) | (counts * size_s >= 1)).any()
        return False

    def _index(self, column: int | str) -> int:
        return column if isinstance(column, int) else self.column(column)

    def _matching(self, pattern: re.Pattern[str]) -> int | None:
        return next((index for key, index in self._indices[1].items() if pattern.fullmatch(key)), None)

    def _sample(self, index: int, count: int = _SAMPLE_ROWS) -> list[str]:
        return list(islice((cell for cell in self.rows.cells(index) if cell and not is_missing(cell)), count))

    @cached_property
    def _indices(self) -> tuple[dict[str, int], dict[str, int]]:
        last_first = list(enumerate(self.headers))[::-1]
        return {name: index for index, name in last_first}, {header_key(name): index for index, name in last_first}

    @cached_property
    def _decimal_mark(self) -> str | None:
        return first_decimal_mark(chain.from_iterable(islice(self.rows, min(2000, 50_000 // len(self.headers) + 1))))

    def _written_times(self, index: int, scale: str | None) -> Floats:
        header, sample = self.headers[index], self._sample(index)
        cells = self.text(index)
        if min(map(len, cells)) < 8:
            cells = ["" if is_missing(cell) else cell for cell in cells]
        if _ELAPSED_WORDS & set(header_words(header)) and None not in map(elapsed_s, sample):
            if (dated := self._from_start(header, np.array([elapsed_s(cell) for cell in cells], float))) is None:
                raise InputError(f"these are elapsed times. {_SAY_THE_START}", self.where(0, index))
            return dated
        if (clock := self.time_of_day_column(index)) is not None:
            pairs = zip(cells, self.text(clock), strict=True)
            cells = [day and f"{day[:10] if day[10:11] == 'T' else day} {hour}" for day, hour in pairs]
            header = f"{header} {self.headers[clock]}"
        elif all(map(_TIME_OF_DAY.fullmatch, sample)):
            return self._in_utc(self._times_of_day(index, cells), header, sample[0], scale)
        times_s = parse_times(cells, lambda row: self.where(row, index), self.day_first)
        if _EITHER_END_A_YEAR.match(sample[0]):
            self.assumed.append(f"In {header}, the year is taken to come last: {span_text(times_s)}.")
        return self._in_utc(times_s, header, next(filter(None, cells)), scale)

    def _from_start(self, header: str, seconds: Floats) -> Floats | None:
        """Dates for elapsed times, if a note says when they began."""
        if (start := stated_start([" ".join(row) for row in self.preamble], self.day_first)) is None:
            return None
        self.assumed.append(f"{header} is taken to count from the note's {start[1]}: {span_text(start[0] + seconds)}.")
        return start[0] + seconds

    def _times_of_day(self, index: int, cells: list[str]) -> Floats:
        """Their day is in the name of the sheet or the file, and turns over where they fall back by hours."""
        days = [*dates_in(self.sheet), *dates_in(self.file_name)]
        if not days or self.later_sheets:
            cause = "these are times of day with no date. Add a column of dates, or put the date in the file's name."
            raise InputError(cause, self.where(0, index))
        day = utc_datetime(days[0]).date()
        times_s = parse_times([cell and f"{day} {cell}" for cell in cells], lambda row: self.where(row, index))
        known = np.isfinite(times_s)
        times_s[known] += 86400.0 * np.cumsum(np.diff(times_s[known], prepend=-np.inf) < -43200.0)
        self.assumed.append(f"{self.headers[index]} has no date, so it starts on {day}, from the file's name.")
        return times_s

    def _in_utc(self, times_s: Floats, header: str, example: str, scale: str | None) -> Floats:
        if (used := scale or stated_scale(header)) != "utc":
            if not scale:
                self.assumed.append(f"{header} is taken to be on the {used.upper()} clock, and is converted to UTC.")
            return utc_from_scale(times_s, used, self.place)
        if has_zone(example):
            return times_s
        notes = [text for row in self.preamble if _OF_ZONES.search(text := " ".join(row))]
        if self.utc_offset_h is None and (zone := next(filter(None, map(stated_place_zone, [header, *notes])), None)):
            return utc_from_zone(times_s, zone)
        stated = (self.utc_offset_h, *map(stated_offset_h, [header, *notes]))
        offset_h = next((each for each in stated if each is not None), None)
        if offset_h is None and not scale:
            self.assumed.append(
                "The times have no zone, and are taken as UTC. If they are local, give utc_offset_h in a mission"
                " file's [time]."
            )
        return times_s - 3600.0 * (offset_h or 0.0)

    def _counted_times(self, index: int, scale: str | None) -> Floats:
        counts, header = self.numbers(index), self.headers[index]
        known = counts[np.isfinite(counts)]
        if not known.size:
            return counts
        typical = float(np.median(known))
        if 1.9e13 < typical < 2.2e13:  # 20010214060000
            cells = [f"{value:.0f}" if np.isfinite(value) else "" for value in counts]
            cells = [cell and f"{cell[:8]}T{cell[8:]}" for cell in cells]
            return self._in_utc(parse_times(cells, lambda row: self.where(row, index)), header, "", scale)
        is_of_week = index == self._matching(_TIME_OF_WEEK) and typical < 604_801e3
        if is_of_week and (week := self._matching(_WEEK)) is not None:
            in_ms = known.max() > 604_801 or re.search("itow|ms$", header_key(header))
            times_s = gps_week_utc_s(self.numbers(week), counts / 1e3 if in_ms else counts)
            self.assumed.append(f"{self.headers[week]} and {header} are taken to be GPS time: {span_text(times_s)}.")
            return times_s
        mentions = " ".join([self.file_name, self.sheet, *chain.from_iterable(self.preamble)])
        dated = date_counts(counts, header, list(dates_in(mentions)))
        is_elapsed = dated is None or (dated.how and _ELAPSED_WORDS & set(header_words(header)))
        if is_elapsed and (elapsed := self._from_start(header, counts * count_size_s(header))) is not None:
            return elapsed
        if dated is None:
            raise InputError(
                f"{known[0]:.15g} is neither a date nor a Unix time. Give dates, or the epoch in a mission file's"
                " [time].",
                self.where(int(np.argmax(np.isfinite(counts))), index),
            )
        if dated.how:
            self.assumed.append(f"Column {header} {dated.how}")
        if dated.is_unix or not dated.how:
            return utc_from_scale(dated.utc_s, scale or stated_scale(header), self.place)
        return dated.utc_s


def read_table(
    path: Path | str, *, expect: Collection[str] = (), day_first: bool | None = None, max_bytes: int = MAX_TEXT_BYTES
) -> Table:
    """The table in a CSV file; or in the first sheet of a workbook that holds one, with the sheets that continue it.

    `expect` names columns by which the header is known. Without it, the header is the row above the first values.
    Sheets that are left out are named in `assumptions`. Raises `InputError` if the file holds no table.
    """
    tables = list(read_tables(path, expect=expect, day_first=day_first, max_bytes=max_bytes))
    if not tables:
        raise InputError("the file is empty.", str(path))
    full = [table for table in tables if len(table) and len(table.headers) > 1]
    first = next((each for each in full if len(each) > 1 and (not expect or each.find(*expect) is not None)), tables[0])
    alike = [table for table in full if table is first or _continues(first, table)] or [first]
    table = _stacked(alike) if len(alike) > 1 else first
    if others := [each.sheet for each in full if not any(each is taken for taken in alike)]:
        table.assumed.append(f"Of {first.file_name}, these sheets are left out: {', '.join(others)}.")
    return table


def read_tables(
    path: Path | str, *, expect: Collection[str] = (), day_first: bool | None = None, max_bytes: int = MAX_TEXT_BYTES
) -> Iterator[Table]:
    """A table for every sheet that is not empty, or the one of a CSV file."""
    return (table_of(grid, expect, day_first) for grid in read_grids(path, max_bytes) if grid.rows)


def with_cover_notes(tables: list[Table]) -> list[Table]:
    """A workbook's tables, each with what a sheet of notes says of zone, epoch or quaternions as a note of its own."""
    covers = [table for table in tables if len(table) < 100 and len(table.headers) < 3 and not _has_times(table)]
    rows = [row for cover in covers for row in (*cover.preamble, cover.headers, *cover.rows)]
    notes = [
        row
        for row in rows
        if _OF_ZONES.search(text := " ".join(row)) or "scalar" in text.lower() or stated_start([text], None)
    ]
    return [replace(table, preamble=[*table.preamble, *notes]) for table in tables]


def _has_times(table: Table) -> bool:
    try:
        table = replace(table, assumed=[])
        return len(table) > 2 and len(table.times(table.time_column())) > 0
    except InputError:
        return False


def table_of(grid: Grid, expect: Collection[str] = (), day_first: bool | None = None) -> Table:
    """Tells titles, header and body apart."""
    body = find_body(grid.rows, expect)
    rows, names, assumed = grid.rows.kept(body.rows), body.headers, list(grid.assumptions)
    width = max(len(names), rows.widest, 1)
    check_cells(0, grid.place, width * len(rows))
    if names and _lacks_first_name(names, rows):
        names = ["", *names]
        assumed.append("The header has one name too few, so the first column, of times, is taken to have none.")
    return Table(
        headers=[name or f"column_{number}" for number, name in enumerate(names + [""] * (width - len(names)), 1)],
        rows=PackedRows(rows.blocks, width),
        has_header=bool(body.headers),
        preamble=body.preamble,
        row_numbers=grid.numbers[body.rows],
        place=grid.place,
        sheet=grid.sheet,
        delimiter=grid.delimiter,
        day_first=day_first,
        file_name=grid.file_name,
        assumed=assumed,
    )


def _lacks_first_name(names: list[str], rows: PackedRows) -> bool:
    """Some loggers and R write no name over the times, which would put every name over the wrong column."""
    sample = rows[:20]
    if not (names[0] and sample) or any(len(row) != len(names) + 1 for row in sample):
        return False
    is_named = re.search(r"(?i)time|date|utc|epoch|stamp|clock|sec|^t(?![a-z])|^ts", names[0])
    return not is_named and all(is_time(row[0]) for row in sample)


def _continues(first: Table, other: Table) -> bool:
    """Sheets with the same columns for the same times are of different sensors or satellites."""
    if list(map(header_key, first.headers)) != list(map(header_key, other.headers)):
        return False
    try:
        one, two = (replace(table, assumed=[]).times(first.time_column()) for table in (first, other))
    except InputError:
        return True
    return not share_a_span(one, two)


def share_a_span(one_s: Floats, other_s: Floats) -> bool:
    """Whether two columns of times are mostly of the same while, and not one after the other."""
    if not (np.isfinite(one_s).any() and np.isfinite(other_s).any()):
        return False
    (first, last), (other_first, other_last) = (np.nanpercentile(each, [5, 95]) for each in (one_s, other_s))
    return bool(min(last, other_last) - max(first, other_first) >= 0.5 * min(last - first, other_last - other_first))


def _stacked(tables: list[Table]) -> Table:
    firsts = np.cumsum([len(table) for table in tables]).tolist()
    return replace(
        tables[0],
        rows=PackedRows((block for table in tables for block in table.rows.blocks), len(tables[0].headers)),
        row_numbers=np.concatenate([table.row_numbers for table in tables]),
        later_sheets=tuple(zip(firsts, (table.place for table in tables[1:]), strict=False)),
    )
