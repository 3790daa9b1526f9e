"""Tables of decoded values as a recording: each row becomes a packet, and its columns that packet's fields.

A file, a workbook and a folder are all read alike. Tables that do not share their times become kinds of packet of their
own, which are told apart by their length.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...core.arrays import Floats
from ...core.assumptions import Assumptions, gathered
from ...core.dictionary.model import Dictionary
from ...core.dictionary.parameter import Kind, Parameter
from ...core.errors import InputError
from ...core.mission.inference.role_proposal import Proposal, propose_roles
from ...core.mission.lookup import name_or_expression
from ...core.mission.mission import TABLE_PACKET, Mission
from ...core.mission.roles import KINDS, Role, RoleName
from ...core.protocol.frames import Frames
from ..files.missions.loading import revised
from ..files.tables.dates import DayOrderUnknown
from ..files.tables.grid import PastTheLimit, check_cells
from ..files.tables.headers import header_key
from ..files.tables.quantities import converted
from ..files.tables.table import read_tables, with_cover_notes
from ..files.text import MAX_TEXT_BYTES
from .table_joining import joined, meaning_of, with_axes_alike, with_title_units
from .table_parts import TablePart, ValueColumn, check_columns, parts_of

_MAX_TEXT_BYTES = 200
_MOST_NAMED = 5
_NAMES_A_FRAME = re.compile("eci|inertial|j2000|teme|lvlh|orb", re.IGNORECASE)
_TYPES = {"f": "float64", "i": "int64", "u": "uint64", "O": "text"}
_STORED = {"float64": ">f8", "int64": ">i8", "uint64": ">u8"}
_OTHER_COLUMNS = "these are not the columns for which the mission was made. Open the file again."


@dataclass(frozen=True)
class _Reading:
    parts: list[TablePart]
    assumptions: Assumptions
    stamps: list[tuple[Path, int, int]]
    is_joined: bool


# What was read to make a mission, until its frames are asked for, so that a file is read once.
_unused: WeakKeyDictionary[Mission, _Reading] = WeakKeyDictionary()


def bind_tables(files: Sequence[Path], place: str, mission: Mission, day_first: bool | None) -> Mission:
    """The mission with the tables' columns for its dictionary, and what was assumed in its notes.

    A mission that is written for tables must find all its roles' columns. Any other keeps the roles whose parameters
    are columns here. Roles are proposed for the rest, unless the mission is written for tables and has some.
    Raises `InputError` if no table can be read.
    """
    if day_first == mission.spec.time.day_first and (kept := _unused.get(mission)) and kept.stamps == _stamps(files):
        return mission
    reading = _read(files, place, mission, day_first)
    columns = {column.name: column for part in reading.parts for column in part.columns}
    roles, notes = _own_roles(columns, place, mission), []
    if not ((mission.needs_table or mission.is_table) and roles):
        for name, best in _proposals(reading).items():
            if name not in roles:
                roles[name] = best.role
                if best.assumption:
                    notes.append(f"{KINDS[name].title} is {', '.join(best.role.parameters)}; {best.assumption}.")
        if (
            (attitude := roles.get("quaternion"))
            and "quaternion" not in mission.spec.roles
            and not _NAMES_A_FRAME.search(attitude.parameters[0])
        ):
            notes.append(f"The quaternion is taken to give the body's attitude in the {attitude.frame} frame.")
    notes += [f"Column {column.name} {column.remark}" for column in columns.values() if column.remark]
    tables = {
        "framing": {"stream": "none"},
        "dictionary": {"packets": _packets(reading.parts)},
        "time": reading.parts[0].clock.model_dump(exclude_defaults=True),
        "roles": {name: role.model_dump(exclude_defaults=True) for name, role in roles.items()},
        "limits": {
            name: limits.model_dump(exclude_defaults=True)
            for name, limits in mission.spec.limits.items()
            if mission.needs_table or mission.is_table or name in columns
        },
        "command_roles": {},
        "commanding": {},
    }
    bound = revised(mission, tables, [*notes, *reading.assumptions])
    _unused[bound] = reading
    return bound


def table_frames(files: Sequence[Path], place: str, mission: Mission, chunk_bytes: int) -> Iterator[Frames]:
    """The rows as frames of a mission from `bind_tables`. A row with no time is kept as noise."""
    reading = _unused.pop(mission, None)
    if reading is None or reading.stamps != _stamps(files):
        reading = _read(files, place, mission, mission.spec.time.day_first)
    packets = list(mission.spec.dictionary.packets.values())
    layouts = [[(field.name, field.type) for field in packet.fields if field.name] for packet in packets]
    if layouts != [[(each.name, _TYPES[each.values.dtype.kind]) for each in part.columns] for part in reading.parts]:
        raise InputError(_OTHER_COLUMNS, place)
    for part, packet in zip(reading.parts, packets, strict=True):
        stored = [_STORED.get(field.type or "", f"S{field.bytes}") for field in packet.fields if field.name]
        record = np.dtype([(f"f{index}", kind) for index, kind in enumerate(stored)])
        size = packet.length_bytes or record.itemsize
        step = max(1, chunk_bytes // size)
        for start in range(0, len(part.time_s), step):
            rows = slice(start, start + step)
            records = np.zeros(len(part.time_s[rows]), record)
            for index, column in enumerate(part.columns):
                values = column.values[rows]
                records[f"f{index}"] = [_clipped(cell) for cell in values] if column.is_text else values
            padded = np.pad(records.view(np.uint8).reshape(len(records), -1), [(0, 0), (0, size - record.itemsize)])
            yield replace(Frames.from_rows(padded), noise=np.isnan(part.time_s[rows]))


def _stamps(files: Sequence[Path]) -> list[tuple[Path, int, int]]:
    return [(file, (status := file.stat()).st_size, status.st_mtime_ns) for file in files]


def _read(files: Sequence[Path], place: str, mission: Mission, day_first: bool | None) -> _Reading:
    stamps = _stamps(files)
    if sum(size for _, size, _ in stamps) > MAX_TEXT_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_TEXT_BYTES / 1e6:g} MB for tables.", place)
    try:
        parts, assumed = _parts_in(files, place, mission, day_first)
        is_joined = len(parts) > 1
        parts = with_axes_alike(joined(parts) if is_joined else parts)
    except MemoryError:
        raise InputError("there is not enough memory for this table. Split it.", place) from None
    if not parts:
        raise InputError("the tables hold times, but no values.", place)
    check_columns(len({column.name for part in parts for column in part.columns}), place)
    parts = [replace(part, columns=[_in_missions_unit(each, mission) for each in part.columns]) for part in parts]
    return _Reading(parts, assumed, stamps, is_joined)


def _parts_in(
    files: Sequence[Path], place: str, mission: Mission, day_first: bool | None
) -> tuple[list[TablePart], Assumptions]:
    """A file or a sheet that is no table of telemetry is left out, as long as another is one."""
    parts: list[TablePart] = []
    assumed: list[str] = []
    refused: list[InputError] = []
    cells = 0
    for file in files:
        with _set_aside(refused):
            tables = list(read_tables(file, day_first=day_first))
            for table in with_cover_notes(tables) if len(tables) > 1 else tables:
                check_cells(0, place, cells := cells + len(table) * len(table.headers))
                with _set_aside(refused):
                    table = replace(table, utc_offset_h=mission.spec.time.utc_offset_h)
                    parts += map(with_title_units, parts_of(table, mission, alone=len(files) == len(tables) == 1))
                    assumed += table.assumptions
    if not parts:
        raise refused[0] if refused else InputError("the file is empty.", place)
    left_out = [f"Left out: {Path(error.place).name}: {error.cause}" for error in refused[:_MOST_NAMED]]
    if len(refused) > _MOST_NAMED:
        left_out.append(f"So are: {'; '.join(Path(error.place).name for error in refused[_MOST_NAMED:])}.")
    return parts, gathered(_without_echoes(assumed), left_out)


def _without_echoes(assumed: list[str]) -> list[str]:
    """What many tables say, each with its own dates or lines, is said for the first and the last."""
    alike: dict[str, list[str]] = defaultdict(list)
    for text in dict.fromkeys(assumed):
        alike[re.sub(r"\d+", "", text)].append(text)
    said: list[str] = []
    for texts in alike.values():
        said += texts if len(texts) < 4 else [texts[0], f"The same goes for {len(texts) - 2} more, and: {texts[-1]}"]
    return said


@contextmanager
def _set_aside(refused: list[InputError]) -> Iterator[None]:
    try:
        yield
    except (DayOrderUnknown, PastTheLimit):
        raise
    except InputError as error:
        refused.append(error)


def _in_missions_unit(column: ValueColumn, mission: Mission) -> ValueColumn:
    """The unit of a dashboard's cells changes from export to export, while a mission file's stays as it was written."""
    if not column.unit_in_cells or column.values.dtype.kind != "f":
        return column
    stated = (role.unit for role in mission.spec.roles.values() if role.unit and column.name in role.parameters)
    unit = next(stated, "") or mission.unit(column.name)
    values = converted(column.values, column.unit, unit) if unit else None
    return column if values is None else replace(column, values=values, unit=unit)


def _packets(parts: list[TablePart]) -> dict[str, dict[str, Any]]:
    if len(parts) == 1:
        return {TABLE_PACKET: {"fields": [_field(column) for column in parts[0].columns]}}
    packets: dict[str, dict[str, Any]] = {}
    lengths: set[int] = set()
    for number, part in enumerate(parts, 1):
        fields = [_field(column) for column in part.columns]
        length = sum(field.get("bytes", 8) for field in fields)
        while length in lengths:
            length += 1
        lengths.add(length)
        packets[f"{TABLE_PACKET} {number}"] = {"length_bytes": length, "fields": fields}
    return packets


def _field(column: ValueColumn) -> dict[str, Any]:
    field = {"name": column.name, "unit": column.unit, "description": column.description}
    size = {"bytes": max(1, *(len(_clipped(cell)) for cell in set(column.values)))} if column.is_text else {}
    return {**field, "type": _TYPES[column.values.dtype.kind], **size}


def _clipped(cell: str) -> bytes:
    return cell.encode()[:_MAX_TEXT_BYTES].decode(errors="ignore").encode()


def _parameter(column: ValueColumn, meaning: str) -> Parameter:
    kind: Kind = "text" if column.is_text else "float"
    return Parameter(column.name, meaning, kind, unit=column.unit, description=column.description)


def _own_roles(columns: dict[str, ValueColumn], place: str, mission: Mission) -> dict[RoleName, Role]:
    dictionary = Dictionary({name: _parameter(column, name) for name, column in columns.items()})
    by_key = {header_key(name): name for name in reversed(columns)}
    roles: dict[RoleName, Role] = {}
    for name, role in mission.spec.roles.items():
        names = [text if text in columns else by_key.get(header_key(text), text) for text in role.parameters]
        try:
            for each in names:
                name_or_expression(dictionary, each, f"{place}, for roles.{name} of {mission.place}")
        except InputError:
            if mission.needs_table:
                raise
        else:
            roles[name] = role.model_copy(update={"parameters": tuple(names)})
    return roles


def _proposals(reading: _Reading) -> dict[RoleName, Proposal]:
    """The best candidate for each role, of those that need nothing more from the operator."""
    owned = {
        column.name: (part, column)
        for part in reading.parts
        for column in part.columns
        if column.name not in part.clock.patterns()
    }
    parameters = [
        _parameter(column, column.name if reading.is_joined else meaning_of(part, column))
        for part, column in owned.values()
    ]
    values = {
        name: column.values.astype(float, copy=False) for name, (_, column) in owned.items() if not column.is_text
    }
    found = {}
    for name, (best, *_) in propose_roles(parameters, values).items():
        part, first = owned[best.role.parameters[0]]
        family = [values[each] for each in best.role.parameters if each in values]
        if best.complete:
            found[name] = best
        elif (part.is_panel or reading.is_joined) and not first.unit and _suits_usual_unit(name, family):
            found[name] = Proposal(best.role, f"no unit is stated, so it is taken to be in {best.role.unit}")
    return found


def _suits_usual_unit(role: RoleName, family: list[Floats]) -> bool:
    """A dashboard shows calibrated values: wheels in rpm, and angles in degrees if they are too large for radians."""
    return role == "wheel_speed" or (role == "angles" and any((np.abs(each) > 2 * np.pi).any() for each in family))
