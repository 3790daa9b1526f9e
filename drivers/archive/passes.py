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
    if not (new := stretches(stored.frames.received_s[~(stored.frames.noise | stored.duplicate)])):
        return
    reach_s = new[0][0] - PASS_SILENCE_S, new[-1][1] + PASS_SILENCE_S
    joined: list[Stretch] = []
    for start_s, end_s, count in sorted([*new, *connection.execute(f"SELECT start_s, end_s, frames {_NEAR}", reach_s)]):
        if joined and start_s - joined[-1][1] <= PASS_SILENCE_S:
            first_s, last_s, frames = joined.pop()
            start_s, end_s, count = first_s, max(last_s, end_s), frames + count
        joined.append((start_s, end_s, count))
    connection.execute(f"DELETE {_NEAR}", reach_s)
    connection.executemany("INSERT INTO passes VALUES (?, ?, ?)", joined)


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
