"""The one gate that every byte for a spacecraft passes, and the transmit switch that shares its lock."""

import hashlib
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from ..dictionary.encoding.commands import encode_command
from ..errors import FlindersError
from ..mission.mission import Mission
from ..telemetry.events import Event
from ..telemetry.present import Present
from ..telemetry.status import StationStatus
from .conditions import Conditions, Obstacle
from .history import CommandHistory
from .queue import EXPIRED, Queue
from .record import CommandRecord, QueueKind, Release
from .stack import find_command
from .stages import Stage
from .uplink import Sealed
from .verification import Verifier

TRANSMIT_OFF = "Transmit is off."

Passes = Sequence[tuple[float, float]]
"""The times of rise and set."""


class Uplink(Protocol):
    """What commanding needs of a station."""

    @property
    def mission(self) -> Mission: ...

    @property
    def present(self) -> Present: ...

    def now_s(self) -> float: ...

    def status(self) -> StationStatus: ...

    def log(self, event: Event) -> None: ...

    def transmit(self, link_name: str, frame: bytes, /) -> None: ...

    def record_command(self, time_s: float, record: Mapping[str, Any], /) -> None: ...


class Gate:
    """`link` is the one link on which the operator has enabled transmit: a command on two would be sent twice."""

    def __init__(self, station: Uplink, history: CommandHistory, verifier: Verifier, queue: Queue) -> None:
        self.link: str | None = None
        self.find_passes: Callable[[float], Passes] = lambda now_s: ()
        self._station = station
        self._history = history
        self._verifier = verifier
        self._queue = queue
        self._lock = threading.Lock()

    def switch(self, link: str | None) -> None:
        """Turns transmit on for one link, or off. Once this returns, nothing more is written to any other."""
        self.link = None  # Before waiting for the lock, so that a command which is being checked sees it.
        with self._lock:
            self.link = link

    def transmit(self, record: CommandRecord, sealed: Sealed, mission: Mission) -> None:
        """Writes a command to the link if every rule holds at this moment, and else records it as not sent.

        All slow work must be done by now: `record` is in the archive as sending, and `mission` made its bytes.
        """
        with self._lock:
            with self._history.changed:
                obstacle = self.obstacle(record) or self._changed_since_sealing(record, mission)
                if obstacle:
                    self._history.move(record.id, Stage.NOT_SENT, sent_s=None, detail=str(obstacle))
                    return
                conditions = self._conditions(record.name, record.arguments)
                watch = self._verifier.watch(record.id, sealed, conditions, mission, self._station.now_s())
            try:
                self._station.transmit(record.link, sealed.frame)
            except (FlindersError, OSError) as error:
                self._history.move(record.id, Stage.FAILED, detail=f"The write to the link failed. {error}")
                return
        with self._history.changed:
            self._verifier.written(watch)

    def obstacle(self, record: CommandRecord) -> Obstacle | None:
        """The first rule that keeps this command from going now, if any does."""
        if record.has_expired(self._station.now_s()):
            return Obstacle(EXPIRED)
        if record.release is Release.RISE and not self.is_risen():
            return Obstacle("The pass has ended.")
        if stopped := self._queue.stack_stopped(record):
            return Obstacle(stopped)
        if obstacle := self.request_obstacle(record.name, record.arguments):
            return obstacle
        mission = self._station.mission
        if find_command(mission, record.name).hazardous and record.confirmed_for != fingerprint(record, mission):
            return Obstacle("It is hazardous, and has not been confirmed as it now stands.")
        return None

    def request_obstacle(self, name: str, arguments: Mapping[str, object]) -> Obstacle | None:
        """The rules that need no more than a command's name and arguments."""
        if self._queue.read_only:
            return Obstacle(self._queue.read_only)
        if obstacle := self._link_obstacle():
            return obstacle
        try:
            encode_command(find_command(self._station.mission, name), arguments)
            return self._conditions(name, arguments).obstacle(self._station.now_s())
        except FlindersError as error:
            return Obstacle(str(error))

    def is_risen(self) -> bool:
        """Whether a predicted pass is under way."""
        now_s = self._station.now_s()
        return any(aos_s <= now_s < los_s for aos_s, los_s in self.find_passes(now_s))

    def _link_obstacle(self) -> Obstacle | None:
        if (name := self.link) is None:
            return Obstacle(TRANSMIT_OFF)
        link = next((link for link in self._station.status().links if link.name == name), None)
        if link is None or link.state != "up":
            return Obstacle(f"The link {name} is not up.", f" {link.reason}" if link and link.reason else "")
        if link.cannot_send:
            return Obstacle(link.cannot_send)
        if self._queue.kind is QueueKind.REHEARSAL and not link.simulated:
            return Obstacle(f"This is a rehearsal, and {name} has not shown that a simulator is at its other end.")
        if self._queue.kind is QueueKind.FLIGHT and link.simulated:
            return Obstacle(f"It is meant for flight, and {name} leads to a simulator.")
        return None

    def _changed_since_sealing(self, record: CommandRecord, mission: Mission) -> Obstacle | None:
        if mission is not self._station.mission:
            return Obstacle("The mission file was reloaded while it was being prepared.")
        if record.link != self.link:
            return Obstacle(f"Transmit is no longer on for {record.link}.")
        return None

    def _conditions(self, name: str, arguments: Mapping[str, object]) -> Conditions:
        return Conditions(find_command(self._station.mission, name), arguments, self._station.present)


def fingerprint(record: CommandRecord, mission: Mission) -> str:
    """What a confirmation is for: the command as the operator saw it, and the bytes that it then meant."""
    packet = encode_command(find_command(mission, record.name), record.arguments)
    return hashlib.sha256(record.text.encode(errors="replace") + packet).hexdigest()
