"""An archive's summaries, held in memory as far as they have been asked for."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.telemetry.cells import Cells
from . import summaries
from .decoding import Counts

_CACHED_SERIES = 64


@dataclass(eq=False)
class Layout:
    """The cells of one kind of packet, in the order in which their pages were summarised."""

    packet: str
    rows: dict[str, int]
    coverage: list[tuple[int, int]] = field(default_factory=list)
    """The id of each row of `coverage`, and its number of cells."""
    cells: Floats = field(default_factory=lambda: np.zeros((4, 0)))
    pages: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    samples: float = 0
    _asked: tuple[tuple[float, float], list[int]] = ((math.nan, math.nan), [])

    @property
    def first_s(self) -> Floats:
        return self.cells[0]

    @property
    def last_s(self) -> Floats:
        return self.cells[1]

    @property
    def counts(self) -> Floats:
        return self.cells[3]

    def extend(self, rows: list[tuple[int, int, Floats]]) -> None:
        """Adds rows of `coverage`: id, page and cells."""
        self.coverage += [(number, len(cells)) for number, _, cells in rows]
        self.pages = np.concatenate([self.pages, *(np.full(len(cells), page) for _, page, cells in rows)])
        self.cells = np.ascontiguousarray(np.concatenate([self.cells.T, *(cells for _, _, cells in rows)]).T)
        self.samples = float(self.counts.sum())
        self._asked = ((math.nan, math.nan), [])

    def spread_over(self, edges_s: Floats) -> Ints:
        """About how many packets lie between each two edges, taking those of a cell as evenly spread."""
        inside = (self.last_s >= edges_s[0]) & (self.first_s <= edges_s[-1])
        first, last = (edges_s[1:-1].searchsorted(times_s[inside], "right") for times_s in self.cells[:2])
        share = np.ceil(self.counts[inside] / (last - first + 1))
        steps = np.bincount(first, share, len(edges_s)) - np.bincount(last + 1, share, len(edges_s))
        return np.cumsum(steps[:-1]).astype(np.int64)

    def around(self, start_s: float, end_s: float) -> Bools:
        """The cells that overlap the range, and the nearest one on each side."""
        before, after = self.last_s < start_s, self.first_s > end_s
        chosen = ~(before | after)
        if before.any():
            chosen |= before & (self.last_s == self.last_s.max(where=before, initial=-np.inf))
        if after.any():
            chosen |= after & (self.first_s == self.first_s.min(where=after, initial=np.inf))
        return chosen

    def pages_around(self, start_s: float, end_s: float) -> list[int]:
        """The pages of those cells. Every parameter of a packet asks the same question in turn."""
        if self._asked[0] != (start_s, end_s):
            self._asked = (
                (start_s, end_s),
                np.flatnonzero(np.bincount(self.pages[self.around(start_s, end_s)])).tolist(),
            )
        return self._asked[1]


class SummaryIndex:
    """What an archive's summaries hold, kept in memory to find the pages that a query needs."""

    def __init__(self) -> None:
        self.layouts: dict[int, Layout] = {}
        self.layouts_of: dict[str, list[Layout]] = {}
        self.page_counts: dict[int, Counts] = {}
        self._last_coverage = 0
        self._extremes: dict[tuple[Layout, str], tuple[int, Floats]] = {}

    def refresh(self, connection: sqlite3.Connection) -> bool:
        """Takes in the pages summarised since the last call, and says whether there were any."""
        query = (
            "SELECT coverage.id, page, layout, cells, frames, rejected, duplicates"
            " FROM coverage JOIN pages USING (page) WHERE coverage.id > ? ORDER BY coverage.id"
        )
        added: dict[int, list[tuple[int, int, Floats]]] = {}
        with _as_damage():
            for number, page, layout, cells, *counts in connection.execute(query, (self._last_coverage,)).fetchall():
                added.setdefault(layout, []).append((number, page, summaries.unpack_cells(cells)))
                self.page_counts[page], self._last_coverage = Counts(*counts), number
            for layout, rows in added.items():
                if layout not in self.layouts:
                    self._add_layout(connection, layout)
                self.layouts[layout].extend(rows)
        return bool(added)

    def cells(self, connection: sqlite3.Connection, layout: Layout, name: str, start_s: float, end_s: float) -> Cells:
        done, extremes = self._extremes.pop((layout, name), (0, np.zeros((2, 0))))
        if done < len(layout.coverage):
            with _as_damage():
                more = summaries.read_extremes(connection, layout.coverage[done:], layout.rows[name])
            extremes = np.ascontiguousarray(np.concatenate([extremes.T, *more]).T)
        self._extremes[layout, name] = len(layout.coverage), extremes
        if len(self._extremes) > _CACHED_SERIES:
            del self._extremes[next(iter(self._extremes))]
        return Cells(*layout.cells[:3], *extremes).take(layout.around(start_s, end_s)).in_order()

    def _add_layout(self, connection: sqlite3.Connection, number: int) -> None:
        packet, names = connection.execute("SELECT packet, names FROM layouts WHERE id = ?", (number,)).fetchone()
        layout = self.layouts[number] = Layout(packet, {name: row for row, name in enumerate(json.loads(names))})
        for name in layout.rows:
            self.layouts_of.setdefault(name, []).append(layout)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, IndexError) as error:
        raise sqlite3.DatabaseError("a summary is unreadable") from error
