"""Each mission's command counter, queue and history, in SQLite files that all of a user's stations share.

Flight has `commands.sqlite`, and rehearsals have `rehearsal-commands.sqlite`.
"""

import hashlib
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..core.commanding.record import CommandRecord, latest_of
from ..core.commanding.signing import LARGEST_COUNTER
from ..core.errors import FlindersError, InputError, check_version
from .files.home import data_folder

FORMAT = 1

_TABLES = (
    "CREATE TABLE counters (mission TEXT PRIMARY KEY, last INTEGER NOT NULL)",
    "CREATE TABLE queue (id TEXT PRIMARY KEY, mission TEXT NOT NULL, place INTEGER NOT NULL,"
    " claimed INTEGER NOT NULL DEFAULT 0, record TEXT NOT NULL)",
)
# A file of this format may lack the table, and a version that does not know it passes it by.
_HISTORY = "CREATE TABLE IF NOT EXISTS history (id TEXT PRIMARY KEY, mission TEXT NOT NULL, record TEXT NOT NULL)"
_MOST_RECALLED = 2000
_PATIENCE_S = 10.0
_START_OF_2020_S = 1_577_836_800


class CommandStore:
    """The `Counter`, `QueueStore` and `HistoryStore` of a mission. Between calls it holds only its ownership open."""

    def __init__(self, mission_name: str, path: Path | None = None, *, rehearsal: bool = False) -> None:
        self._mission = mission_name
        self._path = path or data_folder() / ("rehearsal-commands.sqlite" if rehearsal else "commands.sqlite")
        self._ownership: sqlite3.Connection | None = None

    def own(self) -> bool:
        """Locks an empty file through SQLite, which works on every system and ends with the process."""
        if self._ownership is None:
            name = hashlib.sha256(self._mission.encode()).hexdigest()[:16]
            path = self._path.with_name(f"{self._path.stem}-{name}.lock")
            try:
                lock = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
            except sqlite3.Error as error:
                raise self._failure(error) from None
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.Error as error:
                lock.close()
                if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                    return False
                raise self._failure(error) from None
            self._ownership = lock
        return True

    def disown(self) -> None:
        if self._ownership:
            self._ownership.close()
            self._ownership = None

    def take(self, above: int, greatest_step: int) -> int:
        with self._transaction() as database:
            row = database.execute("SELECT last FROM counters WHERE mission = ?", (self._mission,)).fetchone()
            last = row[0] if row else _clock_counter()
            believable = above <= max(last, _clock_counter()) + greatest_step
            counter = (max(last, above) if believable else last) + 1
            if counter > LARGEST_COUNTER:
                raise FlindersError("The command counter is used up: the spacecraft needs a new key and counter.")
            database.execute("INSERT OR REPLACE INTO counters VALUES (?, ?)", (self._mission, counter))
        return counter

    def load(self) -> list[tuple[CommandRecord, bool]]:
        rows = self._read("queue", "SELECT record, claimed FROM queue WHERE mission = ? ORDER BY place")
        return [(self._record(text), bool(claimed)) for text, claimed in rows]

    def put(self, *records: CommandRecord) -> None:
        with self._transaction() as database:
            (last,) = database.execute("SELECT IFNULL(MAX(place), 0) FROM queue").fetchone()
            rows = [
                (each.id, self._mission, place, each.model_dump_json()) for place, each in enumerate(records, last + 1)
            ]
            database.executemany("INSERT INTO queue (id, mission, place, record) VALUES (?, ?, ?, ?)", rows)

    def update(self, *records: CommandRecord) -> None:
        with self._transaction() as database:
            rows = [(record.model_dump_json(), record.id) for record in records]
            database.executemany("UPDATE queue SET record = ? WHERE id = ?", rows)

    def reorder(self, ids: Sequence[str]) -> None:
        with self._transaction() as database:
            database.executemany("UPDATE queue SET place = ? WHERE id = ?", enumerate(ids))

    def claim(self, record_id: str) -> bool:
        with self._transaction() as database:
            change = database.execute("UPDATE queue SET claimed = 1 WHERE id = ? AND NOT claimed", (record_id,))
            return change.rowcount == 1

    def remove(self, *record_ids: str) -> None:
        with self._transaction() as database:
            database.executemany("DELETE FROM queue WHERE id = ?", [(record_id,) for record_id in record_ids])

    def past(self) -> list[CommandRecord]:
        query = f"SELECT record FROM history WHERE mission = ? ORDER BY rowid DESC LIMIT {_MOST_RECALLED}"
        return [self._record(text) for (text,) in reversed(self._read("history", query))]

    def remember(self, records: Sequence[CommandRecord]) -> None:
        with self._transaction(patience_s=0.05) as database:
            database.execute(_HISTORY)
            for record in records:
                row = database.execute("SELECT record FROM history WHERE id = ?", (record.id,)).fetchone()
                (latest,) = latest_of([self._record(row[0]), record] if row else [record])
                values = (record.id, self._mission, latest.model_dump_json())
                database.execute("INSERT OR REPLACE INTO history VALUES (?, ?, ?)", values)

    def _read(self, table: str, query: str) -> list[Any]:
        """This mission's rows, without waiting for a station that is about to write."""
        if not self._path.exists():
            return []
        with self._transaction(writing=False) as database:
            exists = database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (table,)).fetchone()
            return database.execute(query, (self._mission,)).fetchall() if exists else []

    def _record(self, text: str) -> CommandRecord:
        try:
            return _parsed(text)
        except ValidationError:
            raise InputError("the command queue holds an entry that cannot be read.", str(self._path)) from None

    @contextmanager
    def _transaction(self, writing: bool = True, patience_s: float | None = None) -> Iterator[sqlite3.Connection]:
        try:
            with closing(
                sqlite3.connect(self._path, timeout=patience_s or _PATIENCE_S, isolation_level=None)
            ) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                self._prepare(database, writing)
                yield database
                database.execute("COMMIT")
        except sqlite3.Error as error:
            raise self._failure(error) from None

    def _prepare(self, database: sqlite3.Connection, writing: bool) -> None:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        check_version(version, FORMAT, str(self._path))
        if version == 0 and writing:
            for table in _TABLES:
                database.execute(table)
            database.execute(f"PRAGMA user_version = {FORMAT}")

    def _failure(self, error: sqlite3.Error) -> InputError:
        return InputError(f"the command counter and queue cannot be kept ({error}).", str(self._path))


@lru_cache(maxsize=8192)  # A station that only looks on reads the same rows twice a second.
def _parsed(text: str) -> CommandRecord:
    return CommandRecord.model_validate_json(text)


def _clock_counter() -> int:
    """Seconds since 2020, so that a newly installed station starts above whatever the one before it sent."""
    return min(max(int(time.time()) - _START_OF_2020_S, 0), LARGEST_COUNTER // 2)
