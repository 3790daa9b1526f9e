"""Takes one command out of the station: the last checks, the counter, the signature, the record, and the link."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from ..dictionary.commands import encode_command
from ..errors import FlindersError
from ..mission.mission import Mission
from ..telemetry.events import Event
from ..telemetry.series import Telemetry
from ..telemetry.status import StationStatus
from . import signing
from .conditions import Conditions, Obstacle
from .evidence import Evidence
from .history import History
from .record import CommandRecord
from .settings import CounterAcknowledgement
from .stack import find_command
from .stages import Stage
from .store import Counter
from .uplink import seal
from .verification import Verifier, Watch

# Telemetry is not authenticated, so one report may carry the counter only this far.
_GREATEST_COUNTER_STEP = 1_000_000


class Uplink(Protocol):
    """What commanding needs of a station."""

    @property
    def mission(self) -> Mission: ...

    @property
    def telemetry(self) -> Telemetry: ...

    def now_s(self) -> float: ...

    def status(self) -> StationStatus: ...

    def log(self, event: Event) -> None: ...

    def transmit(self, link_name: str, frame: bytes, /) -> None: ...

    def record_command(self, time_s: float, record: Mapping[str, Any], /) -> None: ...


class Transmitter:
    """`link` is the one link on which the operator has enabled transmit: a command on two would be sent twice."""

    def __init__(
        self, station: Uplink, history: History, verifier: Verifier, counter: Counter, key: Callable[[], bytes | None]
    ) -> None:
        self.link: str | None = None
        self.raw_values: dict[str, object] = {}
        self._station = station
        self._history = history
        self._verifier = verifier
        self._counter = counter
        self._own_key = key

    def obstacle(self, name: str, arguments: Mapping[str, object]) -> Obstacle | None:
        if self.link is None:
            return Obstacle("Transmit is off.")
        link = next((link for link in self._station.status().links if link.name == self.link), None)
        if link is None or link.state != "up":
            return Obstacle(f"The link {self.link} is not up.", f" {link.reason}" if link and link.reason else "")
        try:
            return self._conditions(name, arguments).obstacle(self._station.now_s())
        except FlindersError as error:
            return Obstacle(str(error))

    def send(self, record: CommandRecord, link: str) -> None:
        """Blocks on the disk and the link, so call it without the history's lock."""
        history, mission = self._history, self._station.mission
        try:
            watch, counter = self._prepare(record, mission)
            facts = {"link": link, "counter": counter, "frame_hex": watch.sealed.frame.hex()}
            history.move(record.id, Stage.SENDING, sent_s=self._station.now_s(), **facts)
            history.write(self._station.record_command)
        except (FlindersError, OSError) as error:
            history.move(record.id, Stage.NOT_SENT, sent_s=None, detail=str(error))
            return
        with history.changed:
            self._verifier.watch(watch)
        try:
            self._station.transmit(link, watch.sealed.frame)
        except (FlindersError, OSError) as error:
            history.move(record.id, Stage.FAILED, detail=f"The write to the link failed. {error}")
            return
        with history.changed:
            self._verifier.written(watch, mission)

    def _prepare(self, record: CommandRecord, mission: Mission) -> tuple[Watch, int]:
        settings, command = mission.spec.commanding, find_command(mission, record.name)
        packet = encode_command(command, record.arguments)
        key = signing.key_in_force(mission.name, settings, self._own_key()) if settings.signed else None
        reported = self._reported_counter(mission)
        counter = self._counter.take(reported if key and reported else 0, _GREATEST_COUNTER_STEP)
        sealed = seal(packet, mission.spec.framing, counter, key)
        is_new = bool(key) if reported is None else reported != sealed.counter
        timeout_s = command.timeout_s or settings.timeout_s
        evidence = Evidence(self._conditions(record.name, record.arguments))
        return Watch(record.id, sealed, evidence, timeout_s, is_new), counter

    def _conditions(self, name: str, arguments: Mapping[str, object]) -> Conditions:
        station = self._station
        return Conditions(find_command(station.mission, name), arguments, station.telemetry, self.raw_values)

    def _reported_counter(self, mission: Mission) -> int | None:
        names = mission.spec.commanding.acknowledgement
        if not isinstance(names, CounterAcknowledgement) or not names.last_accepted:
            return None
        reported = self._station.telemetry.latest_number(names.last_accepted)
        return int(reported) if reported is not None and 0 <= reported <= signing.LARGEST_COUNTER else None
