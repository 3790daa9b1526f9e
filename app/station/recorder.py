"""Keeps the archive written, and the station running while it cannot be."""

import time
from collections import deque
from collections.abc import Sequence

from ...core.errors import FlindersError
from ...core.telemetry.events import Event
from ...drivers.archive.summaries import PAGE_FRAMES
from ...drivers.archive.writer import ArchiveWriter, Arrival
from .faults import Faults
from .inbox import weight

_MOST_WAITING_BYTES = 64 << 20
_MOST_WAITING_EVENTS = 10_000
_BYTES_AN_ARRIVAL = 1024
_RETRY_S = 1.0


class Recorder:
    """What the disk will not take waits in memory, and is written in order once it will."""

    def __init__(self, writer: ArchiveWriter, faults: Faults) -> None:
        self.writer = writer
        self.stored = 0
        self.events: deque[Event] = deque(maxlen=_MOST_WAITING_EVENTS)
        """Any thread may add to these."""
        self._faults = faults
        self._waiting: list[Arrival] = []
        self._waiting_bytes = 0
        self._dropped = 0
        self._retry_at = 0.0
        self._fresh_frames = 0

    @property
    def is_settled(self) -> bool:
        """Whether every frame is in the archive and its summaries."""
        return not self._waiting and not self.writer.pages_to_summarise

    @property
    def has_stored_all(self) -> bool:
        """Whether every frame given so far is in the archive."""
        return not self._waiting

    def store(self, arrivals: Sequence[Arrival], last_chance: bool = False) -> None:
        for arrival in arrivals:
            if self._waiting_bytes > _MOST_WAITING_BYTES:
                self._dropped += len(arrival.frames)
            else:
                self._waiting.append(arrival)
                self._waiting_bytes += weight(arrival.frames) + _BYTES_AN_ARRIVAL
        if not (self._waiting or self.events) or (time.monotonic() < self._retry_at and not last_chance):
            return
        events = [self.events.popleft() for _ in range(len(self.events))]
        try:
            self.writer.store(self._waiting, events)
        except Exception as error:
            self.events.extendleft(reversed(events))
            self._fail(error)
            return
        count = sum(len(arrival.frames) for arrival in self._waiting)
        self.stored += count
        self._fresh_frames += count
        self._waiting, self._waiting_bytes = [], 0
        if not self.writer.pages_to_summarise:
            self._recover()

    def summarise(self) -> None:
        """Keeps pace with what is stored, and catches up a page at a time."""
        if self.writer.pages_to_summarise and time.monotonic() >= self._retry_at:
            pages, self._fresh_frames = 1 + self._fresh_frames // PAGE_FRAMES, 0
            try:
                self.writer.summarise(pages)
            except Exception as error:
                self._fail(error)
            else:
                self._recover()

    def _fail(self, error: Exception) -> None:
        self._retry_at = time.monotonic() + _RETRY_S
        fate = "Memory is full too: new frames are not being kept." if self._dropped else "Frames wait in memory."
        cause = str(error) if isinstance(error, FlindersError) else f"{type(error).__name__}: {error}."
        if self.has_stored_all and self.writer.pages_to_summarise:
            self._faults.failed("archive", f"Frames are archived, but their overview could not be. {cause}", error)
        else:
            self._faults.failed("archive", f"Not archiving. {cause} {fate}", error)

    def _recover(self) -> None:
        outcome = f"{self._dropped:,} frames could not be kept." if self._dropped else "No frame was lost."
        self._faults.clear("archive", f"Archiving again. {outcome}")
        self._dropped = 0
