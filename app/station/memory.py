"""A station's series: the recent ones in memory, and the older ones from its archive."""

import math
import time

from ...core.arrays import Floats
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Decoded
from ...core.telemetry.present import Present
from ...core.telemetry.series import SeriesStore
from ...core.telemetry.views import Layered
from ...drivers.archive.decoding import Counts
from ...drivers.archive.logbook import ArchiveLogbook
from ...drivers.archive.reader import ArchiveReader
from ...drivers.archive.telemetry import ArchiveTelemetry

MEMORY_BYTES = 64 << 20
_CATCH_UP_S = 0.5


class LiveTelemetry:
    """Only the source's own thread calls this; any thread reads `telemetry` and `logbook`.

    Unless this program `is_writer` of the archive, it cannot count on the summaries being made.
    """

    def __init__(self, reader: ArchiveReader | None, mission: Mission, max_bytes: int, is_writer: bool = True) -> None:
        self.reader, self._is_writer = reader, is_writer
        self.logbook = ArchiveLogbook()
        self.present = Present(mission)
        self.telemetry = Layered(SeriesStore(), SeriesStore(), self.present)
        self._max_bytes = max_bytes
        self.restart(mission)

    @property
    def archived_counts(self) -> Counts:
        """Of the frames that the archive held when it was last read."""
        return self._older.counts if self._older else Counts()

    def restart(self, mission: Mission) -> None:
        """Empties the memory, so that all that has arrived is decoded again from the archive."""
        self._clock_tolerance_s = mission.spec.time.tolerance_s
        self.present.restart(mission)
        self._read_archive(mission)
        spans = [self.telemetry.span(), self._older.span(of_frames=True) if self._older else None]
        horizon_s = max((span[1] for span in spans if span), default=-math.inf)
        self._store = SeriesStore(self._max_bytes, horizon_s)
        self._is_behind, self._refreshed = True, time.monotonic()
        self.telemetry.replace(self._store, self._older or SeriesStore())

    def turn_to(self, reader: ArchiveReader, mission: Mission) -> None:
        """Shows another archive's past behind what is in memory."""
        self.reader = reader
        self._read_archive(mission)
        if not self._store.times_forgotten:
            self._store.horizon_s = -math.inf
        self.telemetry.replace(self._store, self._older or SeriesStore())

    def add(self, decoded: Decoded, received_s: Floats) -> None:
        before = self._store.times_forgotten
        if decoded.batches:
            self.telemetry.present_s = float(received_s.max()) + self._clock_tolerance_s
        self.present.add(decoded, received_s)
        self._store.add(decoded, received_s)
        if self._store.times_forgotten != before:
            self._is_behind, self._refreshed = True, -math.inf

    def catch_up(self, archive_is_settled: bool) -> None:
        """Reads on in the archive, while that has or will have something that memory lacks."""
        if self._older and self._is_behind and time.monotonic() - self._refreshed > _CATCH_UP_S:
            self._older.refresh()
            self._is_behind, self._refreshed = not archive_is_settled, time.monotonic()

    def _read_archive(self, mission: Mission) -> None:
        self._older = ArchiveTelemetry(self.reader, mission, live=self._is_writer) if self.reader else None
        if self.reader:
            self.logbook.show(self.reader, mission, self.reader.damage)
