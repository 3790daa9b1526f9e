"""The `passes` table, which is kept in step with the frames as they are stored."""

import sqlite3

import numpy as np

from ...core.telemetry.logbook import PASS_SILENCE_S, stretches
from .frame_rows import StoredFrames

Stretch = tuple[float, float, int]
"""The first and last time of reception, and the number of frames."""

_NEAR = "FROM passes WHERE end_s >= ? AND start_s <= ?"


def add_frames(connection: sqlite3.Connection, stored: StoredFrames) -> None:
    """Frames may begin a pass, lengthen one, or fall between two and join them."""
    for start_s, end_s, count in stretches(stored.frames.received_s[~(stored.frames.noise | stored.duplicate)]):
        reach_s = start_s - PASS_SILENCE_S, end_s + PASS_SILENCE_S
        for first_s, last_s, frames in connection.execute(f"SELECT start_s, end_s, frames {_NEAR}", reach_s).fetchall():
            start_s, end_s, count = min(start_s, first_s), max(end_s, last_s), count + frames
        connection.execute(f"DELETE {_NEAR}", reach_s)
        connection.execute("INSERT INTO passes VALUES (?, ?, ?)", (start_s, end_s, count))


def listed(connection: sqlite3.Connection) -> list[Stretch]:
    """In order of time."""
    return connection.execute("SELECT start_s, end_s, frames FROM passes ORDER BY start_s").fetchall()


def found_in_frames(connection: sqlite3.Connection) -> list[Stretch]:
    """What `listed` should give, from every frame's time."""
    rows = connection.execute("SELECT received_s FROM frames WHERE flags = 0 AND typeof(received_s) = 'real'")
    return stretches(np.fromiter((time_s for (time_s,) in rows), np.float64))


def list_again(connection: sqlite3.Connection) -> None:
    """Fills the table afresh."""
    connection.execute("DELETE FROM passes")
    connection.executemany("INSERT INTO passes VALUES (?, ?, ?)", found_in_frames(connection))
