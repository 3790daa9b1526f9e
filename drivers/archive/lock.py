"""One writer at a time. The lock is an open transaction on a file beside the archive, so it ends with its process."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from ...core.errors import InputError
from .database import uri_of


class WriterLock:
    """Keeps other processes from writing to an archive while this one does."""

    def __init__(self, archive: Path) -> None:
        self._path = Path(f"{archive.resolve()}-lock")
        self._take(archive)
        if not self._path.exists():  # The writer that it waited for has removed the file, so nobody would see its lock.
            self._connection.close()
            self._take(archive)

    def _take(self, archive: Path) -> None:
        try:
            self._connection = sqlite3.connect(self._path, timeout=0.2, isolation_level=None, check_same_thread=False)
        except sqlite3.Error:
            raise InputError(
                "Cannot write in this folder. Choose another place for the archive.", str(archive)
            ) from None
        try:
            self._connection.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
        except sqlite3.Error as error:
            self._connection.close()
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                cause = "Another station is recording to this archive. Stop it, or choose another file."
                raise InputError(cause, str(archive)) from None
            raise InputError(f"Cannot lock this archive: {error}.", str(archive)) from None

    def release(self) -> None:
        with suppress(OSError):  # Windows removes no open file; left behind, it does no harm.
            self._path.unlink()
        self._connection.close()


def is_being_written(archive: Path) -> bool:
    """Whether some program holds the archive's lock at this moment."""
    uri = f"{uri_of(Path(f'{archive.resolve()}-lock'))}?mode=ro"
    try:
        with closing(sqlite3.connect(uri, timeout=0, uri=True)) as connection:
            connection.execute("PRAGMA schema_version").fetchone()
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
    return False
