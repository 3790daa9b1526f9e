"""Exports a recording: chosen parameters in order of time as CSV or Parquet, or its frames as KISS.

Memory stays flat at any size, because the packets are put in order in a scratch database.
"""

import math
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.dictionary.expression import Column
from ...core.errors import FlindersError, InputError
from ...core.mission.lookup import not_found
from ...core.mission.mission import Mission, names_match
from ...core.mission.pipeline import Pipeline
from ...core.mission.roles import is_role_series
from ...core.mission.rows import as_rows
from ...core.protocol import kiss
from ...core.protocol.frames import Frames
from ...core.whole import joined
from ..files.tables.csv_writer import csv_columns, csv_row, time_heading, utc_column

_CELLS_AT_A_TIME = 500_000
_MOST_ROWS_AT_A_TIME = 20_000

Rows = tuple[Floats, list[Column]]


@dataclass(frozen=True)
class Selection:
    """`parameters` are names, role series or patterns with `*`. With none, every parameter that occurs is taken."""

    parameters: Sequence[str] = ()
    start_s: float = -math.inf
    end_s: float = math.inf
    raw: bool = False

    def covers(self, times_s: Floats) -> Bools:
        return (times_s >= self.start_s) & (times_s <= self.end_s)

    def rank(self, name: str) -> int | None:
        """Which of `parameters` asks for a series first."""
        if not self.parameters:
            return None if is_role_series(name) else 0
        asking = (index for index, pattern in enumerate(self.parameters) if _asks_for(pattern, name))
        return next(asking, None)


def export_csv(chunks: Iterable[Frames], mission: Mission, selection: Selection, path: Path) -> int:
    """A row for each packet that holds a chosen parameter. Returns the number of rows."""
    count = 0
    with _rows_in_order(chunks, mission, selection) as (types, blocks), path.open("wb") as file:
        names = [name.removeprefix("@") for name in types]
        file.write(csv_row([time_heading(names), *names]))
        for times_s, columns in blocks:
            file.write(csv_columns([utc_column(times_s), *columns]))
            count += len(times_s)
    return count


def export_parquet(chunks: Iterable[Frames], mission: Mission, selection: Selection, path: Path) -> int:
    """As `export_csv`. Each column's unit is in its metadata."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise FlindersError("Parquet needs pyarrow. Install it with: pip install 'flinders[parquet]'") from None

    def array(column: Column, dtype: np.dtype[Any]) -> object:
        if dtype.kind != "O":
            return pa.array(np.ma.getdata(column).astype(dtype), mask=np.ma.getmaskarray(column))
        return pa.array([None if value is None else _text(value) for value in column.tolist()], pa.string())

    count = 0
    with _rows_in_order(chunks, mission, selection) as (types, blocks):
        fields = [pa.field(time_heading(list(types)), pa.timestamp("us", "UTC"))]
        for name, dtype in types.items():
            kind = pa.string() if dtype.kind == "O" else pa.from_numpy_dtype(dtype)
            unit = "" if selection.raw and not is_role_series(name) else mission.unit(name)
            fields.append(pa.field(name.removeprefix("@"), kind, metadata={"unit": unit}))
        with pq.ParquetWriter(path, schema := pa.schema(fields)) as writer:
            for times_s, columns in blocks:
                times = pa.array(np.round(times_s * 1e6).astype(np.int64), fields[0].type)
                writer.write_table(pa.table([times, *map(array, columns, types.values())], schema=schema))
                count += len(times_s)
    return count


def export_kiss(chunks: Iterable[Frames], mission: Mission, selection: Selection, path: Path) -> int:
    """Every frame received in the range, decodable or not, each after a timestamp. Returns their number."""
    count = 0
    with path.open("wb") as file:
        for frames in chunks:
            frames = frames.take(selection.covers(frames.received_s) & ~frames.noise)
            file.writelines(map(kiss.encode, frames, frames.received_s.tolist()))
            count += len(frames)
    return count


@contextmanager
def _rows_in_order(
    chunks: Iterable[Frames], mission: Mission, selection: Selection
) -> Iterator[tuple[dict[str, np.dtype[Any]], Iterator[Rows]]]:
    """The type of each chosen column, and blocks of rows."""
    _check_names(mission, selection)
    pipeline = Pipeline(mission, lambda name: selection.rank(name) is not None)
    # A database with no name is a file that SQLite deletes itself.
    with closing(sqlite3.connect("")) as scratch:
        try:
            scratch.execute("CREATE TABLE packets (time_s, received_s, bytes)")
            types = _gather(chunks, pipeline, selection, scratch)
            yield types, _blocks(scratch, pipeline, list(types), selection)
        except sqlite3.Error as error:
            raise FlindersError(f"The frames could not be sorted in the temporary folder: {error}.") from None


def _gather(
    chunks: Iterable[Frames], pipeline: Pipeline, selection: Selection, scratch: sqlite3.Connection
) -> dict[str, np.dtype[Any]]:
    ranks: dict[str, int | None] = {}
    specimens: dict[str, Column] = {}
    for frames in chunks:
        decoded = pipeline.decode(frames)
        first_s = np.full(len(decoded.packets), np.inf)
        for batch in decoded.batches:
            ranks |= {name: selection.rank(name) for name in batch.values if name not in ranks}
            columns = batch.raw if selection.raw else batch.values
            chosen = {name: column for name, column in columns.items() if ranks[name] is not None}
            if chosen and (covered := selection.covers(batch.time_s)).any():
                np.minimum.at(first_s, batch.order[covered], batch.time_s[covered])
                specimens |= {name: _specimen(column, specimens.get(name)) for name, column in chosen.items()}
        kept = decoded.packets.take(wanted := first_s < np.inf)
        rows = zip(first_s[wanted].tolist(), kept.received_s.tolist(), kept, strict=True)
        scratch.executemany("INSERT INTO packets VALUES (?, ?, ?)", rows)
    return {name: specimens[name].dtype for name in sorted(specimens, key=lambda name: ranks[name] or 0)}


def _specimen(column: Column, earlier: Column | None) -> Column:
    """A few values whose type holds all those of a column, and of the specimen of its earlier batches."""
    ends = np.array([column.min(), column.max()]) if column.dtype.kind in "iu" else np.zeros(1, column.dtype)
    return ends if earlier is None else _specimen(joined([earlier, ends]), None)


def _blocks(scratch: sqlite3.Connection, pipeline: Pipeline, names: list[str], selection: Selection) -> Iterator[Rows]:
    """A packet may give rows of several times. One with rows that are later than its block is held for the next."""
    cursor = scratch.execute("SELECT time_s, received_s, bytes FROM packets ORDER BY time_s, rowid")
    size = min(_MOST_ROWS_AT_A_TIME, _CELLS_AT_A_TIME // (len(names) + 1) + 1)
    held: list[tuple[float, float, bytes]] = []
    written_s = -math.inf
    while (fresh := cursor.fetchmany(size)) or held:
        rows, through_s = held + fresh, fresh[-1][0] if fresh else math.inf
        _, received_s, packets = zip(*rows, strict=True)
        batches, later = [], set[int]()
        for batch in pipeline.decode_packets(Frames.from_list(packets, received_s)):
            if not batch.values.keys().isdisjoint(names):
                unwritten = selection.covers(batch.time_s) & ((batch.order >= len(held)) | (batch.time_s > written_s))
                later.update(batch.order[unwritten & (batch.time_s > through_s)].tolist())
                if (due := unwritten & (batch.time_s <= through_s)).any():
                    batches.append(batch if due.all() else batch.take(due))
        if batches:
            yield as_rows(batches, names, selection.raw, by_time=True)
        held, written_s = [rows[number] for number in sorted(later)], through_s


def _check_names(mission: Mission, selection: Selection) -> None:
    known = [*mission.dictionary.parameters, *mission.role_series()]
    for pattern in selection.parameters:
        if not mission.dictionary.parser and not any(_asks_for(pattern, name) for name in known):
            raise not_found("parameter", pattern, known, "--parameter")
    if selection.start_s > selection.end_s:
        raise InputError("the end is before the start.", "--end")


def _asks_for(pattern: str, name: str) -> bool:
    if is_role_series(pattern) != is_role_series(name):
        return False
    return names_match(name, pattern) or (is_role_series(name) and name.startswith(f"{pattern}."))


def _text(value: object) -> str:
    return value.hex() if isinstance(value, bytes) else str(value.tolist() if isinstance(value, np.ndarray) else value)
