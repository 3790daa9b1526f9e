"""Reads an archive, also while a station is writing it. It never changes the file."""

import json
import math
import sqlite3
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ...core.arrays import Ints
from ...core.assumptions import Assumptions, MadeUpTimes, gathered
from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.protocol.frames import Frames
from ...core.telemetry.events import Event
from ...core.telemetry.logbook import Note
from . import database, frame_rows
from .database import ASSUMED, MADE_UP_TIMES, ArchiveDamaged, explained, is_archive
from .frame_rows import StoredFrames
from .summaries import PAGE_FRAMES

__all__ = ["ArchiveReader", "is_archive"]

_MOST_EVENTS = 100_000


class Edition(NamedTuple):
    """What tells whether an archive has only grown: its mission's digest, its format, and its first summary's id."""

    digest: str
    format: int
    first_summary: int | None

    def follows(self, earlier: "Edition") -> bool:
        """Whether what was read of the earlier edition still holds."""
        return self[:2] == earlier[:2] and earlier.first_summary in (None, self.first_summary)


class ArchiveReader:
    """Of a damaged archive it reads a scratch copy of what can be saved; `damage` then says so, for the operator."""

    def __init__(self, path: Path | str, check: bool = True) -> None:
        self.path = Path(path)
        self.damage = ""
        self.lock = threading.RLock()
        """Held for every read. Whatever reads under a lock of its own must take this one first."""
        with ExitStack() as undo:
            try:
                self._connection = database.connect(self.path, writable=False, check=check)
            except ArchiveDamaged:
                from .salvage import salvage

                copy = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="flinders-"))) / "salvaged"
                saved = salvage(self.path, copy)
                self.damage = f"{self.path} is damaged, and was left as it is. {saved.frames:,} frames could be read."
                self._connection = database.connect(copy, writable=False, check=False)
            undo.callback(self._connection.close)
            self._closing = undo.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        with self.lock:
            self._closing.close()

    def on_close(self, callback: Callable[[], object]) -> None:
        self._closing.callback(callback)

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        with self.lock, explained(self.path):
            yield self._connection

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """All that is read within sees the archive as it was at one moment."""
        with self.connection() as connection:
            connection.execute("BEGIN")
            try:
                yield
            finally:
                connection.rollback()

    def edition(self) -> Edition:
        with self.connection() as connection:
            query = "SELECT user_version, (SELECT min(id) FROM coverage) FROM pragma_user_version"
            return Edition(self.mission_digest(), *connection.execute(query).fetchone())

    def mission(self) -> Mission:
        """The definition in force."""
        from ..files.missions.loading import unpack_mission

        with self.connection() as connection:
            row = connection.execute("SELECT definition FROM missions ORDER BY id DESC").fetchone()
        if row is None:
            raise InputError("This archive holds no mission. Name one with --mission.", str(self.path))
        return unpack_mission(row[0])

    def mission_digest(self) -> str:
        with self.connection() as connection:
            return str((connection.execute("SELECT digest FROM missions ORDER BY id DESC").fetchone() or ("",))[0])

    def frame_count(self) -> int:
        """Duplicates and noise included. It is also the id of the last frame."""
        return self.last_id("frames")

    def last_id(self, table: str) -> int:
        with self.connection() as connection:
            return int(connection.execute(f"SELECT max(id) FROM {table}").fetchone()[0] or 0)

    def frames(
        self, start_s: float | None = None, end_s: float | None = None, duplicates: bool = False
    ) -> Iterator[Frames]:
        """Batches of the frames received in the range, in order of arrival. What two links brought comes once."""
        last_id = self.frame_count()
        for after_id in range(0, last_id, PAGE_FRAMES):
            stored = self.stored(after_id, min(after_id + PAGE_FRAMES, last_id))
            received_s = stored.frames.received_s
            wanted = (received_s >= (-math.inf if start_s is None else start_s)) & (duplicates | ~stored.duplicate)
            wanted &= received_s <= (math.inf if end_s is None else end_s)
            if np.any(wanted):
                yield stored.frames.take(wanted)

    def stored(self, after_id: int, through_id: int) -> StoredFrames:
        with self.connection() as connection:
            return frame_rows.select_range(connection, after_id, through_id)

    def stored_by_id(self, ids: Sequence[int]) -> StoredFrames:
        with self.connection() as connection:
            return frame_rows.select_ids(connection, ids)

    def members(self, ids: Ints) -> StoredFrames:
        """The frames that the summaries list for a packet, without their links."""
        with self.connection() as connection:
            return frame_rows.select_bare(connection, ids)

    def in_order_of_reception(self, after: tuple[float, int], end_s: float) -> Iterator[StoredFrames]:
        """Batches of the frames that follow a time of reception and an id, and were received by `end_s`."""
        while True:
            with self.connection() as connection:
                stored = frame_rows.select_received(connection, after, end_s, PAGE_FRAMES)
            if not len(stored.ids):
                return
            yield stored
            after = float(stored.frames.received_s[-1]), int(stored.ids[-1])

    def link_names(self) -> dict[int, str]:
        with self.connection() as connection:
            return dict(connection.execute("SELECT id, name FROM links"))

    def assumptions(self) -> Assumptions:
        """What was assumed in reading the frames that came from files, and any `damage`."""
        query = "SELECT source, message FROM events WHERE source IN (?, ?) ORDER BY id"
        with self.connection() as connection:
            rows = connection.execute(query, (ASSUMED, MADE_UP_TIMES)).fetchall()
        kept = (MadeUpTimes(text) if source == MADE_UP_TIMES else text for source, text in rows)
        return gathered(filter(None, [self.damage]), kept)

    def events(self, most: int = _MOST_EVENTS, start_s: float = -math.inf, end_s: float = math.inf) -> list[Event]:
        """The latest of those in the range, in time order."""
        query = (
            "SELECT time_s, severity, source, message FROM events WHERE time_s BETWEEN ? AND ?"
            " ORDER BY time_s DESC, id DESC LIMIT ?"
        )
        with self.connection() as connection:
            return [Event(*row) for row in reversed(connection.execute(query, (start_s, end_s, most)).fetchall())]

    def command_records(
        self, most: int = -1, start_s: float = -math.inf, end_s: float = math.inf
    ) -> list[tuple[float, dict[str, Any]]]:
        """Each record in the range with its time, in the order written: all, or the `most` that are latest."""
        latest = "SELECT id FROM commands WHERE time_s BETWEEN ? AND ? ORDER BY time_s DESC, id DESC LIMIT ?"
        with self.connection() as connection:
            query = f"SELECT time_s, record FROM commands WHERE id IN ({latest}) ORDER BY id"
            return self.parsed_commands(connection.execute(query, (start_s, end_s, most)).fetchall())

    def parsed_commands(self, rows: Sequence[Sequence[Any]]) -> list[tuple[float, dict[str, Any]]]:
        """Rows of `commands`, without their ids, as times and records."""
        try:
            return [(time_s, json.loads(record)) for time_s, record in rows]
        except (TypeError, ValueError):
            raise ArchiveDamaged(self.path) from None

    def notes(self) -> list[Note]:
        """In order of their beginnings."""
        return sorted((Note(*row) for row in self.rows("notes")), key=lambda note: note.start_s)

    def rows(self, table: str, after_id: int = 0) -> list[tuple[Any, ...]]:
        """The commands, events or notes that follow an id, as they are stored. A table that is absent has none."""
        with self.connection() as connection:
            if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (table,)).fetchone():
                return []
            return connection.execute(f"SELECT * FROM {table} WHERE id > ? ORDER BY id", (after_id,)).fetchall()
