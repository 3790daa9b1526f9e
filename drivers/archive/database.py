"""The archive's SQLite file: its tables, and how it is recognised, made and opened."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from ...core.errors import FlindersError, InputError, check_version

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"FLND")
# A row never shares the end of one page and the start of the next: frames of 1 kB left a quarter of format 1's empty.
PAGE_BYTES = 16384
FORMAT_1_PAGE_BYTES = 4096

# The bits of `frames.flags`.
NOISE = 1
DUPLICATE = 2

# The sources of the events that keep what was assumed in reading the frames.
ASSUMED, MADE_UP_TIMES = "assumed", "made-up times"

_RECORD = """
CREATE TABLE missions (id INTEGER PRIMARY KEY, name TEXT NOT NULL, digest TEXT NOT NULL, definition BLOB NOT NULL);
CREATE TABLE links (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE frames (
    id INTEGER PRIMARY KEY, received_s REAL NOT NULL, link INTEGER NOT NULL, flags INTEGER NOT NULL, data BLOB NOT NULL
);
CREATE TABLE commands (id INTEGER PRIMARY KEY, time_s REAL NOT NULL, record TEXT NOT NULL);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, time_s REAL NOT NULL, severity TEXT NOT NULL, source TEXT NOT NULL, message TEXT NOT NULL
);
CREATE INDEX events_by_time ON events (time_s);
"""

NOTES_TABLE = """
CREATE TABLE IF NOT EXISTS notes (
    id INTEGER PRIMARY KEY, start_s REAL NOT NULL, end_s REAL NOT NULL, written_s REAL NOT NULL, text TEXT NOT NULL
);
"""

SINCE_FORMAT_1 = f"""
CREATE INDEX frames_by_time ON frames (received_s);
CREATE INDEX commands_by_time ON commands (time_s);
CREATE TABLE passes (start_s REAL NOT NULL, end_s REAL NOT NULL, frames INTEGER NOT NULL);
{NOTES_TABLE}
"""

# What can be rebuilt from the frames; `summaries.py` describes it.
SUMMARY_NAMES = ("pages", "layouts", "coverage", "extremes", "members")
SUMMARY_TABLES = """
CREATE TABLE pages (
    page INTEGER PRIMARY KEY, digest TEXT NOT NULL,
    frames INTEGER NOT NULL, rejected INTEGER NOT NULL, duplicates INTEGER NOT NULL
);
CREATE TABLE layouts (id INTEGER PRIMARY KEY, packet TEXT NOT NULL, names TEXT NOT NULL, UNIQUE (packet, names));
CREATE TABLE coverage (
    id INTEGER PRIMARY KEY AUTOINCREMENT, page INTEGER NOT NULL, layout INTEGER NOT NULL, cells BLOB NOT NULL
);
CREATE TABLE extremes (
    coverage INTEGER NOT NULL, part INTEGER NOT NULL, cells BLOB NOT NULL, PRIMARY KEY (coverage, part)
);
CREATE TABLE members (
    packet TEXT NOT NULL, page INTEGER NOT NULL, frames BLOB NOT NULL, PRIMARY KEY (packet, page)
) WITHOUT ROWID;
"""

# The row of `about` as SQLite stores it: an archive whose first page is lost is still known by this.
MARK_ROW = b"\x02\x2dflinders-archive"
_BUSY_TIMEOUT_S = 5.0
_MOST_CHECKED_BYTES = 64 << 20
_UNLOCKED = f"mode=ro&vfs={'win32' if os.name == 'nt' else 'unix'}-none"
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_TOOBIG)


class ArchiveDamaged(InputError):
    """SQLite cannot read the archive. The message says how to salvage it."""

    def __init__(self, path: Path) -> None:
        cause = "This archive is damaged, and was left as it is. `flinders archive salvage` copies what can be read."
        super().__init__(cause, str(path))
        self.args = (path,)


class ArchiveUnavailable(FlindersError):
    """The disk is full, or will not do as asked for some other reason that may pass."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into ones for an operator."""
    try:
        yield
    except sqlite3.ProgrammingError as error:
        raise ArchiveUnavailable(f"{path} is closed.") from error
    except (sqlite3.Error, UnicodeDecodeError) as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code in _DAMAGE_CODES:
            raise ArchiveDamaged(path) from error
        if code == sqlite3.SQLITE_FULL:
            raise ArchiveUnavailable(f"The disk that holds {path} is full. Free some space.") from error
        raise ArchiveUnavailable(
            f"Cannot use {path}: {error}. Check its permissions, and the disk's free space."
        ) from error


def is_archive(path: Path | str) -> bool:
    """Whether the file is an archive, of whatever version and in whatever state of repair."""
    path = Path(path)
    if not path.is_file():
        return False
    # SQLite is asked first: closing the file by any other means drops the locks that this process has on it.
    if (stamp := _stamp(path)) is not None:
        return stamp[0] == APPLICATION_ID
    with path.open("rb") as file:
        start = file.read(16 * PAGE_BYTES)
    return start[68:72] == APPLICATION_ID.to_bytes(4) or MARK_ROW in start


def check_format(path: Path) -> None:
    """Refuses, without touching it, a file that is no archive or is from a newer version."""
    if not path.is_file():
        raise InputError("There is no such archive. Check the path.", str(path))
    if not is_archive(path):
        raise InputError("This is not a Flinders archive, and was left as it is. Choose another file.", str(path))
    if stamp := _stamp(path):
        check_version(stamp[1], FORMAT, str(path))


def create(path: Path) -> None:
    """An archive appears whole or not at all."""
    draft = path.with_name(f".{path.name}.new")
    for stale in (draft, *(Path(f"{path}{suffix}") for suffix in ("-wal", "-shm", "-journal"))):
        stale.unlink(missing_ok=True)
    try:
        with explained(path), closing(sqlite3.connect(draft)) as connection:
            connection.executescript(
                f"PRAGMA page_size = {PAGE_BYTES}; PRAGMA journal_mode = OFF; BEGIN;"
                f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
                f"CREATE TABLE about (kind TEXT); INSERT INTO about VALUES ('flinders-archive');"
                f"{_RECORD}{SINCE_FORMAT_1}{SUMMARY_TABLES} COMMIT;"
            )
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def connect(path: Path, writable: bool, check: bool) -> sqlite3.Connection:
    """With `check`, a small file is checked throughout. Otherwise only the ends of its tables are."""
    check_format(path)
    with explained(path):
        try:
            connection = _checked(path, "mode=ro", check)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
                raise
            connection = _checked(path, _mode_on_read_only_media(path), check)
        if not writable:
            return connection
        connection.close()
        return _open(path, "mode=rw")


def is_current(connection: sqlite3.Connection) -> bool:
    """Whether the archive has today's format. An older one is read as it is, and upgraded only by a writer."""
    return bool(connection.execute("PRAGMA user_version").fetchone()[0] == FORMAT)


def uri_of(path: PurePath) -> str:
    """An absolute path as SQLite takes it. A Windows share's server is part of the path, as SQLite allows no host."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _mode_on_read_only_media(path: Path) -> str:
    """After a crash the newest frames are in the write-ahead log, which an immutable connection would ignore."""
    log = Path(f"{path.resolve()}-wal")
    return _UNLOCKED if log.exists() and log.stat().st_size else "immutable=1"


def _checked(path: Path, mode: str, check: bool) -> sqlite3.Connection:
    connection = _open(path, mode)
    try:
        check_version(connection.execute("PRAGMA user_version").fetchone()[0], FORMAT, str(path))
        for table in ("missions", "links", "commands", "events", "pages", "coverage"):
            connection.execute(f"SELECT max(rowid) FROM {table}").fetchone()
        last_id = connection.execute("SELECT max(id) FROM frames").fetchone()[0] or 0
        (size,) = connection.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()
        is_checked = check and size <= _MOST_CHECKED_BYTES
        if last_id > size or (is_checked and connection.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]):
            raise ArchiveDamaged(path)
    except BaseException:
        connection.close()
        raise
    return connection


def _open(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{uri_of(path.resolve())}?{mode}"
    connection = sqlite3.connect(uri, timeout=_BUSY_TIMEOUT_S, uri=True, check_same_thread=False)
    if mode == _UNLOCKED:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # The log's index is then in memory, and needs no file.
    connection.execute("PRAGMA trusted_schema = OFF")
    return connection


def _stamp(path: Path) -> tuple[int, int] | None:
    """The application and version in the file's header; None if SQLite cannot read it."""
    try:
        with closing(_open(path, "mode=ro&immutable=1")) as connection:
            application, version = (
                connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
            )
    except (sqlite3.Error, UnicodeDecodeError):
        return None
    return application, version
