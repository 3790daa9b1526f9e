"""Copies what can be read of a damaged archive to a new one."""

import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError
from . import database, passes
from .database import DUPLICATE, NOISE, explained
from .raw_rows import Value, raw_rows

_COLUMNS = {"missions": 4, "links": 2, "frames": 5, "commands": 3, "events": 5, "notes": 5}
_LAST_TIME_S = 1e11


class Salvaged(NamedTuple):
    """`missing` frames lay between those that were saved. How many came after the last cannot be known."""

    frames: int
    missing: int
    commands: int
    events: int
    has_mission: bool


def salvage(damaged: Path, copy: Path) -> Salvaged:
    """`copy` must not exist. It gets no summaries: a writer adds them."""
    database.check_format(damaged)
    if copy.exists():
        raise InputError("This file exists, and salvage never overwrites one. Choose a new name.", str(copy))
    if not copy.parent.is_dir():
        raise InputError("The folder for this archive does not exist. Make it, or choose another.", str(copy))
    database.create(copy)
    try:
        with explained(copy), closing(sqlite3.connect(copy)) as connection, connection:
            return _copy_rows(damaged, connection)
    except BaseException:
        copy.unlink()
        raise


def _copy_rows(damaged: Path, connection: sqlite3.Connection) -> Salvaged:
    connection.execute("CREATE TEMP TABLE found (id INTEGER PRIMARY KEY, received_s, link, flags, data)")
    for row_id, values in raw_rows(damaged):
        if table := _table_of(values):
            target = "found" if table == "frames" else table
            connection.execute(
                f"INSERT OR IGNORE INTO {target} VALUES (?{', ?' * (_COLUMNS[table] - 1)})", (row_id, *values[1:])
            )
    connection.execute("INSERT INTO frames SELECT NULL, received_s, link, flags, data FROM found ORDER BY id")
    passes.list_again(connection)
    counts = {table: connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in _COLUMNS}
    missing = (connection.execute("SELECT max(id) FROM found").fetchone()[0] or 0) - counts["frames"]
    return Salvaged(counts["frames"], missing, counts["commands"], counts["events"], counts["missions"] > 0)


def _table_of(values: list[Value]) -> str | None:
    """A page does not say which table it belongs to, but each table's rows have a shape of their own."""
    match values:
        case [None, float(time_s) | int(time_s), int(), int(flags), bytes()] if abs(time_s) < _LAST_TIME_S:
            return None if flags & ~(NOISE | DUPLICATE) else "frames"
        case [None, float(time_s) | int(time_s), "info" | "warning" | "critical", str(), str()]:
            return "events" if abs(time_s) < _LAST_TIME_S else None
        case [None, float(time_s) | int(time_s), str(record)] if abs(time_s) < _LAST_TIME_S:
            return "commands" if _is_json_object(record) else None
        case [None, float(time_s) | int(time_s), float(end_s) | int(end_s), float() | int(), str()]:
            return "notes" if -_LAST_TIME_S < time_s <= end_s < _LAST_TIME_S else None
        case [None, str(), str(digest), bytes(definition)] if hashlib.sha256(definition).hexdigest() == digest:
            return "missions"
        case [None, str()]:
            return "links"
    return None


def _is_json_object(text: str) -> bool:
    try:
        return isinstance(json.loads(text), dict)
    except (ValueError, RecursionError):
        return False
