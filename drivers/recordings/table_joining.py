"""Makes one recording of several tables: those that continue each other are stacked, and the rest joined in time."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core.arrays import Floats
from ...core.dictionary.precision import value_text
from ...core.mission.units import unit_in_name
from ..files.tables.headers import header_words
from ..files.tables.quantities import common_unit, converted
from ..files.tables.table import share_a_span
from .table_parts import TablePart, ValueColumn

# What a dashboard calls a series that nobody has named: the query and its function.
_UNNAMED = re.compile(r"\d+\.\w+|_?value( #\w)?|last|mean|median|distinct|column_\d+|[a-z]-series", re.IGNORECASE)
_AXIS = re.compile(r"[-+]?([xyzw]|q?[\W_]?[0-9xyzw])([\W_]*(axis|component))?([\W_]+\S{1,7})?", re.IGNORECASE)
_BRACKETED = re.compile(r"\s*[\[(][^\])]*[\])]\s*$")
_COMPONENT = re.compile(r"\d+|(?<![A-Z])[XYZ](?![a-z])|(?<![A-Za-z])[xyz](?![a-z])|[xyzXYZ]$")
_SHARED_TIMES = 0.8

_Owner = tuple[TablePart, ValueColumn]


def meaning_of(part: TablePart, column: ValueColumn) -> str:
    """A column's name, with its table's title if it means little alone: "Wheel speeds X"."""
    return _titled(part.title, column.name) if part.is_panel or _is_vague(column.name) else column.name


def with_title_units(part: TablePart) -> TablePart:
    """A title such as "Rates (deg_s)" gives the unit of the columns that state none."""
    if not (unit := unit_in_name(part.title) if _BRACKETED.search(part.title) else ""):
        return part
    return replace(
        part, columns=[each if each.unit or _is_time(part, each) else replace(each, unit=unit) for each in part.columns]
    )


def with_axes_alike(parts: Sequence[TablePart]) -> list[TablePart]:
    """The axes of one vector in one unit, whichever prefixes a dashboard happened to give each."""
    units: dict[str, set[str]] = defaultdict(set)
    for column in (column for part in parts for column in part.columns if column.unit_in_cells):
        units[_COMPONENT.sub("", column.name)].add(column.unit)

    def alike(column: ValueColumn) -> ValueColumn:
        unit = (
            common_unit(units[_COMPONENT.sub("", column.name)]) if column.unit_in_cells and not column.is_text else None
        )
        values = converted(column.values, column.unit, unit) if unit else None
        return replace(column, values=values, unit=unit) if unit and values is not None else column

    return [replace(part, columns=[alike(column) for column in part.columns]) for part in parts]


def joined(parts: Sequence[TablePart]) -> list[TablePart]:
    """As few parts as keep each one dense. A name means one thing in all, and all have one name for their times."""
    parts = _named_apart([_without_empty_rows(part) for part in parts])
    stacks: dict[frozenset[str], list[TablePart]] = defaultdict(list)
    for part in _in_common_units(parts):
        stacks[frozenset(column.name for column in part.columns)].append(part)
    groups: list[list[TablePart]] = []
    for part in (_stacked(stack) for stack in stacks.values()):
        if len(part.time_s):
            group = next((group for group in groups if _fits_beside(group, part)), None)
            groups.append([part]) if group is None else group.append(part)
    return [_side_by_side(group) for group in groups]


def _is_time(part: TablePart, column: ValueColumn) -> bool:
    return column.name in part.clock.patterns()


def _is_vague(name: str) -> bool:
    return bool(_UNNAMED.fullmatch(name) or _AXIS.fullmatch(name))


def _titled(title: str, name: str) -> str:
    title = _BRACKETED.sub("", title) if unit_in_name(title) else title
    if _UNNAMED.fullmatch(name) and not name.startswith("column_"):
        return title or name
    said = {word.removesuffix("s") for word in header_words(name)}
    is_said = {word.removesuffix("s") for word in header_words(title)} <= said and not re.search(r"\d", title)
    return name if is_said or name.startswith(title) else f"{title} {name}"


def _without_empty_rows(part: TablePart) -> TablePart:
    filled = np.zeros(len(part.time_s), np.bool_)
    for column in part.columns:
        if not _is_time(part, column):
            filled |= column.values != "" if column.is_text else ~np.isnan(column.values)
    columns = [replace(column, values=column.values[filled]) for column in part.columns]
    return replace(part, columns=columns, time_s=part.time_s[filled])


def _named_apart(parts: list[TablePart]) -> list[TablePart]:
    """Columns of one name stay one parameter if they follow one another, and else are told apart by their titles."""
    owners: dict[str, list[_Owner]] = defaultdict(list)
    for part in parts:
        for column in part.columns:
            owners[column.name].append((part, column))
    namings: list[Callable[[TablePart, str], str]] = [
        lambda part, name: name,
        lambda part, name: _titled(re.sub(r"[\s_-]*\d+", "", part.title), name),
        lambda part, name: _titled(part.title, name),
        lambda part, name: f"{part.title} {name}",
    ]
    chosen = {}
    for name, having in owners.items():
        least = 2 if any(part.is_panel for part, _ in having) else int(_is_vague(name) and parts[0].title != name)
        chosen[name] = next((naming for naming in namings[least:] if not _clash(having, naming)), None)
    time_name = parts[0].clock.parameter
    renamed = []
    for part in parts:
        taken, columns = {time_name}, []
        for column in part.columns:
            name = column.name if _is_time(part, column) else (chosen[column.name] or namings[2])(part, column.name)
            if len(part.columns) == 2 and part.title and name == f"{part.title} column_2":
                name = part.title
            if not (chosen[column.name] or _is_time(part, column)):
                column = replace(column, remark="is in several tables for the same times, and has the values of all.")
            while name in taken and not _is_time(part, column):
                name += f" {column.name}"
            taken.add(name)
            columns.append(replace(column, name=time_name or name if name == part.clock.parameter else name))
        renamed.append(replace(part, columns=columns, clock=parts[0].clock))
    return renamed


def _clash(owners: list[_Owner], naming: Callable[[TablePart, str], str]) -> bool:
    """Whether, so named, two columns of one name would have values for the same while."""
    times: dict[str, list[Floats]] = defaultdict(list)
    for part, column in owners if len(owners) > 1 else ():
        if np.isfinite(part.time_s).any():
            times[naming(part, column.name)].append(part.time_s)
    return any(share_a_span(*pair) for each in times.values() for pair in pairwise(sorted(each, key=np.nanmin)))


def _in_common_units(parts: list[TablePart]) -> list[TablePart]:
    alike: dict[str, list[ValueColumn]] = defaultdict(list)
    for part in parts:
        for column in part.columns:
            alike[column.name].append(column)
    made = {name: iter(_made_alike(columns)) for name, columns in alike.items()}
    return [replace(part, columns=[next(made[column.name]) for column in part.columns]) for part in parts]


def _made_alike(columns: list[ValueColumn]) -> list[ValueColumn]:
    """In one unit and of one type; as text if there is no other way."""
    unit = next((column.unit for column in columns if column.unit), "")
    if len({(column.unit, column.values.dtype) for column in columns}) == 1:
        return columns
    if all(column.values.dtype.kind == "f" for column in columns):
        scaled = [converted(column.values, column.unit or unit, unit) for column in columns]
        if len(sound := [values for values in scaled if values is not None]) == len(columns):
            return [replace(column, values=values, unit=unit) for column, values in zip(columns, sound, strict=True)]
    remark = "is read as text, because its tables differ in its unit or its kind of value."
    return [replace(column, values=_as_text(column), unit="", remark=remark) for column in columns]


def _as_text(column: ValueColumn) -> np.ndarray:
    if column.is_text:
        return column.values
    unit = f" {column.unit}" if column.unit_in_cells else ""
    return np.array([value_text(each) + unit if each == each else "" for each in column.values.tolist()], object)


def _stacked(parts: list[TablePart]) -> TablePart:
    if len(parts) == 1:
        return parts[0]
    parts = sorted(parts, key=lambda part: np.fmin.reduce(part.time_s, initial=np.inf))
    by_name = [{column.name: column for column in part.columns} for part in parts]
    columns = [
        replace(column, values=np.concatenate([each[column.name].values for each in by_name]))
        for column in parts[0].columns
    ]
    return replace(parts[0], columns=columns, time_s=np.concatenate([part.time_s for part in parts]))


def _fits_beside(group: list[TablePart], part: TablePart) -> bool:
    """Whether the part has nearly the group's times, and columns of its own that can have gaps."""
    first = group[0]
    sizes = sorted((len(first.time_s), len(part.time_s)))
    if sizes[0] < _SHARED_TIMES * sizes[1] or len(part.clock.patterns()) > 1:
        return False
    names = {column.name for each in group for column in each.columns} - {part.clock.parameter}
    if any(column.name in names for column in part.columns):
        return False
    if any(
        np.isnan(each.time_s).any() or any(c.values.dtype.kind in "iu" for c in each.columns) for each in (first, part)
    ):
        return False
    return len(np.intersect1d(_keys(first.time_s), _keys(part.time_s))) >= _SHARED_TIMES * sizes[1]


def _keys(time_s: Floats) -> np.ndarray:
    """Each row's time, and as an imaginary part how many rows before it have the same."""
    order = np.argsort(time_s, kind="stable")
    repeats = np.empty(len(time_s))
    repeats[order] = np.arange(len(time_s)) - np.searchsorted(time_s[order], time_s[order])
    return time_s + 1j * repeats


def _side_by_side(parts: list[TablePart]) -> TablePart:
    if len(parts) == 1:
        return parts[0]
    keys = [_keys(part.time_s) for part in parts]
    every = np.unique(np.concatenate(keys))
    columns: dict[str, ValueColumn] = {}
    for part, own in zip(parts, keys, strict=True):
        rows = np.searchsorted(every, own)
        for column in part.columns:
            if column.name not in columns:
                blank = np.full(len(every), "" if column.is_text else np.nan, column.values.dtype)
                columns[column.name] = replace(column, values=blank)
            columns[column.name].values[rows] = column.values
    return replace(parts[0], columns=list(columns.values()), time_s=every.real)
