"""A ground station with no window: links in, then the archive, the decoder and the series."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Decoded, Pipeline
from ...core.protocol.frames import Frames
from ...core.protocol.framing import to_stream
from ...core.telemetry.events import Event, EventLog, Severity
from ...core.telemetry.onboard_events import logged_events
from ...core.telemetry.present import Present
from ...core.telemetry.series import Telemetry
from ...core.telemetry.status import FrameRecord, LinkStatus, SourceKind, StationStatus
from ...drivers.archive.reader import ArchiveReader
from ...drivers.archive.writer import Arrival
from ...drivers.links.link import Link, LinkError
from .archives import DOUBT_S, FRESH_START_S, StationArchives, carries_truth
from .clock import StationClock
from .faults import Faults
from .inbox import Inbox
from .memory import MEMORY_BYTES, LiveTelemetry
from .receiver import Receiver
from .relay import Relay
from .source import PAST_COMMAND_RECORDS, PAST_EVENTS, CommandRecords
from .tally import ReceptionTally

Subscriber = Callable[[Frames, Decoded], None]

LISTEN_S = 1.0
"""A simulator that is served over TCP greets each new connection well within this time."""

_IDLE_S = 0.1
_BATCH_S = 0.02
_NOT_STORED = "Frames may not have been archived"


class Station:
    """Starts at once, on threads of its own; any thread may call it. With no `archive`, nothing is kept.

    If one of `links` is refused, no archive is made. `clock` gives a simulator's time, or None while it has none.
    Given the mission's history as its archive, it keeps rehearsals out of it: `archive_path` then changes.
    """

    def __init__(
        self,
        mission: Mission,
        archive: Path | str | None = None,
        links: Sequence[str | Link] = (),
        clock: Callable[[], float | None] | None = None,
        *,
        start: bool = True,
        wait_for_ports: bool = False,
        memory_bytes: int = MEMORY_BYTES,
    ) -> None:
        _check_decodes_frames(mission)
        self.mission = mission
        self._kind: SourceKind = "SIMULATION" if clock else "LIVE"
        self._has_simulator = clock is not None
        # For each link, the last of its connections that carried a simulator's truth.
        self._simulated: dict[str, int] = {}
        self._heard_at: dict[str, float] = {}
        # For each link, the connection that brought the first of the frames that wait.
        self._delivered_on: dict[str, int] = {}
        self._clock = StationClock(clock)
        self._pipeline = Pipeline(mission)
        self._faults = Faults(self._say)
        self._inbox = Inbox()
        self._receivers: dict[str, Receiver] = {}
        self._relay = Relay(self._faults)
        self._subscribers: list[Subscriber] = []
        self._working = threading.RLock()
        self._stopping = False
        with ExitStack() as undo:
            receivers = []
            for link in links:
                receivers.append(receiver := Receiver(link, wait_for_ports))
                undo.callback(receiver.close)
                if [other.name for other in receivers].count(receiver.name) > 1:
                    raise InputError("This link is given twice.", receiver.name)
            self._archives = archives = (
                StationArchives(Path(archive), mission, self._faults, self._turn_to) if archive else None
            )
            undo.callback(archives.close if archives else lambda: None)
            self._reading = undo.enter_context(ExitStack())
            reader = (
                self._reading.enter_context(ArchiveReader(self.archive_path, check=False))
                if self.archive_path
                else None
            )
            self._memory = LiveTelemetry(reader, mission, memory_bytes)
            self.logbook = self._memory.logbook
            self.events = EventLog(reader.events(PAST_EVENTS) if reader else ())
            self.past_events = len(self.events)
            self._commands: CommandRecords = list(reader.command_records(PAST_COMMAND_RECORDS)) if reader else []
            self._closing = undo.pop_all()
        self._tally = ReceptionTally(archives.recorder.writer.last_id if archives else 0)
        if archives and archives.problem:
            self._faults.set("history", archives.problem, passing=True)
        self._log_notes()
        self._receivers = {receiver.name: receiver for receiver in receivers}
        self._thread = threading.Thread(target=self._run, name="station", daemon=True)
        self._thread.start()
        if start:
            self.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def archive_path(self) -> Path | None:
        return self._archives.recorder.writer.path if self._archives else None

    @property
    def telemetry(self) -> Telemetry:
        return self._memory.telemetry

    @property
    def present(self) -> Present:
        """Each parameter's one present value. `telemetry.latest(name)` gives the same."""
        return self._memory.present

    def start(self) -> None:
        """Begins to read the links. Made with `start=False`, a station can be subscribed to before its first frame."""
        for receiver in self._receivers.values():
            receiver.start(self.mission, self._faults, self._deliver)

    def now_s(self) -> float:
        """The computer's time; or, when frames are stamped with a time far from it, theirs."""
        return self._clock.now_s()

    def status(self) -> StationStatus:
        tally = self._tally
        return StationStatus(
            kind=self._kind,
            links=tuple(map(self._link_status, self._receivers.values())),
            frames=tally.total.frames,
            rejected=tally.rejected,
            duplicates=tally.total.duplicates,
            stored=self._archives.stored if self._archives else 0,
            gaps=tally.total.sequence.gaps,
            lost=tally.total.sequence.lost,
            lost_frames=tally.lost_frames,
            last_frame_age_s=tally.last_frame_age_s,
            clock_fallback=tally.clock_fallback,
            faults=self._faults.current(),
        )

    def is_listening(self, link: str | None) -> bool:
        """Whether the link is too new to have shown that it leads to a simulator. True for one that is not there."""
        if (receiver := self._receivers.get(link or "")) is None:
            return True
        patience_s = DOUBT_S if receiver.is_connectionless and self.mission.truth_series() else LISTEN_S
        return not self._is_simulated(receiver) and time.monotonic() < receiver.usable_since + patience_s

    def recent_frames(self, count: int = 200, rejected_only: bool = False) -> list[FrameRecord]:
        return self._tally.recent_frames(self._pipeline, count, rejected_only)

    def add_link(self, link: str | Link, wait: bool = False) -> str:
        """Returns the link's name. A port that is missing or in use is refused, unless the station is to `wait`."""
        receiver = Receiver(link, wait)
        with ExitStack() as undo:
            undo.callback(receiver.close)
            if receiver.name in self._receivers:
                raise InputError("The station already has this link.", receiver.name)
            self._relay.check_uplink(receiver.uplink_url)
            undo.pop_all()
        self._receivers = {**self._receivers, receiver.name: receiver}
        self.start()
        return receiver.name

    def forward(self, url: str) -> str:
        """Passes each frame on, once, to the clients of a tcp:// URL or to a udp:// one. Returns the actual URL."""
        return self._relay.add(url, self._receivers, [link.uplink_url for link in self._receivers.values()])

    def subscribe(self, callback: Subscriber) -> Callable[[], None]:
        """`callback` runs on the station's thread, once a batch is archived and in `telemetry`. Returns its undoing."""

        def unsubscribe() -> None:
            self._subscribers = [other for other in self._subscribers if other is not callback]

        self._subscribers = [*self._subscribers, callback]
        return unsubscribe

    def transmit(self, link: str, frame: bytes) -> None:
        """Sends a frame, as `wrap` makes it. Returns once it is written, or raises `LinkError` within seconds."""
        try:
            self._receiver(link).write(to_stream(self.mission.spec.framing, frame, uplink=True))
        except LinkError as error:
            self._faults.set(f"uplink:{link}", f"Could not transmit. {error}", "critical", passing=True)
            raise
        self._faults.clear(f"uplink:{link}")

    def record_command(self, time_s: float, record: Mapping[str, Any]) -> None:
        """It is on the disk when this returns; otherwise this raises a `FlindersError`."""
        if self._archives:
            # The turn that first hears a simulator ends by putting a rehearsal's archive in the history's place.
            with self._working if self._simulated and self._archives.shows_history else nullcontext():
                self._archives.recorder.writer.record_command(time_s, record)
        self._commands.append((time_s, record))

    def command_records(self) -> CommandRecords:
        return list(self._commands)

    def log(self, event: Event) -> None:
        self.events.add(event)
        if self._archives:
            self._archives.events.append(event)

    def reload(self, mission: Mission) -> None:
        """Decodes the past again too: a long archive's overview fills in over the next seconds, newest first."""
        _check_decodes_frames(mission)
        with self._working:
            pipeline = Pipeline(mission)
            if self._archives:
                self._archives.set_mission(mission)
            self.mission, self._pipeline = mission, pipeline
            self._memory.restart(mission)
            for receiver in self._receivers.values():
                receiver.mission = mission
        self._say("info", "mission", f"The definition of {mission.title} was reloaded.")
        self._log_notes()

    def close(self) -> None:
        """Archives all that has arrived first."""
        for receiver in self._receivers.values():
            receiver.stop()
        for receiver in self._receivers.values():
            receiver.close()
        self._stopping = True
        self._inbox.wake()
        self._thread.join()
        self._relay.close()
        self._closing.close()

    def _deliver(self, link: str, frames: Frames) -> None:
        self._delivered_on.setdefault(link, self._receivers[link].connections)
        self._inbox.put(link, self._clock.stamp(frames))

    def _run(self) -> None:
        while True:
            last = self._stopping
            is_behind = self._archives and self._archives.recorder.writer.pages_to_summarise
            busy = last or (is_behind and not self._faults.current())
            batches = self._inbox.take(0 if busy else _IDLE_S)
            started = time.monotonic()
            with self._working:
                self._process(batches, {link: self._delivered_on.pop(link, -1) for link in batches}, last)
                with self._guarded("upkeep", "The station's upkeep failed"):
                    self._attend()
            if last:
                return
            # Frames that come fast share a transaction, and the window gets its turn.
            time.sleep(max(started + _BATCH_S - time.monotonic(), 0.001) if batches or busy else 0)

    def _process(self, batches: Mapping[str, Frames], connections: Mapping[str, int], last: bool) -> None:
        arrivals = [self._admit(*batch) for batch in batches.items()]
        archives = self._archives
        if archives and not archives.sorts_frames:
            with self._guarded("storing", _NOT_STORED):
                archives.store(arrivals, last)
        for arrival in arrivals:
            with self._guarded("decoder", self._fate_of_frames()):
                self._decode(arrival, connections[arrival.link])
        if archives and archives.sorts_frames:
            with self._guarded("storing", _NOT_STORED):
                archives.sort([(arrival, connections[arrival.link]) for arrival in arrivals], self._simulated, last)
        self._heard_at |= dict.fromkeys(batches, time.monotonic())

    def _turn_to(self, rehearsal: Path) -> None:
        """The flight's past is no part of a rehearsal, and leaves the window."""
        self._memory.turn_to(reader := ArchiveReader(rehearsal, check=False), self.mission)
        self._reading.close()
        self._reading.enter_context(reader)
        if self.past_events:
            self.events.replace(self.events.since(self.past_events)[0])
        self._say("info", "archive", f"This is a rehearsal, so it is kept apart from the history, in {rehearsal}.")

    def _admit(self, link: str, frames: Frames) -> Arrival:
        with self._guarded("duplicates", "Frames could not be checked for duplicates, and all count as new"):
            return self._tally.admit(link, frames, has_rivals=len(self._receivers) > 1)
        return Arrival(frames, link, np.zeros(len(frames), np.bool_))

    def _fate_of_frames(self) -> str:
        if not self._archives:
            return "Frames could not be processed, and no archive is being kept"
        if self._archives.sorts_frames:
            return "Frames could not be processed, and are archived as they came"
        if self._archives.has_stored_all:
            return "Frames were archived, but could not be processed"
        return "Frames could not be processed, and are not in the archive"

    def _decode(self, arrival: Arrival, connection: int) -> None:
        frames = arrival.frames.take(~arrival.duplicate)
        decoded = self._pipeline.decode(frames)
        # Before the values show: a script that has been waiting for them commands at once.
        if carries_truth(self.mission, decoded):
            self._simulated[arrival.link] = max(connection, self._simulated.get(arrival.link, -1))
            self._kind = "SIMULATION"
        self._memory.add(decoded, frames.received_s)
        self._tally.count(arrival, decoded, self.mission.spec.framing)
        for event in logged_events(self.mission, decoded):
            self.log(event)
        self._relay.send(self.mission.spec.framing, frames)
        for subscriber in self._subscribers:
            with self._guarded("decoder", self._fate_of_frames()):
                subscriber(frames, decoded)

    def _attend(self) -> None:
        for link, heard_at in self._heard_at.items():
            if self._receivers[link].is_connectionless and time.monotonic() - heard_at > FRESH_START_S:
                self._simulated.pop(link, None)
        if self._archives:
            self._archives.summarise()
            self._memory.catch_up(self._archives.is_settled)
        self._relay.attend()
        if step_s := self._clock.step_s():
            if step_s < 0 and self._clock.is_the_computers:
                self.present.set_back(-step_s)
            way = "forward" if step_s > 0 else "back"
            message = f"This computer's clock jumped {way} by {abs(step_s):,.0f} s. Reception times jump with it."
            self._faults.set("clock", message, passing=True)

    @contextmanager
    def _guarded(self, key: str, outcome: str) -> Iterator[None]:
        """No fault of ours or of a subscriber may stop the recording."""
        try:
            yield
        except Exception as error:
            self._faults.failed(key, f"{outcome}: {type(error).__name__}: {error}", error, passing=True)

    def _receiver(self, name: str) -> Receiver:
        if name not in self._receivers:
            raise LinkError(f"The station has no link {name}.")
        return self._receivers[name]

    def _link_status(self, link: Receiver) -> LinkStatus:
        tally = self._tally.links[link.name]
        counts = link.bytes_received, tally.frames, tally.duplicates, tally.sequence.gaps, tally.sequence.lost
        return LinkStatus(
            link.name,
            link.state,
            link.reason,
            *counts,
            link.sent,
            link.connections,
            self._is_simulated(link),
            link.cannot_send,
        )

    def _is_simulated(self, link: Receiver) -> bool:
        return self._has_simulator or self._simulated.get(link.name) == link.connections

    def _say(self, severity: Severity, source: str, message: str) -> None:
        self.log(Event(self.now_s(), severity, source, message))

    def _log_notes(self) -> None:
        for note in self.mission.notes:
            self._say("info", "mission", note)


def _check_decodes_frames(mission: Mission) -> None:
    if mission.needs_table:
        raise InputError(
            "This mission describes a table, not frames. Open its table with `flinders replay`.", mission.place
        )
