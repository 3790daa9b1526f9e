"""Which archive a station writes: the one that it was given, or, in place of a mission's history, a rehearsal's."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ...core.errors import FlindersError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Decoded
from ...core.telemetry.events import Event
from ...drivers.archive.writer import ArchiveWriter, Arrival
from ...drivers.files.home import is_history, new_archive_path, new_rehearsal_path
from .faults import Faults
from .inbox import weight
from .recorder import Recorder

DOUBT_S = 15.0
"""A simulator sends its truth in every cycle, so by this long after its first frame it has given itself away."""
FRESH_START_S = 30.0
"""After so long a silence, something else may be at the far end of a serial or UDP link, which never reconnects."""

_MOST_DOUBTED_BYTES = 16 << 20
_MOST_DOUBTED_EVENTS = 10_000


def carries_truth(mission: Mission, decoded: Decoded) -> bool:
    """Whether these packets came from a simulator."""
    truths = mission.truth_series()
    return any(name in batch.values for batch in decoded.batches for name in truths)


class StationArchives:
    """An archive that the operator named gets everything. A mission's history gets only what is not a rehearsal.

    If the history cannot be opened, a new file takes its place, so that no pass is missed, and `problem` says so.
    `turned` is told of the rehearsal's archive when one begins. Only the station's thread stores.
    """

    def __init__(self, path: Path, mission: Mission, faults: Faults, turned: Callable[[Path], object]) -> None:
        self.problem = ""
        self.events: deque[Event] = deque(maxlen=_MOST_DOUBTED_EVENTS)
        """Any thread may add to these."""
        self._path, self._mission, self._faults, self._turned = path, mission, faults, turned
        self._is_history = is_history(path, mission.name)
        self._doubted: list[tuple[Arrival, int]] = []
        # For each link: its connection, when it was last heard, and until when it is doubted.
        self._links: dict[str, tuple[int, float, float]] = {}
        self._events_wait_until = time.monotonic() + DOUBT_S
        self._rehearsal: Recorder | None = None
        self._flight: Recorder | None = None
        self._stored_before = 0
        self.recorder = self._flight_recorder()
        """Of the archive on show, which is the one that commands and events go to."""

    @property
    def sorts_frames(self) -> bool:
        """Whether frames must be decoded, and given to `sort`, before it is known where they belong."""
        return self._is_history and bool(self._rehearsal or self._doubted or self._mission.truth_series())

    @property
    def shows_history(self) -> bool:
        """Whether `recorder` is that of the mission's history, and not yet a rehearsal's."""
        return self._is_history and not self._rehearsal

    @property
    def stored(self) -> int:
        return self._stored_before + sum(recorder.stored for recorder in self._recorders)

    @property
    def has_stored_all(self) -> bool:
        return not self._doubted and all(recorder.has_stored_all for recorder in self._recorders)

    @property
    def is_settled(self) -> bool:
        return not self._doubted and self.recorder.is_settled

    def store(self, arrivals: Sequence[Arrival], last_chance: bool) -> None:
        self.recorder.events.extend(self.events.popleft() for _ in range(len(self.events)))
        self.recorder.store(arrivals, last_chance)

    def sort(self, arrivals: Sequence[tuple[Arrival, int]], simulated: Mapping[str, int], last_chance: bool) -> None:
        """Each arrival comes with its link's connection, or -1. `simulated` has those that have carried truth."""
        now = time.monotonic()
        self._doubted += [(arrival, self._heard(arrival.link, connection, now)) for arrival, connection in arrivals]
        cannot_wait = last_chance or sum(weight(each.frames) for each, _ in self._doubted) > _MOST_DOUBTED_BYTES
        rehearsed, flown, doubted = list[Arrival](), list[Arrival](), []
        for arrival, connection in self._doubted:
            if simulated.get(arrival.link) == connection:
                rehearsed.append(arrival)
            elif cannot_wait or now >= self._links[arrival.link][2]:
                flown.append(arrival)
            else:
                doubted.append((arrival, connection))
        begins = bool(rehearsed) and not self._rehearsal
        if begins:
            self._rehearsal = Recorder(
                ArchiveWriter(new_rehearsal_path(self._mission.name), self._mission), self._faults
            )
        if flown or self._flight:
            self._flight_recorder().store(flown, last_chance or begins)
        self._doubted = doubted
        if self._rehearsal:
            self.recorder = self._rehearsal
            self.store(rehearsed, last_chance)
        elif last_chance or (not doubted and now >= self._events_wait_until):
            self.store((), last_chance)
        if begins:
            self._turned(self.recorder.writer.path)
            self._release_flight()

    def summarise(self) -> None:
        for recorder in self._recorders:
            recorder.summarise()

    def set_mission(self, mission: Mission) -> None:
        for recorder in self._recorders:
            recorder.writer.set_mission(mission)
        self._mission = mission

    def close(self) -> None:
        for recorder in self._recorders:
            recorder.writer.close()

    @property
    def _recorders(self) -> list[Recorder]:
        return [recorder for recorder in (self._flight, self._rehearsal) if recorder]

    def _heard(self, link: str, connection: int, now: float) -> int:
        """Returns the link's connection, and doubts the link afresh if that is new or has been silent."""
        before, heard, doubted_until = self._links.get(link, (-1, -math.inf, 0.0))
        connection = max(connection, before)
        is_new = connection != before or now - heard > FRESH_START_S
        self._links[link] = connection, now, now + DOUBT_S if is_new else doubted_until
        return connection

    def _flight_recorder(self) -> Recorder:
        if not self._flight:
            try:
                writer = ArchiveWriter(self._path, self._mission)
            except FlindersError as error:
                if not self._is_history:
                    raise
                writer = ArchiveWriter(new_archive_path(self._mission.name), self._mission)
                cause = getattr(error, "cause", str(error)).partition(". ")[0]
                self.problem = (
                    f"The mission's history cannot be added to. {cause}. Frames go to {writer.path},"
                    " which `flinders archive import` can add to it later."
                )
                if self._rehearsal:  # At the start, the station raises it once it can log.
                    self._faults.set("history", self.problem, passing=True)
            self._flight = Recorder(writer, self._faults)
        return self._flight

    def _release_flight(self) -> None:
        """A rehearsal must not keep the real station from its history. It is opened again if flight frames come."""
        if (flight := self._flight) and flight.has_stored_all:
            self._flight, self._stored_before = None, flight.stored
            flight.writer.close()
