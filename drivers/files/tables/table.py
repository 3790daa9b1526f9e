"""Reads a CSV or xlsx table as people save it: titles above it, blank rows, any delimiter, perhaps no header.

table = read_table("log.csv")
times_s = table.times(table.time_column())
x_m = table.numbers(table.column("x_m", "x"))
print(table.assumptions)
"""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from ....core.arrays import Floats
from ....core.assumptions import MadeUpTimes
from ....core.errors import InputError
from ....core.mission.dating import DEFAULT_START_S
from ....core.physics.constants import DAY_S
from ....core.physics.time_scales import utc_from_scale
from ....core.utc import utc_datetime
from ..text import MAX_TEXT_BYTES
from .cells import SAMPLE_ROWS, TableCells
from .date_parts import (
    DateParts,
    are_midnights,
    calendar_days_s,
    clock_parts,
    counted_time_of_day_s,
    date_parts,
    filled_down,
)
from .dates import TIME_OF_DAY, ZONES_H, has_zone, looks_like_time, parse_time, parse_times, unswapped
from .epochs import (
    count_size_s,
    date_counts,
    dates_in,
    elapsed_s,
    gps_week_utc_s,
    span_text,
    stated_offset_h,
    stated_scale,
    stated_start,
    utc_as_stated,
)
from .grid import Grid, check_cells, read_grids
from .headers import find_body, fitted_names, header_key, header_words, rows_by_header
from .numerals import is_missing, looks_like_unix_time, parse_number, unix_counts_per_second
from .packed_rows import PackedRows
from .workbook import NEVER_CALCULATED

_TIME_WORDS = frozenset({"utc", "time", "timestamp", "datetime", "date", "epoch", "unix", "jd", "mjd", "julian"})
_JUST_T = (["t"], ["t", "s"], ["t", "ms"])
_ELAPSED_WORDS = frozenset({"met", "elapsed"})
_CLOCK_WORDS = frozenset({"sec", "secs", "seconds", "clock", "obt", "sclk", "scet", "tai", "j2000", "ts"})
_RECEPTION_WORDS = frozenset(
    {"receipt", "received", "receive", "reception", "recv", "rx", "ground", "ert", "downlink", "ingest", "created"}
)
_HALF_OR_ZONE = re.compile(rf"[AaPp][Mm]|[+-]\d\d:\d\d|(UTC|GMT)[+-][\d:]+|{'|'.join(ZONES_H)}")
_TIME_OF_WEEK = re.compile(
    r"(gps|gnss)?(i?tow|sow|(time|sec|secs|seconds)(of|in)week|weeksec(ond)?s?)(m?s)?|gpssec(ond)?s?"
)
_WEEK = re.compile(r"(gps|gnss)?(week|wn)(number|num|no)?")
_FRACTIONS_S = {"n|nano": 1e-9, "u|µ|micro": 1e-6, "m|milli": 1e-3}
_EITHER_END_A_YEAR = re.compile(r"\d\d([-/.])(0\d|1[0-2])\1([0-2]\d|3[01])(?!\d)")
_OF_ZONES = re.compile(r"zone|\btz\b|time(stamp)?s\b", re.IGNORECASE)
_OF_SCALES = re.compile(r"time[ _]?(system|scale)", re.IGNORECASE)
_SAY_THE_START = "Say when they began in a note above the header, such as Epoch: 2025-03-14T09:00:00Z."


@dataclass(frozen=True)
class Table(TableCells):
    """A table's cells, and the times of its rows."""

    def time_column(self) -> int:
        """The column that dates the rows: one that holds dates, else Unix times, else is named as a time.

        The spacecraft's time comes before that of reception, and a choice between two is added to `assumptions`.
        """
        every, words = range(len(self.headers)), [header_words(header) for header in self.headers]
        named = [index for index in every if _TIME_WORDS & set(words[index]) or words[index] in _JUST_T]
        hinted = [index for index in every if _CLOCK_WORDS & set(words[index]) or words[index][:1] == ["t"]]
        found: list[int] = []
        for holds_times, candidates in (
            (looks_like_time, [*named, *every]),
            (looks_like_unix_time, [*named, *hinted, *(() if named else every)]),
        ):
            holding = (index for index in candidates if self._holds(holds_times, index, index in named))
            if (first := next(holding, None)) is not None:
                found += [first, *(each for each in named if each != first and self._holds(holds_times, each, True))]
                if all(map(self._stands_still, found)):
                    found += islice((each for each in holding if not self._stands_still(each)), 1)
                if not all(map(self._stands_still, found)):
                    break
        if found:
            return self._best_time_column(found)
        if self._matching(_WEEK) is not None and (index := self._matching(_TIME_OF_WEEK)) is not None:
            return index
        counting = [index for index in every if _ELAPSED_WORDS & set(words[index])] + named
        if self._calendar and (not counting or self._has_clock(self._calendar["year"])):
            return self._calendar["year"]
        if counting:
            return counting[0]
        advice = next((each for each in self.assumed if NEVER_CALCULATED in each), "Add one named utc.")
        raise InputError(f"no column holds dates or Unix times. {advice}", self.place)

    @property
    def year_column(self) -> int | None:
        """The column that stands for a date which is split into year, month and day, if there is such a date."""
        return self._calendar.get("year")

    def _holds(self, holds_times: Callable[[str], bool], index: int, is_named: bool) -> bool:
        cells = self._sample(index, SAMPLE_ROWS if is_named else 20)
        # A number that has no name to speak for it and never changes is a frequency or an id.
        is_constant = not is_named and len(cells) > 2 and len(set(cells)) == 1
        return 2 * sum(map(holds_times, cells)) > len(cells) and not (is_constant and cells[0].isdigit())

    def _stands_still(self, index: int) -> bool:
        """As the time of a boot or of an orbit's elements does."""
        cells = self._sample(index)
        return len(cells) > 2 and len(set(cells)) == 1 and not self._has_clock(index)

    def _best_time_column(self, columns: list[int]) -> int:
        def drawbacks(index: int) -> tuple[bool, bool]:
            return self._stands_still(index), bool(_RECEPTION_WORDS & set(header_words(self.headers[index])))

        best = min(columns, key=drawbacks)
        if (zoned := self._same_in_utc(best)) is not None:
            columns, best = [*columns, zoned], zoned
        others = [self.headers[index] for index in columns if self._sample(index) != self._sample(best)]
        if others and header_words(self.headers[best]) != ["utc"]:
            self.assumed.append(
                f"The rows are dated by {self.headers[best]}, and not by {' or '.join(others[:3])}. A mission file's"
                " [time] can choose."
            )
        return best

    def _same_in_utc(self, index: int) -> int | None:
        """For local times that state no zone: a column that has the same moments, and does."""

        def ends_s(column: int) -> tuple[Floats, bool]:
            cells, header = [first[column], last[column]], self.headers[column]
            if all(map(looks_like_unix_time, cells)) and re.search("(?i)time|utc|unix|epoch", header):
                counts = np.array([parse_number(cell) for cell in cells], float)
                return counts / (unix_counts_per_second(counts[0]) or 1.0), True
            read = [parse_time(cell, self.day_first is not False) if ":" in cell[:60] else None for cell in cells]
            return np.array(read, float), has_zone(cells[0]) or stated_offset_h(header) == 0

        first, last = self.rows[0], self.rows[min(len(self), SAMPLE_ROWS) - 1]
        local_s, is_zoned = ends_s(index)
        for other in () if is_zoned or not np.ptp(local_s) > 0 else range(len(self.headers)):
            utc_s, is_zoned = ends_s(other)
            apart_s = np.abs(utc_s - local_s)
            if is_zoned and np.ptp(apart_s) < 1 and 3599 < apart_s[0] < 14.1 * 3600 and (apart_s[0] + 1) % 1800 < 2:
                return other
        return None

    def times(self, column: int | str, scale: str | None = None, fraction: bool = True) -> Floats:
        """Unix seconds UTC, from dates in any usual spelling or from numbers. NaN where a cell is empty.

        A column of years or of days is joined with those that hold the rest of the date, and with `fraction` one of
        whole seconds with their fractions. `scale` (utc, gps or tai) overrides what the header says. What had to be
        assumed is added to `assumptions`, with the dates that it leads to.
        """
        index = self._index(column)
        if index == self.year_column:
            times_s = self._calendar_times(index, scale)
        else:
            times_s = (self._counted_times if self.is_numeric(index) else self._written_times)(index, scale)
        seconds = index
        if self._has_clock(index) and not (times_s[:SAMPLE_ROWS] % 1 > 0).any():
            seconds = self._parts_with(index).get("second", self._time_of_day_column(index)) or index
        if fraction and (part := self.fraction_column(index) or self.fraction_column(seconds)):
            times_s = times_s + np.nan_to_num(self.numbers(part[0])) * part[1]
        if (undated := np.flatnonzero(np.isnan(times_s))).size:
            first = Path(self.where(int(undated[0]))).name
            self.assumed.append(f"Rows with no time are left out: {undated.size:,}, from {first}.")
        if len(times_s) > 2 and times_s[0] == DEFAULT_START_S and (np.diff(times_s) == 1).all():
            made_up = f"The rows are a second apart from {span_text(times_s[:1])}, as data with no times is given."
            self.assumed.append(MadeUpTimes(made_up))
        return times_s

    def _time_of_day_column(self, dates: int) -> int | None:
        """The column that would complete one of bare dates: beside it, or else named as a time."""
        if not self.rows or ":" in re.sub(r"[T ]0?0:00(:00)?$", "", (first := self.rows[0])[dates]):
            return None
        last = self._calendar["day"] if dates == self.year_column else dates
        near = [index for index in (last + 1, dates - 1) if 0 <= index < len(first)]
        found = [index for index, cell in enumerate(first) if ":" in cell and TIME_OF_DAY.fullmatch(cell)]
        named = [index for index in found if _TIME_WORDS & set(header_words(self.headers[index]))]
        return next((index for index in (*near, *named) if index in found), None)

    def _parts_with(self, dates: int) -> DateParts:
        """The columns of hours, minutes and so on that belong with this one."""
        own = next((parts for parts in self._date_parts.values() if dates in parts.values()), None)
        return own or self._date_parts.get("", {})

    def _has_clock(self, dates: int) -> bool:
        is_bare = ":" not in self.rows[0][dates].removesuffix("T00:00:00") if self.rows else False
        return self._time_of_day_column(dates) is not None or bool(is_bare and clock_parts(self._parts_with(dates)))

    def _with_clock(self, dates: int, days_s: Floats) -> tuple[Floats, list[int], str]:
        """Bare dates with their times of day; the columns that gave those; and the first such time, if it is text."""
        if not are_midnights(days_s):
            return days_s, [], ""
        filled_s = filled_down(days_s, self.rows.cells(dates))
        if (clock := self._time_of_day_column(dates)) is not None:
            cells = [cell and f"1970-01-01 {cell}" for cell in self._time_cells(clock)]
            try:
                return filled_s + parse_times(cells, lambda row: self.where(row, clock)), [clock], cells[0]
            except InputError as error:
                raise InputError("this is not a time of day. Write it as 06:00:00.", error.place) from None
        sizes_s = clock_parts(self._parts_with(dates))
        into_s: Floats | None = None
        if sizes_s and all(map(self.is_numeric, sizes_s)):
            into_s = np.sum([self.numbers(index) * size_s for index, size_s in sizes_s.items()], axis=0)
        elif (clock := dates + 1) < len(self.headers) and self._is_counted_time(clock):
            sizes_s = {clock: 1.0}
            into_s = counted_time_of_day_s(self.numbers(clock), self.headers[clock], self._sample(clock))
        if into_s is None or (into_s > DAY_S + 1).any():
            if (np.diff(days_s) == 0).any():
                self.assumed.append(f"{self.headers[dates]} gives only the day, so each row is put at midnight.")
            return days_s, [], ""
        self.assumed.append(f"The time of day is taken from {', '.join(self.headers[index] for index in sizes_s)}.")
        return filled_s + into_s, [*sizes_s], ""

    def _is_counted_time(self, index: int) -> bool:
        return bool(_TIME_WORDS & set(header_words(self.headers[index]))) and self.is_numeric(index)

    def _time_cells(self, index: int) -> list[str]:
        """With the AM or PM, or the zone, that the next column holds."""
        cells = self.text(index)
        if min(map(len, cells)) < 8:
            cells = ["" if is_missing(cell) else cell for cell in cells]
        after = self._sample(index + 1, 20) if index + 1 < len(self.headers) and ":" in cells[0] else []
        if after and all(map(_HALF_OR_ZONE.fullmatch, after)) and not has_zone(cells[0]):
            return [cell and f"{cell} {more}" for cell, more in zip(cells, self.text(index + 1), strict=True)]
        return cells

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

    def _matching(self, pattern: re.Pattern[str]) -> int | None:
        return next((index for key, index in self._indices[1].items() if pattern.fullmatch(key)), None)

    @cached_property
    def _date_parts(self) -> dict[str, DateParts]:
        return date_parts(self.headers)

    @cached_property
    def _calendar(self) -> DateParts:
        """The parts of the fullest date that has a year and a day."""
        whole = (parts for parts in self._date_parts.values() if {"year", "day"} <= parts.keys())
        return max(whole, key=len, default={})

    def _calendar_times(self, index: int, scale: str | None) -> Floats:
        parts = [self.headers[self._calendar[part]] for part in ("year", "month", "day") if part in self._calendar]
        days_s = calendar_days_s(self._calendar, self.numbers)
        if np.isnan(days_s).all():
            raise InputError(f"{', '.join(parts)} do not make a date.", self.where(0))
        day = "" if "month" in self._calendar else ", as the day of the year"
        self.assumed.append(f"The rows are dated by {', '.join(parts)}{day}.")
        return self._completed(index, days_s, "", scale)

    def _written_times(self, index: int, scale: str | None) -> Floats:
        header, sample, cells = self.headers[index], self._sample(index), self._time_cells(index)
        if _ELAPSED_WORDS & set(header_words(header)) and None not in map(elapsed_s, sample):
            if (dated := self._from_start(header, np.array([elapsed_s(cell) for cell in cells], float))) is None:
                raise InputError(f"these are elapsed times. {_SAY_THE_START}", self.where(0, index))
            return dated
        example = next(filter(None, cells))
        if all(map(TIME_OF_DAY.fullmatch, sample)):
            return self._in_utc(self._times_of_day(index, cells), header, example, scale)
        if ":" in example:
            times_s = parse_times(cells, lambda row: self.where(row, index), self.day_first)
        else:
            days = list(dict.fromkeys(cells))
            days_s = parse_times(days, lambda at: self.where(cells.index(days[at]), index), self.day_first)
            times_s = np.fromiter(map(dict(zip(days, days_s.tolist(), strict=True)).__getitem__, cells), float)
        if self.sheet and (mended_s := unswapped(cells, times_s)) is not None:
            times_s = mended_s
            self.assumed.append(
                f"In {header}, the spreadsheet swapped the day and month of some dates. They are swapped back:"
                f" {span_text(times_s)}."
            )
        if _EITHER_END_A_YEAR.match(sample[0]):
            self.assumed.append(f"In {header}, the year is taken to come last: {span_text(times_s)}.")
        return self._completed(index, times_s, example, scale)

    def _completed(self, index: int, times_s: Floats, example: str, scale: str | None) -> Floats:
        """With the times of day from other columns, in UTC."""
        times_s, columns, clock = self._with_clock(index, times_s)
        return self._in_utc(times_s, " ".join(self.headers[at] for at in (index, *columns)), clock or example, scale)

    def _from_start(self, header: str, seconds: Floats) -> Floats | None:
        """Dates for elapsed times, if a note says when they began."""
        if (start := stated_start(self._notes, self.day_first)) is None:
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
        if (used := scale or stated_scale(" ".join([header, *filter(_OF_SCALES.search, self._notes)]))) != "utc":
            if not scale:
                self.assumed.append(f"{header} is taken to be on the {used.upper()} clock, and is converted to UTC.")
            return utc_from_scale(times_s, used, self.place)
        if has_zone(example):
            return times_s
        if self.utc_offset_h is not None:
            return times_s - 3600.0 * self.utc_offset_h
        if (utc_s := utc_as_stated(times_s, [header, *filter(_OF_ZONES.search, self._notes)])) is not None:
            return utc_s
        if not scale:
            self.assumed.append(
                "The times have no zone, and are taken as UTC. If they are local, give utc_offset_h in a mission"
                " file's [time]."
            )
        return times_s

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
        if 1.9e7 < typical < 2.2e7 and "date" in header_words(header):  # 20010214
            return self._written_times(index, scale)
        is_of_week = index == self._matching(_TIME_OF_WEEK) and typical < 604_801e3
        if is_of_week and (week := self._matching(_WEEK)) is not None:
            in_ms = known.max() > 604_801 or re.search("itow|ms$", header_key(header))
            times_s = gps_week_utc_s(self.numbers(week), counts / 1e3 if in_ms else counts)
            self.assumed.append(f"{self.headers[week]} and {header} are taken to be GPS time: {span_text(times_s)}.")
            return times_s
        mentions = " ".join([self.file_name, self.sheet, *self._notes])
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
        utc_s = self._with_clock(index, dated.utc_s)[0] if typical < 3e6 else dated.utc_s  # They count days.
        if dated.is_unix or not dated.how:
            return utc_from_scale(utc_s, scale or stated_scale(header), self.place)
        return utc_s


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
    if others := [each for each in full if not any(each is taken for taken in alike)]:
        kind = "sheets" if first.sheet else "tables"
        names = ", ".join(each.sheet or f"from line {each.row_numbers[0]}" for each in others)
        table.assumed.append(f"Of {first.file_name}, these {kind} are left out: {names}.")
    return table


def read_tables(
    path: Path | str, *, expect: Collection[str] = (), day_first: bool | None = None, max_bytes: int = MAX_TEXT_BYTES
) -> Iterator[Table]:
    """A table for every sheet that is not empty, or the one of a CSV file; and another wherever the header changes."""
    for grid in (grid for grid in read_grids(path, max_bytes) if grid.rows):
        table = table_of(grid, expect, day_first)
        if not (table.has_header and (parts := rows_by_header(grid.rows, len(table.preamble)))):
            yield table
            continue
        for rows in parts:
            yield table_of(replace(grid, rows=grid.rows.kept(rows), numbers=grid.numbers[rows]), expect, day_first)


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
    if names:
        names, mended = fitted_names(names, rows)
        assumed += [mended] if mended else []
    width = max(len(names), rows.widest, 1)
    check_cells(0, grid.place, width * len(rows))
    if names and (row := _first_misfit(rows, len(names), grid.delimiter)) is not None and not grid.sheet:
        assumed.append(
            f"In {Path(grid.place).name}, line {grid.numbers[body.rows][row]} does not have one cell for each name in"
            " the header, so values may stand under the wrong names."
        )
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


def _first_misfit(rows: PackedRows, width: int, delimiter: str) -> int | None:
    """A row with too many cells; or too few, where spaces cannot show which one is empty."""
    if rows.widest > width:
        return next((row for row, cell in enumerate(rows.cells(width)) if cell), None)
    return next((row for row, cell in enumerate(rows.cells(width - 1)) if not cell), None) if delimiter == " " else None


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
