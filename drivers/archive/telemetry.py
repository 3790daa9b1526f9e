"""An archive as `Telemetry`. Close views decode a few pages of frames; wide ones are drawn from the summaries."""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...core.arrays import Ints
from ...core.assumptions import Assumptions, gathered
from ...core.errors import FlindersError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline
from ...core.progress import Progress
from ...core.telemetry.cells import Cells
from ...core.telemetry.series import History, Reading, SeriesStore, Telemetry, newest
from . import summaries
from .database import SUMMARY_TABLES
from .decoding import Counts, DecodedRun, decode_run
from .index import Layout, SummaryIndex
from .reader import ArchiveReader
from .summaries import CLOCK_FALLBACK, FRAMES, PAGE_FRAMES
from .writer import digest_of

_CACHE_BYTES = 128 << 20
_MOST_PAGES_IN_DETAIL = 8
_MOST_OPEN_PAGES = 2
_VALUES_A_READ = 1 << 21


class ArchiveTelemetry(Telemetry):
    """What the archive held when this was made; `refresh` takes in what its writer has added since.

    Where the archive's summaries are not for `mission`, private ones are made first, which reads every frame. With
    `live`, they are left to the writer.
    What cannot be read is left out, and `problem` says why.
    """

    def __init__(
        self,
        reader: ArchiveReader,
        mission: Mission | None = None,
        live: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self.mission = mission or reader.mission()
        self.problem = ""
        self._reader = reader
        self._pipeline = Pipeline(self.mission)
        self._lock = reader.lock
        self._index = SummaryIndex()
        self._private: sqlite3.Connection | None = None
        self._private_pages = 0
        self._cache: dict[tuple[int, str], SeriesStore] = {}
        self._cached_bytes = 0
        self._open_pages: dict[int, tuple[int, dict[str, SeriesStore], Counts]] = {}
        self._revision = 0
        self._assumptions = self.mission.notes
        with self._forgiving():
            self._assumptions = gathered(self.mission.notes, reader.assumptions())
        if not live:
            self._ensure_summaries(digest_of(mission) if mission else reader.mission_digest(), progress)
        self.refresh()

    def refresh(self) -> None:
        with self._lock, self._forgiving():
            last_id = self._reader.frame_count()
            self._summarise_privately(last_id)
            with self._summaries() as connection:
                self._revision += self._index.refresh(connection)
            last_page = (last_id - 1) // PAGE_FRAMES
            pages = range(max(last_page + 1 - _MOST_OPEN_PAGES, 0), last_page + 1)
            self._open_pages = {
                page: self._read_on(page, last_id) for page in pages if page not in self._index.page_counts
            }

    @property
    def counts(self) -> Counts:
        with self._lock:
            counts = [*self._index.page_counts.values(), *(page[2] for page in self._open_pages.values())]
        return Counts(*map(sum, zip(*counts, strict=True)))

    @property
    def revision(self) -> int:
        return self._revision

    @property
    def assumptions(self) -> Assumptions:
        return self._assumptions

    def names(self) -> list[str]:
        with self._lock:
            names = [*self._index.layouts_of, *(name for store in self._open_stores() for name in store.names())]
        return [name for name in dict.fromkeys(names) if name not in (FRAMES, CLOCK_FALLBACK)]

    def span(self, of_frames: bool = False) -> tuple[float, float] | None:
        """With `of_frames`, of all frames, decodable or not."""
        with self._lock:
            spans = [(layout.first_s.min(), layout.last_s.max()) for layout in self._layouts(of_frames)]
            spans += filter(None, (store.span() for store in self._open_stores(of_frames)))
        return (float(min(first for first, _ in spans)), float(max(last for _, last in spans))) if spans else None

    def coverage(self, start_s: float, end_s: float, bins: int) -> Ints:
        edges_s, counts = np.linspace(start_s, end_s, bins + 1), np.zeros(bins, np.int64)
        with self._lock:
            for layout in self._layouts(of_frames=False):
                if self._is_affordable(pages := layout.pages_around(start_s, end_s)):
                    counts += sum(self._page(page, layout.packet).coverage(start_s, end_s, bins) for page in pages)
                else:
                    counts += layout.spread_over(edges_s)
            return sum((store.coverage(start_s, end_s, bins) for store in self._open_stores(of_frames=False)), counts)

    def reading(self, name: str, at_s: float = math.inf) -> Reading | None:
        with self._lock:
            return newest([store.reading(name, at_s) for store in self._stores(name, at_s, at_s)])

    def history(self, name: str, start_s: float, end_s: float) -> History:
        """Of a long range it reads only the frames that hold the parameter, and keeps nothing else of them."""
        with self._lock:
            parts = [store.history(name, start_s, end_s) for store in self._open_stores()]
            pages_of: dict[str, set[int]] = {}
            for layout in self._index.layouts_of.get(name, ()):
                pages_of.setdefault(layout.packet, set()).update(layout.pages_around(start_s, end_s))
            width = max((len(layout.rows) for layout in self._index.layouts_of.get(name, ())), default=1)
        stores = []
        for packet, pages in sorted(pages_of.items()):
            if len(pages) <= 2 or packet == FRAMES:
                with self._lock:
                    stores += [self._page(page, packet) for page in sorted(pages)]
            else:
                stores.append(self._one_series(name, packet, sorted(pages), max(_VALUES_A_READ // max(width, 64), 1)))
        return History.merge([*(store.history(name, start_s, end_s) for store in stores), *parts])

    def cells(self, name: str, start_s: float, end_s: float, pixels: int) -> Cells:
        with self._lock:
            parts, detailed = [], set[tuple[int, str]]()
            for layout in self._index.layouts_of.get(name, ()):
                if self._is_affordable(pages := layout.pages_around(start_s, end_s)):
                    detailed.update((page, layout.packet) for page in pages)
                    continue
                with self._forgiving(), self._summaries() as connection:
                    parts.append(self._index.cells(connection, layout, name, start_s, end_s))
            stores = [*(self._page(*key) for key in sorted(detailed)), *self._open_stores()]
            return Cells.merge([*parts, *(store.cells(name, start_s, end_s, pixels) for store in stores)])

    def frame_after(self, time_s: float) -> float | None:
        """The time of the first frame after `time_s`."""
        after_s = math.nextafter(time_s, math.inf)
        with self._lock:
            tables = [table for store in self._stores(FRAMES, after_s, after_s) for table in store.tables()]
            firsts = [table.times_s[table.between(after_s, math.inf)][:1] for table in tables if FRAMES in table.rows]
        return min((float(first[0]) for first in firsts if len(first)), default=None)

    def frames_through(self, time_s: float, count: int) -> list[int]:
        """The ids of the last `count` frames up to `time_s`, in time order."""
        with self._lock:
            start_s = time_s
            for layout in self._layouts(of_frames=True):
                earlier = np.flatnonzero(layout.last_s <= time_s)
                earlier = earlier[np.argsort(layout.first_s[earlier], kind="stable")][::-1]
                enough = earlier[: np.cumsum(layout.counts[earlier]).searchsorted(count) + 1]
                start_s = layout.first_s[enough].min(initial=start_s)
            parts = [store.history(FRAMES, -math.inf, time_s) for store in self._stores(FRAMES, start_s, time_s)]
        return [int(number) for number in History.merge(parts).numbers[-count:]]

    def _stores(self, name: str, start_s: float, end_s: float) -> Iterator[SeriesStore]:
        layouts = self._index.layouts_of.get(name, ())
        for key in sorted(
            {(page, layout.packet) for layout in layouts for page in layout.pages_around(start_s, end_s)}
        ):
            yield self._page(*key)
        yield from self._open_stores()

    def _layouts(self, of_frames: bool) -> list[Layout]:
        return [layout for layout in self._index.layouts.values() if (layout.packet == FRAMES) == of_frames]

    def _open_stores(self, of_frames: bool | None = None) -> list[SeriesStore]:
        stores = (item for _, stores, _ in self._open_pages.values() for item in stores.items())
        return [store for packet, store in stores if of_frames in (None, packet == FRAMES)]

    def _is_affordable(self, pages: list[int]) -> bool:
        """Whether these pages can be decoded at once, and stay cached beside those of the other packets."""
        page_bytes = sum(8 * len(each.rows) * each.samples for each in self._index.layouts.values())
        page_bytes /= len(self._index.page_counts)
        return len(pages) <= min(_MOST_PAGES_IN_DETAIL, max(2, 0.8 * _CACHE_BYTES / page_bytes))

    def _page(self, page: int, packet: str) -> SeriesStore:
        if (page, packet) not in self._cache:
            stores = {packet: SeriesStore()}
            with self._forgiving():
                for run in self._runs_with(packet, [page], self._pipeline, PAGE_FRAMES):
                    summaries.add_samples(stores, run, only=packet)
            self._cache[page, packet] = stores[packet]
            self._cached_bytes += stores[packet].size_bytes
        store = self._cache[page, packet] = self._cache.pop((page, packet))
        while self._cached_bytes > _CACHE_BYTES and len(self._cache) > 1:
            self._cached_bytes -= self._cache.pop(next(iter(self._cache))).size_bytes
        return store

    def _one_series(self, name: str, packet: str, pages: list[int], frames_a_read: int) -> SeriesStore:
        store, pipeline = SeriesStore(), Pipeline(self.mission, lambda other: other == name)
        with self._forgiving():
            for run in self._runs_with(packet, pages, pipeline, frames_a_read):
                for batch in run.decoded.batches:
                    if batch.name == packet and name in batch.values:
                        store.add_samples(packet, batch.time_s, {name: batch.values[name]}, batch.raw)
        return store

    def _runs_with(self, packet: str, pages: list[int], pipeline: Pipeline, frames_a_read: int) -> Iterator[DecodedRun]:
        """The frames of these pages that hold this kind of packet; or all of them, if packets span frames."""
        if packet == FRAMES or pipeline.lead_in_frames:
            yield from (self._run(page * PAGE_FRAMES, (page + 1) * PAGE_FRAMES, pipeline) for page in pages)
            return
        with self._summaries() as connection:
            ids = np.concatenate([summaries.read_members(connection, packet, page) for page in pages])
        for first in range(0, len(ids), frames_a_read):
            stored = self._reader.members(ids[first : first + frames_a_read])
            yield decode_run(stored, pipeline, self._reader.stored)

    def _run(self, after_id: int, through_id: int, pipeline: Pipeline) -> DecodedRun:
        return decode_run(self._reader.stored(after_id, through_id), pipeline, self._reader.stored)

    def _read_on(self, page: int, last_id: int) -> tuple[int, dict[str, SeriesStore], Counts]:
        """A page that has no summary yet stays decoded: how far it has been read, its samples, and its counts."""
        after_id, stores, counts = self._open_pages.get(page, (page * PAGE_FRAMES, {}, Counts()))
        through_id = min(last_id, (page + 1) * PAGE_FRAMES)
        if through_id > after_id:
            summaries.add_samples(stores, run := self._run(after_id, through_id, self._pipeline))
            counts = counts.plus(run.counts)
            self._revision += 1
        return through_id, stores, counts

    def _ensure_summaries(self, digest: str, progress: Progress | None) -> None:
        last_id = self._reader.frame_count()
        first_open = (last_id - 1) // PAGE_FRAMES + 1 - _MOST_OPEN_PAGES
        with self._reader.connection() as connection:
            missing = summaries.missing_pages(connection, last_id)
            if summaries.are_for(connection, digest) and all(page >= first_open for page in missing):
                return
        self._private = sqlite3.connect("", check_same_thread=False)  # A scratch file, which SQLite removes.
        self._reader.on_close(self._private.close)
        self._private.executescript(SUMMARY_TABLES)
        self._summarise_privately(last_id, progress)

    def _summarise_privately(self, last_id: int, progress: Progress | None = None) -> None:
        for page in range(self._private_pages, pages := last_id // PAGE_FRAMES if self._private else 0):
            with self._forgiving():
                run = self._run(page * PAGE_FRAMES, (page + 1) * PAGE_FRAMES, self._pipeline)
                with self._summaries() as connection:
                    summaries.summarise(connection, page, run, digest="")
            self._private_pages = page + 1
            if progress:
                progress((page + 1) / pages, "Summarising the archive")

    @contextmanager
    def _summaries(self) -> Iterator[sqlite3.Connection]:
        with self._reader.connection() as connection:
            yield self._private or connection

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except FlindersError as error:
            self.problem = str(error)
