"""Each mission's command counter and queue, in one SQLite file that all of a user's stations share."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from pydantic import ValidationError

from ..core.commanding.record import CommandRecord
from ..core.commanding.signing import LARGEST_COUNTER
from ..core.errors import FlindersError, InputError
from .home import data_folder

FORMAT = 1

_TABLES = (
    "CREATE TABLE counters (mission TEXT PRIMARY KEY, last INTEGER NOT NULL)",
    "CREATE TABLE queue (id TEXT PRIMARY KEY, mission TEXT NOT NULL, place INTEGER NOT NULL,"
    " claimed INTEGER NOT NULL DEFAULT 0, record TEXT NOT NULL)",
)
_START_OF_2020_S = 1_577_836_800


class CommandStore:
    """Both the `Counter` and the `QueueStore` of a mission. It holds nothing open between calls."""

    def __init__(self, mission_name: str, path: Path | None = None) -> None:
        self._mission = mission_name
        self._path = path or data_folder() / "commands.sqlite"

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
        if not self._path.exists():
            return []
        with self._transaction() as database:
            query = "SELECT record, claimed FROM queue WHERE mission = ? ORDER BY place"
            rows = database.execute(query, (self._mission,)).fetchall()
        try:
            return [(CommandRecord.model_validate_json(text), bool(claimed)) for text, claimed in rows]
        except ValidationError:
            raise InputError("the command queue holds an entry that cannot be read.", str(self._path)) from None

    def put(self, record: CommandRecord) -> None:
        with self._transaction() as database:
            database.execute(
                "INSERT INTO queue (id, mission, place, record) SELECT ?, ?, IFNULL(MAX(place), 0) + 1, ? FROM queue",
                (record.id, self._mission, record.model_dump_json()),
            )

    def update(self, record: CommandRecord) -> None:
        with self._transaction() as database:
            database.execute("UPDATE queue SET record = ? WHERE id = ?", (record.model_dump_json(), record.id))

    def reorder(self, ids: Sequence[str]) -> None:
        with self._transaction() as database:
            database.executemany("UPDATE queue SET place = ? WHERE id = ?", enumerate(ids))

    def claim(self, record_id: str) -> bool:
        with self._transaction() as database:
            change = database.execute("UPDATE queue SET claimed = 1 WHERE id = ? AND NOT claimed", (record_id,))
            return change.rowcount == 1

    def remove(self, record_id: str) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM queue WHERE id = ?", (record_id,))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path, timeout=10, isolation_level=None)) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("BEGIN IMMEDIATE")
                self._prepare(database)
                yield database
                database.execute("COMMIT")
        except sqlite3.Error as error:
            raise InputError(f"the command counter and queue cannot be kept ({error}).", str(self._path)) from None

    def _prepare(self, database: sqlite3.Connection) -> None:
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise InputError(f"format {version} is from a newer Flinders; this one reads {FORMAT}.", str(self._path))
        if version == 0:
            for table in _TABLES:
                database.execute(table)
            database.execute(f"PRAGMA user_version = {FORMAT}")


def _clock_counter() -> int:
    """Seconds since 2020, so that a newly installed station starts above whatever the one before it sent."""
    return min(max(int(time.time()) - _START_OF_2020_S, 0), LARGEST_COUNTER // 2)
