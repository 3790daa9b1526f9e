"""One writer at a time. The lock is an open transaction on a file beside the archive, so it ends with its process."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from ...core.errors import InputError


class WriterLock:
    def __init__(self, archive: Path) -> None:
        self._path = Path(f"{archive.resolve()}-lock")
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
