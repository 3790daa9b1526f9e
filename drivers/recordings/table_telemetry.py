"""A table of decoded values as a recording: each row becomes a packet, and its columns that packet's fields."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.dictionary.bit_layout import Encoding
from ...core.dictionary.expression import Column
from ...core.dictionary.model import Dictionary
from ...core.dictionary.parameter import Parameter
from ...core.errors import InputError
from ...core.mission.inference.role_proposal import propose_roles
from ...core.mission.lookup import name_or_expression
from ...core.mission.mission import TABLE_PACKET, Mission
from ...core.mission.roles import KINDS, Role, RoleName
from ...core.mission.units import unit_in_name
from ...core.protocol.frames import Frames
from ...core.whole import narrowed
from ..files.missions.loading import revised
from ..files.tables.table import Table

MAX_COLUMNS = 4000

_MAX_TEXT_BYTES = 200
_SAMPLE_ROWS = 2000
_STORED = {"float64": ">f8", "int64": ">i8", "uint64": ">u8"}
_OTHER_COLUMNS = "these are not the columns for which the mission was made. Open the file again."
_NUMBER_AND_UNIT = re.compile(r"[-+]?\d[\d.,]* ?[^\d:]{1,8}")


def bind_table(table: Table, mission: Mission) -> Mission:
    """The mission with the table's columns for its dictionary.

    A mission that is written for tables must find all its roles' columns. Any other keeps the roles whose parameters
    are columns here. Roles are proposed for the rest, unless the mission is written for tables and has some.
    """
    if not len(table):
        raise InputError("the table has a header, but no rows.", table.place)
    if len(table.headers) > MAX_COLUMNS:
        raise InputError(f"the table has more than the limit of {MAX_COLUMNS:,} columns.", table.place)
    table = _renamed(table, mission)
    time = _time_table(table, mission)
    dates = table.find(str(time.get("parameter", "")))
    parameters = [_parameter(table, index, index == dates, mission) for index in range(len(table.headers))]
    dictionary = Dictionary({parameter.name: parameter for parameter in parameters})

    roles = _own_roles(table, dictionary, mission)
    notes = [
        f"Column {each.name} is read as text, because its cells hold more than a number: {cell!r}."
        for each, cell in zip(parameters, table.rows[0], strict=True)
        if each.kind == "text" and _NUMBER_AND_UNIT.fullmatch(cell)
    ]
    notes += [
        f"Column {each.name} is read as text, which keeps every digit of its long numbers, so it cannot be plotted."
        for index, each in enumerate(parameters)
        if each.kind == "text" and table.is_numeric(index)
    ]
    if not ((mission.needs_table or mission.is_table) and roles):
        for name, (best, *_) in propose_roles(parameters, _sample(table, parameters, dates)).items():
            if name not in roles and best.complete:
                roles[name] = best.role
                if best.assumption:
                    notes.append(f"{KINDS[name].title} is {', '.join(best.role.parameters)}; {best.assumption}.")
    tables = {
        "framing": {"stream": "none"},
        "dictionary": {"packets": {TABLE_PACKET: {"fields": [_field(table, parameter) for parameter in parameters]}}},
        "time": time,
        "roles": {name: role.model_dump(exclude_defaults=True) for name, role in roles.items()},
        "limits": {
            name: limits.model_dump(exclude_defaults=True)
            for name, limits in mission.spec.limits.items()
            if mission.needs_table or mission.is_table or name in dictionary.parameters
        },
        "command_roles": {},
        "commanding": {},
    }
    return revised(mission, tables, notes)


def table_frames(table: Table, mission: Mission, chunk_bytes: int) -> Iterator[Frames]:
    """The rows as frames of a mission from `bind_table`. A row with no time is kept as noise."""
    packet = mission.spec.dictionary.packets.get(TABLE_PACKET)
    if packet is None or len(packet.fields) != len(table.headers):
        raise InputError(_OTHER_COLUMNS, table.place)
    table = replace(table, headers=[field.name for field in packet.fields])
    clock = mission.spec.time
    types = [
        (f"f{index}", _STORED.get(field.type or "", f"S{field.bytes}")) for index, field in enumerate(packet.fields)
    ]
    records = np.zeros(len(table), types)
    undated = np.zeros(len(table), np.bool_)
    for (key, _), field in zip(types, packet.fields, strict=True):
        if field.bytes:
            records[key] = [_clipped(cell) for cell in table.text(field.name)]
        elif field.type != "float64":
            records[key] = _whole_column(table, field.name, records.dtype[key])
        elif field.name == clock.parameter:
            is_count = (clock.epoch or clock.unit != "s") and table.is_numeric(field.name)
            records[key] = table.numbers(field.name) if is_count else table.times(field.name)
            undated = np.isnan(records[key])
        else:
            records[key] = table.numbers(field.name)
    frames = replace(Frames.from_rows(records.view(np.uint8).reshape(len(table), -1)), noise=undated)
    step = max(1, chunk_bytes // records.itemsize)
    return (frames.take(slice(start, start + step)) for start in range(0, len(frames), step))


def _renamed(table: Table, mission: Mission) -> Table:
    """With the mission's names for the columns, and with no two alike."""
    source = mission.spec.dictionary.table
    given = source.columns if source else ()
    if mission.is_table and len(mission.dictionary.parameters) == len(table.headers):
        given = tuple(mission.dictionary.parameters)
    if len(given) > len(table.headers):
        raise InputError(
            f"the mission names {len(given)} columns, but the table has {len(table.headers)}.", table.place
        )
    names: dict[str, None] = {}
    for index, header in enumerate(table.headers):
        name = " ".join(((given[index] if index < len(given) else "") or header).lstrip("@'").split())
        while not name or name in names:
            name += f"_{index + 1}"
        names[name] = None
    return replace(table, headers=list(names))


def _time_table(table: Table, mission: Mission) -> dict[str, object]:
    clock = mission.spec.time
    time: dict[str, object] = {} if table.day_first is None else {"day_first": table.day_first}
    if mission.needs_table or mission.is_table:
        time = clock.model_dump(exclude_defaults=True) | time
        if clock.calendar:
            return time
        if clock.parameter:
            return time | {"parameter": table.headers[table.column(clock.parameter)]}
    return time | {"parameter": table.headers[table.time_column()]}


def _parameter(table: Table, index: int, is_time: bool, mission: Mission) -> Parameter:
    name = table.headers[index]
    if is_time:
        return Parameter(name, name, "float", description="The row's time, in seconds")
    unit = mission.unit(name) or unit_in_name(name)
    parameter = Parameter(name, name, "text", unit=unit, description=_described(table, name))
    if not table.is_numeric(index):
        return parameter
    if (numbers := table.wide_numbers(index)) is None:
        return replace(parameter, kind="float")
    # No 64-bit field can say that a value is missing.
    if (dtype := narrowed(numbers).dtype).kind == "O":
        return parameter
    return replace(parameter, kind="integer", encoding=Encoding("signed" if dtype.kind == "i" else "unsigned", 64))


def _whole_column(table: Table, name: str, dtype: np.dtype[Any]) -> Column:
    try:
        return np.array(table.wide_numbers(name) or [int(number) for number in table.numbers(name)], dtype)
    except (TypeError, ValueError, OverflowError):
        raise InputError(_OTHER_COLUMNS, table.place) from None


def _described(table: Table, header: str) -> str:
    """Exporters list their parameters above the table, each on a row that begins with its name."""
    name = header.split()[0]
    row = next((row for row in reversed(table.preamble) if len(row) > 1 and row[0] in (name, header)), [""])
    return max((cell for cell in row[1:] if re.search(r"[^\W\d]{2}", cell)), key=len, default="")


def _field(table: Table, parameter: Parameter) -> dict[str, object]:
    field: dict[str, object] = {"name": parameter.name, "unit": parameter.unit, "description": parameter.description}
    if parameter.kind == "text":
        return field | {"type": "text", "bytes": max(1, *(len(_clipped(cell)) for cell in table.text(parameter.name)))}
    if parameter.encoding:
        return field | {"type": "int64" if parameter.encoding.form == "signed" else "uint64"}
    return field | {"type": "float64"}


def _clipped(cell: str) -> bytes:
    return cell.encode()[:_MAX_TEXT_BYTES].decode(errors="ignore").encode()


def _own_roles(table: Table, dictionary: Dictionary, mission: Mission) -> dict[RoleName, Role]:
    roles: dict[RoleName, Role] = {}
    for name, role in mission.spec.roles.items():
        columns = [text if (index := table.find(text)) is None else table.headers[index] for text in role.parameters]
        try:
            for column in columns:
                name_or_expression(dictionary, column, f"{table.place}, for roles.{name} of {mission.place}")
        except InputError:
            if mission.needs_table:
                raise
        else:
            roles[name] = role.model_copy(update={"parameters": tuple(columns)})
    return roles


def _sample(table: Table, parameters: list[Parameter], dates: int | None) -> dict[str, Floats]:
    head = replace(table, rows=table.rows[:_SAMPLE_ROWS])
    numeric = [each.name for index, each in enumerate(parameters) if each.is_numeric and index != dates]
    return {name: head.numbers(name) for name in numeric}
