"""Frames to and from the rows of the `frames` table."""

import json
import sqlite3
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.protocol.frames import Frames
from .database import DUPLICATE, NOISE

_SELECT = "SELECT frames.id, received_s, link, flags, data"
# Each statement hands the interpreter's lock to other threads, so few and long ones keep pace beside a busy window.
_ROWS_A_STATEMENT = (4096, 256, 16, 1) if sqlite3.sqlite_version_info >= (3, 32) else (128, 16, 1)


class StoredFrames(NamedTuple):
    """`duplicate` marks a copy of a frame that another link had already brought."""

    ids: Ints
    frames: Frames
    links: Ints
    duplicate: Bools

    @classmethod
    def concatenate(cls, parts: Sequence["StoredFrames"]) -> "StoredFrames":
        ids, frames, links, duplicate = zip(*parts, strict=True)
        return cls(np.concatenate(ids), Frames.concatenate(frames), np.concatenate(links), np.concatenate(duplicate))

    def take(self, which: Ints | Bools | slice) -> "StoredFrames":
        return StoredFrames(self.ids[which], self.frames.take(which), self.links[which], self.duplicate[which])


def last_id(connection: sqlite3.Connection) -> int:
    """The newest frame's id, or 0 if there is none."""
    return int(connection.execute("SELECT max(id) FROM frames").fetchone()[0] or 0)


def insert(connection: sqlite3.Connection, stored: StoredFrames) -> None:
    """The rows take the next ids."""
    frames = stored.frames
    values: list[object] = [None] * (4 * len(frames))
    values[0::4] = frames.received_s.tolist()
    values[1::4] = stored.links.tolist()
    values[2::4] = (frames.noise * NOISE + stored.duplicate * DUPLICATE).tolist()
    values[3::4] = frames
    done = 0
    for rows in _ROWS_A_STATEMENT:
        while len(values) - done >= 4 * rows:
            connection.execute(_insertion(rows), values[done : done + 4 * rows])
            done += 4 * rows


def select_range(connection: sqlite3.Connection, after_id: int, through_id: int) -> StoredFrames:
    """The frames with ids above `after_id`, up to and with `through_id`."""
    query = f"{_SELECT} FROM frames WHERE id > ? AND id <= ?"
    return from_rows(connection.execute(query, (after_id, through_id)).fetchall())


def select_ids(connection: sqlite3.Connection, ids: Sequence[int]) -> StoredFrames:
    """In the order asked for."""
    query = f"{_SELECT} FROM json_each(?) CROSS JOIN frames ON frames.id = value"
    return from_rows(connection.execute(query, (json.dumps(ids),)).fetchall())


def select_bare(connection: sqlite3.Connection, ids: Ints) -> StoredFrames:
    """As `select_ids` but quicker, for frames that are known to be neither noise nor copies. Their links are left 0."""
    query = "SELECT received_s, data FROM json_each(?) CROSS JOIN frames ON frames.id = value"
    rows = connection.execute(query, (json.dumps(ids.tolist()),)).fetchall()
    try:
        frames = Frames.from_list([row[1] for row in rows], np.fromiter((row[0] for row in rows), np.float64, len(ids)))
    except (TypeError, ValueError) as error:
        raise sqlite3.DatabaseError("a row of frames is missing, or holds something else") from error
    return StoredFrames(ids, frames, np.zeros(len(ids), np.int64), np.zeros(len(ids), np.bool_))


def select_received(connection: sqlite3.Connection, after: tuple[float, int], end_s: float, most: int) -> StoredFrames:
    """In order of reception, from the frame after that time and id."""
    query = f"{_SELECT} FROM frames WHERE (received_s, id) > (?, ?) AND received_s <= ? ORDER BY received_s, id LIMIT ?"
    return from_rows(connection.execute(query, (*after, end_s, most)).fetchall())


def from_rows(rows: Sequence[Sequence[Any]]) -> StoredFrames:
    """From rows of id, time, link, flags and bytes. Raises `sqlite3.DatabaseError` if one holds something else."""
    ids, received_s, links, flags, data = zip(*rows, strict=True) if rows else ((),) * 5
    try:
        bits = np.array(flags, np.int64)
        frames = Frames.from_list(data, np.array(received_s, np.float64), bits & NOISE != 0)
        return StoredFrames(np.array(ids, np.int64), frames, np.array(links, np.int64), bits & DUPLICATE != 0)
    except (TypeError, ValueError, OverflowError) as error:
        raise sqlite3.DatabaseError("a row of frames holds something else") from error


@cache
def _insertion(rows: int) -> str:
    return "INSERT INTO frames (received_s, link, flags, data) VALUES " + ",".join(["(?,?,?,?)"] * rows)
