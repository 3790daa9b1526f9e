"""One table's columns as values: its times, its numbers with their units, and its text."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.mission.clock import Clock
from ...core.mission.inference.role_proposal import SCALAR_PLACE, words_of
from ...core.mission.mission import Mission
from ...core.mission.units import unit_in_name
from ...core.whole import EXACT_IN_A_FLOAT, narrowed
from ..files.tables.epochs import DATE_IN_NAME
from ..files.tables.headers import header_key
from ..files.tables.number_columns import NotANumber
from ..files.tables.packed_rows import PackedRows, RowBlock
from ..files.tables.table import Table

MAX_COLUMNS = 4000

# The parameter for a date that is split over columns, each of which keeps its own values.
_CALENDAR_TIME = "calendar_time"
_GRAFANA_NAME = re.compile(r"(.*)-data-(?:as-\w+-)?\d.*")
_DATE_AND_TIME = re.compile(DATE_IN_NAME.pattern + r"(?:[T _-]*\d\d[-_.: ]?\d\d(?:[-_.: ]?\d\d)?Z?)?")
_NAME_COLUMNS = (
    "parameter",
    "parameter name",
    "name",
    "mnemonic",
    "channel",
    "item",
    "field",
    "metric",
    "signal",
    "series",
)
_SOURCE_COLUMN = re.compile(
    r"(measurement|target|packet|subsystem|system|device|sensor|satellite|sat|spacecraft|node|axis|tags?)(name|id)?"
)


@dataclass(frozen=True)
class ValueColumn:
    """`values` are floats, 64-bit whole numbers, or objects that are text."""

    name: str
    values: NDArray[Any]
    unit: str = ""
    description: str = ""
    unit_in_cells: bool = False
    remark: str = ""
    """What was assumed, to follow the column's name."""

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object


@dataclass(frozen=True)
class TablePart:
    """Columns that share their rows. `title` is what the name of their file or sheet says of them."""

    title: str
    columns: list[ValueColumn]
    clock: Clock
    time_s: Floats
    is_panel: bool = False
    """Whether it is the export of a dashboard's panel, whose headers mean little without its title."""


def check_columns(count: int, place: str) -> None:
    """Raises `InputError` if a table has too many columns."""
    if count > MAX_COLUMNS:
        raise InputError(f"the table has more than the limit of {MAX_COLUMNS:,} columns.", place)


def parts_of(table: Table, mission: Mission, alone: bool) -> list[TablePart]:
    """The table as one part; or as one for each parameter, if its rows are each a time, a name and a value.

    Unless it is `alone`, it need not have the mission's column of times. Raises `InputError` if it has no times.
    """
    if not len(table):
        raise InputError("the table has a header, but no rows.", table.place)
    check_columns(len(table.headers), table.place)
    table = _renamed(table, mission)
    clock = _clock(table, mission, alone)
    dates = _time_column(table, clock) if clock.parameter else None
    title, is_panel = _title(table)
    if dates and (listed := _listed_by_name(table, mission)):
        time_s = clock.model_copy(update={"fraction": None}).onboard_s(lambda name: dates.values)
        _check_repeats(table, [time_s[rows] for rows, _ in listed])
        return [
            TablePart(column.name, [replace(dates, values=dates.values[rows]), column], clock, time_s[rows])
            for rows, column in listed
        ]
    needed = {
        header_key(each) for name, role in mission.spec.roles.items() if name != "mode" for each in role.parameters
    }
    columns = [
        dates if dates and name == dates.name else _column(table, index, mission, header_key(name) in needed)
        for index, name in enumerate(table.headers)
    ]
    if dates and dates.name not in table.headers:
        columns.insert(0, dates)
    time_s = clock.onboard_s(lambda name: dates.values if dates and name == dates.name else table.numbers(name))
    _check_repeats(table, [time_s])
    return [TablePart(title, columns, clock, time_s, is_panel)]


def _check_repeats(table: Table, series: list[Floats]) -> None:
    """Rows that share their times are of several sensors or satellites, or their times were rounded."""
    rows = sum(int(np.isfinite(time_s).sum()) for time_s in series)
    if rows > 10 and 2 * (distinct := sum(len(np.unique(time_s)) for time_s in series)) <= rows:
        table.assumed.append(f"The {rows:,} rows have only {distinct:,} different times, so many plot together.")


def _title(table: Table) -> tuple[str, bool]:
    stem = re.sub(r"(?i)(\.(csv|tsv|txt|dat|log|xlsx|xlsm|gz))+$", "", PurePath(table.file_name).name)
    panel = _GRAFANA_NAME.fullmatch(stem)
    is_own_sheet = table.sheet and table.place.endswith(f", sheet {table.sheet}")
    title = table.sheet if is_own_sheet else panel[1] if panel else stem
    return " ".join(_DATE_AND_TIME.sub(" ", title).strip(" _-@'").split()), bool(panel)


def _renamed(table: Table, mission: Mission) -> Table:
    """With the mission's names for the columns, and with no two alike."""
    source = mission.spec.dictionary.table
    given = source.columns if source else ()
    if mission.is_table and not _listing_columns(table):
        bound = tuple(field.name for packet in mission.spec.dictionary.packets.values() for field in packet.fields)
        bound = bound[1:] if bound[:1] == (_CALENDAR_TIME,) and len(bound) > len(table.headers) else bound
        given = bound if len(bound) == len(table.headers) else ()
    if len(given) > len(table.headers):
        cause = f"the mission names {len(given)} columns, but the table has {len(table.headers)}."
        raise InputError(cause, table.place)
    names: dict[str, None] = {}
    for index, header in enumerate(table.headers):
        name = " ".join(((given[index] if index < len(given) else "") or header).lstrip("@'").split())
        while not name or name in names:
            name += f"_{index + 1}"
        names[name] = None
    return replace(table, headers=list(names))


def _clock(table: Table, mission: Mission, alone: bool) -> Clock:
    is_own = mission.needs_table or mission.is_table
    clock = mission.spec.time if is_own else Clock(utc_offset_h=mission.spec.time.utc_offset_h)
    clock = clock.model_copy(update={"day_first": table.day_first})
    if clock.calendar:
        return clock
    named = "" if clock.parameter == _CALENDAR_TIME and table.find(_CALENDAR_TIME) is None else clock.parameter
    index = table.column(named) if named and (alone or table.find(named) is not None) else table.time_column()
    is_split = index == table.year_column and table.find(_CALENDAR_TIME) is None
    return clock.model_copy(update={"parameter": _CALENDAR_TIME if is_split else table.headers[index]})


def _time_column(table: Table, clock: Clock) -> ValueColumn:
    """Unix seconds, unless the mission says how to read the counts."""
    name = clock.parameter or ""
    index = table.column(name) if name in table.headers or table.year_column is None else table.year_column
    if (clock.epoch or clock.unit != "s") and table.is_numeric(index):
        values = table.numbers(index)
        if clock.unit == "s" and not clock.fraction and (part := table.fraction_column(index)):
            values = values + np.nan_to_num(table.numbers(part[0])) * part[1]
    else:
        # A scale that the mission states is applied with its clock.
        values = table.times(index, "utc" if clock.scale else None, fraction=not clock.fraction)
    return ValueColumn(name, values, description="The row's time, in seconds")


def _column(table: Table, index: int, mission: Mission, needed: bool = False) -> ValueColumn:
    """A column that mixes numbers with words is text, unless it is `needed` for a role."""
    name, remark = table.headers[index], ""
    unit, description = mission.unit(name) or unit_in_name(name), _described(table, name)
    if table.is_numeric(index):
        try:
            values, in_cells = table.quantities(index)
        except NotANumber as error:
            if needed:
                raise
            line = error.place.rpartition(", column ")[0].rpartition(", ")[2]
            remark = f"is read as text, because {line} has {error.cell!r} among numbers."
        else:
            wide = table.wide_numbers(index) if (np.abs(values) >= EXACT_IN_A_FLOAT).any() else None
            # No 64-bit field can say that a value is missing.
            if wide is None or (values := narrowed(wide)).dtype != object:
                return ValueColumn(name, values, in_cells or unit, description, bool(in_cells))
            remark = "is read as text, which keeps every digit of its long numbers, so it cannot be plotted."
    distinct: dict[str, str] = {}
    texts = np.array([distinct.setdefault(cell, cell) for cell in table.rows.cells(index)], object)
    return ValueColumn(name, texts, unit, description, remark=remark)


def _described(table: Table, header: str) -> str:
    """Exporters list their parameters above the table, each on a row that begins with its name.

    A note on where a quaternion has its scalar part describes each of its columns.
    """
    name = header.split()[0]
    row = next((row for row in reversed(table.preamble) if len(row) > 1 and row[0] in (name, header)), [""])
    own = max((cell for cell in row[1:] if re.search(r"[^\W\d]{2}", cell)), key=len, default="")
    if own or not re.search(r"\b(q|quat\w*)\b", words_of(header)):
        return own
    notes = (", ".join(filter(None, each)).lstrip("#% ") for each in table.preamble)
    return next((note for note in notes if SCALAR_PLACE.search(words_of(note))), "")


def _listing_columns(table: Table) -> tuple[int, int] | None:
    names, values = table.find(*_NAME_COLUMNS), table.find("value", "eng value", "engineering value")
    return None if names is None or values is None or table.is_numeric(names) else (names, values)


def _source_columns(table: Table, names: int) -> list[int]:
    """The columns that tell apart series with one name, as two boards' temperatures. InfluxDB's tags come last."""
    first_tag = table.headers.index("_measurement") if "_measurement" in table.headers else len(table.headers)
    found: list[int] = []
    count = 0
    for index, header in enumerate(table.headers):
        if index != names and (
            _SOURCE_COLUMN.fullmatch(header_key(header)) or (index > first_tag and header[0] != "_")
        ):
            count = count or len(set(table.rows.cells(names)))
            series = len(set(zip(*map(table.rows.cells, (names, *found, index)), strict=True)))
            # A packet's id may count the packets.
            if count < series <= MAX_COLUMNS and not (
                header_key(header).startswith("packet") and table.is_numeric(index)
            ):
                found, count = [*found, index], series
    return found


def _listed_by_name(table: Table, mission: Mission) -> list[tuple[list[int], ValueColumn]]:
    """The rows and the values of each parameter, in a table that has a row for each single value."""
    if (columns := _listing_columns(table)) is None:
        return []
    asked = {*mission.spec.limits, *(each for role in mission.spec.roles.values() for each in role.parameters)}
    sources = _source_columns(table, columns[0])
    series: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(*map(table.rows.cells, (*sources, columns[0])), strict=True)):
        series[key].append(row)
    uses = Counter(key[-1] for key in series)
    rows_of: dict[str, list[int]] = {}
    for key, rows in series.items():
        # A name stays as it is if it has one source, or if the mission knows it so.
        name = key[-1] if uses[key[-1]] == 1 or key[-1] in asked else " ".join(key)
        name = " ".join(name.lstrip("@'").split()) or "unnamed"
        rows_of[name] = sorted([*rows_of[name], *rows]) if name in rows_of else rows
    if len(rows_of) < 2 or table.headers[columns[1]] in asked:
        return []
    check_columns(len(rows_of), table.place)
    units = table.find("unit", "units")
    used = [table.headers[each] for each in (*sources, *columns, units) if each is not None]
    table.assumed.append(
        f"Each row is taken as one value of a parameter. Only its time and {', '.join(used)} are read."
    )
    return list(_values_by_name(table, mission, rows_of, table.text(columns[1]), units))


def _values_by_name(
    table: Table, mission: Mission, rows_of: dict[str, list[int]], cells: list[str], units: int | None
) -> Iterator[tuple[list[int], ValueColumn]]:
    stated = table.text(units) if units is not None else [""] * len(table)
    for name, rows in rows_of.items():
        one_unit = len({stated[row] for row in rows}) == 1
        own = RowBlock.of([[cells[row] if one_unit else f"{cells[row]} {stated[row]}"] for row in rows])
        single = replace(table, headers=[name], rows=PackedRows([own], 1), row_numbers=table.row_numbers[rows])
        column = _column(single, 0, mission)
        yield rows, replace(column, unit=stated[rows[0]] or column.unit) if one_unit else column
