"""What lets a long archive be opened, searched by time and drawn without reading its frames.

Frames are grouped by id into *pages*. Once a page is full, its packets of each *layout* (a packet's name and its
parameters) are put in time order and cut into a few dozen *cells*, with a cut at every gap. `coverage` holds the
times of those cells, and is the time index. `extremes` holds each parameter's least and greatest value in them.
"""

import json
import sqlite3
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.mission.pipeline import Pipeline
from ...core.telemetry.cadence import reach_s
from ...core.telemetry.cells import finite
from ...core.telemetry.series import SeriesStore
from ...core.telemetry.table import PacketTable
from .frame_rows import StoredFrames

PAGE_FRAMES = 8192
FRAMES = "#frames"
"""The name of a packet that stands for every frame, at the time at which it plots, and of the series of their ids."""
CLOCK_FALLBACK = "#clock_fallback"

_CELLS = 64
_LEAST_CELL_SAMPLES = 8
_MOST_GAPS = 512
_NAMES_A_PART = 8
_FLOAT = np.dtype("<f8")


class Counts(NamedTuple):
    frames: int = 0
    rejected: int = 0
    duplicates: int = 0

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*(a + b for a, b in zip(self, other, strict=True)))


def decode_into(stores: dict[str, SeriesStore], stored: StoredFrames, pipeline: Pipeline) -> Counts:
    """Adds the frames' samples to the store of each packet."""
    originals = stored.take(~stored.duplicate)
    decoded = pipeline.decode(originals.frames)
    for batch in decoded.batches:
        stores.setdefault(batch.name, SeriesStore()).add_batch(batch, originals.frames.received_s)
    columns: dict[str, Ints | Bools] = {FRAMES: originals.ids, CLOCK_FALLBACK: decoded.clock_fallback}
    stores.setdefault(FRAMES, SeriesStore()).add_samples(FRAMES, decoded.time_s, columns)
    return Counts(len(stored.ids), decoded.rejected_count, int(stored.duplicate.sum()))


def missing_pages(connection: sqlite3.Connection, last_id: int) -> list[int]:
    done = {page for (page,) in connection.execute("SELECT page FROM pages")}
    return [page for page in range(last_id // PAGE_FRAMES) if page not in done]


def are_for(connection: sqlite3.Connection, digest: str) -> bool:
    """Whether the summaries were made with the mission that has this digest."""
    return all(row == (digest,) for row in connection.execute("SELECT digest FROM pages LIMIT 1").fetchall())


def clear(connection: sqlite3.Connection) -> None:
    for table in ("pages", "layouts", "coverage", "extremes"):
        connection.execute(f"DELETE FROM {table}")


def summarise(connection: sqlite3.Connection, page: int, stored: StoredFrames, pipeline: Pipeline, digest: str) -> None:
    """Writes one page's summaries, as one transaction."""
    stores: dict[str, SeriesStore] = {}
    counts = decode_into(stores, stored, pipeline)
    reduced = [(packet, table, *_reduce(table)) for packet, store in stores.items() for table in store.tables()]
    with connection:
        connection.execute("INSERT INTO pages VALUES (?, ?, ?, ?, ?)", (page, digest, *counts))
        for packet, table, cells, extremes in reduced:
            layout = (packet, json.dumps(list(table.rows)))
            connection.execute("INSERT OR IGNORE INTO layouts (packet, names) VALUES (?, ?)", layout)
            coverage = connection.execute(
                "INSERT INTO coverage SELECT NULL, ?, id, ? FROM layouts WHERE packet = ? AND names = ?",
                (page, cells.astype(_FLOAT).tobytes(), *layout),
            ).lastrowid
            parts = enumerate(range(0, len(extremes), _NAMES_A_PART))
            rows = [(coverage, part, _pack(extremes[row : row + _NAMES_A_PART])) for part, row in parts]
            connection.executemany("INSERT INTO extremes VALUES (?, ?, ?)", rows)


def unpack_cells(blob: bytes) -> Floats:
    """A row for each cell: the first and last time, until when the last sample stands, and the number of samples."""
    return np.frombuffer(blob, _FLOAT).reshape(-1, 4)


def read_extremes(connection: sqlite3.Connection, coverage: int, row: int, cells: int) -> Floats:
    """The low and high in each cell, of the parameter that is number `row` in the layout."""
    part, place = divmod(row, _NAMES_A_PART)
    query = "SELECT cells FROM extremes WHERE coverage = ? AND part = ?"
    (blob,) = connection.execute(query, (coverage, part)).fetchone()
    varies = blob[:_NAMES_A_PART]
    before = sum(varies[:place])
    offset = _NAMES_A_PART + 2 * _FLOAT.itemsize * (before * cells + place - before)
    if varies[place]:
        return np.frombuffer(blob, _FLOAT, 2 * cells, offset).reshape(cells, 2)
    return np.frombuffer(blob[offset : offset + 2 * _FLOAT.itemsize] * cells, _FLOAT).reshape(cells, 2)


def _pack(extremes: Floats) -> bytes:
    """A byte for each parameter that says whether it varies; then its low and high, in each cell or once for all."""
    bits = extremes.view(np.int64)
    varies = (bits != bits[:, :1]).any(axis=(1, 2))
    values = (row if flag else row[0] for row, flag in zip(extremes.astype(_FLOAT), varies, strict=True))
    return varies.tobytes().ljust(_NAMES_A_PART, b"\0") + b"".join(row.tobytes() for row in values)


def _reduce(table: PacketTable) -> tuple[Floats, Floats]:
    """The table's cells, and the extremes by parameter and cell."""
    times_s = table.times_s
    until_s = reach_s(times_s, np.arange(table.count), table.gap_s)
    heads = _cuts(times_s, until_s)
    lasts = np.append(heads[1:], table.count) - 1
    values = table.matrix
    extremes = np.stack([np.fmin.reduceat(values, heads, axis=1), np.fmax.reduceat(values, heads, axis=1)], axis=2)
    for row in np.flatnonzero(np.isinf(extremes).any(axis=(1, 2))):
        extremes[row].T[:] = np.fmin.reduceat(finite(values[row]), heads), np.fmax.reduceat(finite(values[row]), heads)
    return np.column_stack((times_s[heads], times_s[lasts], until_s[lasts], lasts - heads + 1)), extremes


def _cuts(times_s: Floats, until_s: Floats) -> Ints:
    after_gaps = np.flatnonzero(times_s[1:] > until_s[:-1]) + 1
    widest = np.argsort(times_s[after_gaps - 1] - times_s[after_gaps])[:_MOST_GAPS]
    even = np.arange(0, len(times_s), max(_LEAST_CELL_SAMPLES, -(-len(times_s) // _CELLS)))
    return np.union1d(even, after_gaps[widest])
