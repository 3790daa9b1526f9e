"""The slow work before the gate: a command's counter, its signature, and its entry in the archive."""

from collections.abc import Callable

from ..dictionary.encoding.commands import encode_command
from ..errors import FlindersError
from ..mission.commanding import CounterAcknowledgement
from ..mission.mission import Mission
from . import signing
from .conditions import Obstacle
from .gate import Gate, Uplink
from .history import CommandHistory
from .record import CommandRecord
from .stack import find_command
from .stages import Stage
from .store import Counter
from .uplink import Sealed, seal

# Telemetry is not authenticated, so one report may carry the counter only this far.
_GREATEST_COUNTER_STEP = 1_000_000


class Transmitter:
    """Prepares each command and hands it to the gate. `key` gives the user's signing key, if there is one."""

    def __init__(self, station: Uplink, history: CommandHistory, gate: Gate, key: Callable[[], bytes | None]) -> None:
        self._station = station
        self._history = history
        self._gate = gate
        self._own_key = key

    def obstacle(self) -> Obstacle | None:
        """Why no command could be signed, if none could."""
        try:
            self._key(self._station.mission)
        except (FlindersError, OSError) as error:
            return Obstacle(str(error))
        return None

    def send(self, record: CommandRecord, link: str, counter: Counter) -> None:
        """Blocks on the disk and the link, so call it with no lock held. The outcome goes into the history."""
        history, mission = self._history, self._station.mission
        try:
            sealed, number = self._seal(record, mission, counter)
            facts = {"link": link, "counter": number, "frame_hex": sealed.frame.hex()}
            history.move(record.id, Stage.SENDING, sent_s=self._station.now_s(), **facts)
            history.write(self._station.record_command)
        except (FlindersError, OSError) as error:
            history.move(record.id, Stage.NOT_SENT, sent_s=None, detail=str(error))
        else:
            self._gate.transmit(history[record.id], sealed, mission)

    def _seal(self, record: CommandRecord, mission: Mission, counter: Counter) -> tuple[Sealed, int]:
        command = find_command(mission, record.name)
        packet = encode_command(command, record.arguments)
        key = self._key(mission)
        number = counter.take(self._reported_counter(mission) if key else 0, _GREATEST_COUNTER_STEP)
        return seal(packet, mission.spec.framing.addressed(command.address), number, key), number

    def _key(self, mission: Mission) -> bytes | None:
        settings = mission.spec.commanding
        return signing.key_in_force(mission.name, settings, self._own_key()) if settings.signed else None

    def _reported_counter(self, mission: Mission) -> int:
        names = mission.spec.commanding.acknowledgement
        if not isinstance(names, CounterAcknowledgement) or not names.last_accepted:
            return 0
        reported = self._station.present.get(names.last_accepted)
        if reported is None or isinstance(reported.value, str) or not 0 <= reported.value <= signing.LARGEST_COUNTER:
            return 0
        return int(reported.value)
