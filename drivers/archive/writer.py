"""Writes an archive. It starts no thread, and any thread may call it."""

import hashlib
import json
import sqlite3
import threading
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ...core.arrays import Bools
from ...core.assumptions import MadeUpTimes
from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline
from ...core.progress import Progress
from ...core.protocol.frames import Frames
from ...core.telemetry.events import Event
from . import database, frame_rows, passes, summaries
from .database import ASSUMED, MADE_UP_TIMES, explained
from .decoding import decode_run
from .frame_rows import StoredFrames
from .lock import WriterLock
from .summaries import PAGE_FRAMES

_WAL_BYTES = 16 << 20
_FRESH_BATCHES = 64


class Arrival(NamedTuple):
    """Frames from one link, each with its time of reception."""

    frames: Frames
    link: str
    duplicate: Bools


def digest_of(mission: Mission) -> str:
    """The SHA-256 by which an archive knows a mission's definition, in hex."""
    return hashlib.sha256(mission.packed()).hexdigest()


class ArchiveWriter:
    """Makes the archive, or adds to one of the same mission. What a call wrote is on the disk when it returns.

    A call that raises has written nothing, and may be repeated. A scratch archive need not be `durable`.
    An archive of an older format is upgraded, after which older versions of Flinders refuse it.
    """

    def __init__(self, path: Path | str, mission: Mission, durable: bool = True) -> None:
        self.path = Path(path)
        self._lock = threading.RLock()
        is_new = self._check_place()
        with ExitStack() as undo, explained(self.path):
            self._sole_writer = WriterLock(self.path)
            undo.callback(self._sole_writer.release)
            if is_new and self._check_place():
                database.create(self.path.resolve())
            self._connection = database.connect(self.path, writable=True, check=True)
            undo.callback(self._connection.close)
            self._check_mission(mission)
            if not database.is_current(self._connection):
                _upgrade(self._connection)
            self._connection.executescript(
                f"PRAGMA journal_mode = WAL; PRAGMA synchronous = {'FULL' if durable else 'OFF'};"
                f"PRAGMA journal_size_limit = {_WAL_BYTES};"
            )
            self.last_id = frame_rows.last_id(self._connection)
            self._fresh: list[StoredFrames] = []
            self.set_mission(mission)
            self._closing = undo.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def set_mission(self, mission: Mission) -> None:
        """Puts a definition in force, for the frames already held too. Earlier definitions are kept."""
        digest = digest_of(mission)
        with self._lock, explained(self.path):
            with self._connection as connection:
                if connection.execute("SELECT digest FROM missions ORDER BY id DESC").fetchone() != (digest,):
                    connection.execute(
                        "INSERT INTO missions VALUES (NULL, ?, ?, ?)", (mission.name, digest, mission.packed())
                    )
                if not summaries.are_for(connection, digest):
                    summaries.clear(connection)
            self._pipeline, self._digest = Pipeline(mission), digest
            self._missing = summaries.missing_pages(connection, self.last_id)

    def append(self, frames: Frames, link: str = "", duplicate: Bools | None = None) -> None:
        """Stores frames, each of which has its time of reception, and summarises the pages that they fill."""
        self.store([Arrival(frames, link, np.zeros(len(frames), np.bool_) if duplicate is None else duplicate)])
        self.summarise()

    def store(self, arrivals: Sequence[Arrival] = (), events: Iterable[Event] = ()) -> None:
        """One transaction. Summaries are left for `summarise`."""
        with self._lock, explained(self.path):
            rows, last_id = [], self.last_id
            with self._connection as connection:
                for frames, link, duplicate in arrivals:
                    if not np.isfinite(frames.received_s).all():
                        raise ValueError("a frame needs its time of reception to be archived")
                    ids = np.arange(last_id, last_id := last_id + len(frames)) + 1
                    rows.append(StoredFrames(ids, frames, np.full(len(frames), self._link_id(link)), duplicate))
                    frame_rows.insert(connection, rows[-1])
                    passes.add_frames(connection, rows[-1])
                storable = ((float(event.time_s), *map(_storable, event[1:])) for event in events)
                connection.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", storable)
            self._missing += range(self.last_id // PAGE_FRAMES, last_id // PAGE_FRAMES)
            open_page = self.last_id // PAGE_FRAMES
            self._fresh = [
                part for part in (*self._fresh, *rows) if len(part.ids) and part.ids[-1] > open_page * PAGE_FRAMES
            ][-_FRESH_BATCHES:]
            self.last_id = last_id

    def assume(self, assumptions: Iterable[str], time_s: float) -> None:
        """Keeps, once, what was assumed in reading frames from a file. `time_s` is that of the first of them."""
        with self._lock, explained(self.path):
            for text in assumptions:
                kept = MADE_UP_TIMES if isinstance(text, MadeUpTimes) else ASSUMED, _storable(text)
                if not self._connection.execute(
                    "SELECT 1 FROM events WHERE source = ? AND message = ?", kept
                ).fetchone():
                    self.store(events=[Event(time_s, "warning", *kept)])

    def record_command(self, time_s: float, record: Mapping[str, Any]) -> None:
        with self._lock, explained(self.path), self._connection as connection:
            connection.execute("INSERT INTO commands VALUES (NULL, ?, ?)", (float(time_s), json.dumps(record)))

    def add_records(self, table: str, rows: Iterable[Sequence[object]]) -> None:
        """Adds to the commands, events or notes those rows, given without their ids, that are not there yet."""
        with self._lock, explained(self.path), self._connection as connection:
            held = Counter(row[1:] for row in connection.execute(f"SELECT * FROM {table}"))
            for row in map(tuple, rows):
                held[row] -= 1
                if held[row] < 0:
                    connection.execute(f"INSERT INTO {table} VALUES (NULL{', ?' * len(row)})", row)

    @property
    def pages_to_summarise(self) -> int:
        return len(self._missing)

    def summarise(self, most: int | None = None, progress: Progress | None = None) -> None:
        """Summarises the full pages that have no summary, or `most` of them, newest first."""
        count = len(self._missing) if most is None else most
        for done in range(count):
            with self._lock, explained(self.path):
                if not self._missing:
                    return
                page = self._missing[-1]
                run = decode_run(self._page(page), self._pipeline, partial(frame_rows.select_range, self._connection))
                summaries.summarise(self._connection, page, run, self._digest)
                self._missing.pop()
            if progress:
                progress((done + 1) / count, "Summarising")

    def forget_summaries(self) -> None:
        with self._lock, explained(self.path):
            with self._connection as connection:
                summaries.clear(connection)
                passes.list_again(connection)
            self._missing = summaries.missing_pages(connection, self.last_id)

    def close(self) -> None:
        """Leaves one self-contained file, unless somebody is still reading it."""
        with self._lock:
            with suppress(sqlite3.Error):
                self._connection.executescript(
                    "PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE); PRAGMA journal_mode = DELETE;"
                )
            self._closing.close()

    def _page(self, page: int) -> StoredFrames:
        """Frames that came fast are still at hand, and need not be read back."""
        after_id, through_id = page * PAGE_FRAMES, (page + 1) * PAGE_FRAMES
        parts = [part.take(slice(*part.ids.searchsorted([after_id, through_id], "right"))) for part in self._fresh]
        if sum(len(part.ids) for part in parts) == PAGE_FRAMES:
            return StoredFrames.concatenate([part for part in parts if len(part.ids)])
        return frame_rows.select_range(self._connection, after_id, through_id)

    def _check_place(self) -> bool:
        """Whether there is no archive yet."""
        if self.path.is_dir():
            raise InputError("This is a folder. Give the archive a file name, such as pass.flinders.", str(self.path))
        if not self.path.parent.is_dir():
            raise InputError("The folder for this archive does not exist. Make it, or choose another.", str(self.path))
        if not self.path.exists() or (self.path.is_file() and self.path.stat().st_size == 0):
            return True
        database.check_format(self.path)
        return False

    def _check_mission(self, mission: Mission) -> None:
        held = self._connection.execute("SELECT name FROM missions ORDER BY id DESC").fetchone()
        if held and held[0] != mission.name:
            raise InputError(f"This archive is of {held[0]}, not {mission.name}. Choose another file.", str(self.path))

    def _link_id(self, name: str) -> int:
        name = _storable(name)
        known = self._connection.execute("SELECT id FROM links WHERE name = ?", (name,)).fetchone()
        if known:
            return int(known[0])
        return self._connection.execute("INSERT INTO links VALUES (NULL, ?)", (name,)).lastrowid or 0


def _upgrade(connection: sqlite3.Connection) -> None:
    """From format 1, in one transaction. The frames, commands and events are not touched."""
    drops = "".join(f"DROP TABLE IF EXISTS {table};" for table in database.SUMMARY_NAMES)
    with connection:
        connection.executescript(
            f"BEGIN IMMEDIATE; {drops}{database.SUMMARY_TABLES}{database.SINCE_FORMAT_1}"
            f"PRAGMA user_version = {database.FORMAT};"
        )
        passes.list_again(connection)


def _storable(text: str) -> str:
    """A file name may hold bytes that are no text."""
    return text.encode(errors="replace").decode()
