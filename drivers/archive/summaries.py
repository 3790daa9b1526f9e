"""What lets a long archive be opened, searched by time and drawn without reading its frames.

Frames are grouped by id into *pages*. Once a page is full, its packets of each *layout* (a packet's name and its
parameters) are put in time order and cut into a few dozen *cells*, with a cut at every gap. `coverage` holds the
times of those cells, and is the time index. `extremes` holds each parameter's least and greatest value in them.
`members` says which of the page's frames hold each kind of packet, so that a parameter is read from those alone.
"""

import json
import sqlite3
import zlib
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.telemetry.cadence import reach_s
from ...core.telemetry.cells import finite
from ...core.telemetry.series import SeriesStore
from ...core.telemetry.table import PacketTable
from . import database
from .decoding import DecodedRun

PAGE_FRAMES = 8192
FRAMES = "#frames"
"""The name of a packet that stands for every frame, at the time at which it plots, and of the series of their ids."""
CLOCK_FALLBACK = "#clock_fallback"

_CELLS = 64
_LEAST_CELL_SAMPLES = 8
_MOST_GAPS = 512
_NAMES_A_PART = 8
_FLOAT = np.dtype("<f8")
# A parameter's extremes are kept as the first of these that holds them exactly. The first is for one that never varies.
_FORMS = [np.dtype(name) for name in ("<f8", "u1", "<i2", "<u2", "<f4", "<u4", "<f8")]


def add_samples(stores: dict[str, SeriesStore], run: DecodedRun, only: str = "") -> None:
    """Adds to the store of each kind of packet and to that of `FRAMES`, or to `only` one of those."""
    originals, decoded, _ = run
    for batch in decoded.batches:
        if only in ("", batch.name):
            stores.setdefault(batch.name, SeriesStore()).add_batch(batch, originals.frames.received_s)
    if only in ("", FRAMES):
        columns: dict[str, Ints | Bools] = {FRAMES: originals.ids, CLOCK_FALLBACK: decoded.clock_fallback}
        stores.setdefault(FRAMES, SeriesStore()).add_samples(FRAMES, decoded.time_s, columns)


def missing_pages(connection: sqlite3.Connection, last_id: int) -> list[int]:
    """The numbers of the whole pages of frames, up to `last_id`, that have no summary yet."""
    done = {page for (page,) in connection.execute("SELECT page FROM pages")}
    return [page for page in range(last_id // PAGE_FRAMES) if page not in done]


def are_for(connection: sqlite3.Connection, digest: str) -> bool:
    """Whether the summaries were made with the mission that has this digest, and in today's format."""
    made_with = connection.execute("SELECT digest FROM pages LIMIT 1").fetchall()
    return database.is_current(connection) and all(row == (digest,) for row in made_with)


def clear(connection: sqlite3.Connection) -> None:
    """Deletes every summary. The frames stay."""
    for table in database.SUMMARY_NAMES:
        connection.execute(f"DELETE FROM {table}")


def summarise(connection: sqlite3.Connection, page: int, run: DecodedRun, digest: str) -> None:
    """Writes one page's summaries, as one transaction."""
    stores: dict[str, SeriesStore] = {}
    add_samples(stores, run)
    originals, decoded, counts = run
    members = {batch.name: np.zeros(PAGE_FRAMES, np.bool_) for batch in decoded.batches}
    for batch in decoded.batches:
        members[batch.name][(originals.ids[batch.index] - 1) % PAGE_FRAMES] = True
    reduced = [(packet, table, *_reduce(table)) for packet, store in stores.items() for table in store.tables()]
    with connection:
        connection.execute("INSERT INTO pages VALUES (?, ?, ?, ?, ?)", (page, digest, *counts))
        bitmaps = ((packet, page, zlib.compress(np.packbits(held).tobytes())) for packet, held in members.items())
        connection.executemany("INSERT INTO members VALUES (?, ?, ?)", bitmaps)
        for packet, table, cells, extremes in reduced:
            layout = (packet, json.dumps(list(table.rows)))
            connection.execute("INSERT OR IGNORE INTO layouts (packet, names) VALUES (?, ?)", layout)
            coverage = connection.execute(
                "INSERT INTO coverage SELECT NULL, ?, id, ? FROM layouts WHERE packet = ? AND names = ?",
                (page, cells.astype(_FLOAT).tobytes(), *layout),
            ).lastrowid
            rows = [(coverage, part, blob) for part, blob in enumerate(_packed(extremes))]
            connection.executemany("INSERT INTO extremes VALUES (?, ?, ?)", rows)


def read_members(connection: sqlite3.Connection, packet: str, page: int) -> Ints:
    """The ids of the page's frames that hold this kind of packet."""
    row = connection.execute("SELECT frames FROM members WHERE packet = ? AND page = ?", (packet, page)).fetchone()
    try:
        bitmap = np.frombuffer(zlib.decompressobj().decompress(row[0], PAGE_FRAMES // 8), np.uint8)
    except (TypeError, zlib.error) as error:
        raise sqlite3.DatabaseError("a summary is unreadable") from error
    return np.flatnonzero(np.unpackbits(bitmap)) + page * PAGE_FRAMES + 1


def unpack_cells(blob: bytes) -> Floats:
    """A row for each cell: the first and last time, until when the last sample stands, and the number of samples."""
    return np.frombuffer(blob, _FLOAT).reshape(-1, 4)


def read_extremes(connection: sqlite3.Connection, coverage: Sequence[tuple[int, int]], row: int) -> list[Floats]:
    """The low and high in each cell, of the parameter that is number `row` in the layout.

    `coverage` has the id of each row of that table to read, and its number of cells.
    """
    part, place = divmod(row, _NAMES_A_PART)
    query = "SELECT cells FROM json_each(?) CROSS JOIN extremes ON coverage = value AND part = ?"
    blobs = connection.execute(query, (json.dumps([number for number, _ in coverage]), part)).fetchall()
    return [_unpacked(blob, place, cells) for (blob,), (_, cells) in zip(blobs, coverage, strict=True)]


def _unpacked(blob: bytes, place: int, cells: int) -> Floats:
    sizes = [2 * _FORMS[form].itemsize * (cells if form else 1) for form in blob[: place + 1]]
    offset = _NAMES_A_PART + sum(sizes[:-1])
    values = np.frombuffer(blob[offset : offset + sizes[-1]] * (1 if blob[place] else cells), _FORMS[blob[place]])
    return values.reshape(cells, 2)


def _packed(extremes: Floats) -> list[bytes]:
    """Each part has a byte for the form of each of its parameters, and then their lows and highs."""
    forms, narrowed = np.zeros(len(extremes), np.uint8), {}
    with np.errstate(all="ignore"):
        for form in range(len(_FORMS) - 1, 0, -1):
            cast = narrowed[form] = extremes.astype(_FORMS[form])
            forms[((cast == extremes) | (cast != cast)).all(axis=(1, 2))] = form
    bits = extremes.view(np.int64)
    forms[(bits == bits[:, :1]).all(axis=(1, 2))] = 0
    narrowed[0] = extremes[:, 0].astype(_FORMS[0])
    values = [narrowed[form][row].tobytes() for row, form in enumerate(forms.tolist())]
    parts = (slice(row, row + _NAMES_A_PART) for row in range(0, len(values), _NAMES_A_PART))
    return [forms[part].tobytes().ljust(_NAMES_A_PART, b"\0") + b"".join(values[part]) for part in parts]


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
