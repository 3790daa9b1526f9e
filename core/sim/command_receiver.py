"""The spacecraft's end of the command link, as the simulator runs it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..commanding import signing
from ..commanding.ack_status import Status
from ..errors import FlindersError

if TYPE_CHECKING:
    from ..mission.mission import Mission

CCSDS_HEADER_BYTES = 6


@dataclass(frozen=True)
class Acknowledgement:
    """The values of `ack_counter`, `ack_tag` and `ack_status`."""

    counter: int
    tag: int
    status: Status


class CommandReceiver:
    """Runs a command only if its signature is right and its counter is new. `key` None means the practice key."""

    def __init__(self, mission: "Mission", key: bytes | None = None) -> None:
        settings = mission.spec.commanding
        self._dictionary = mission.dictionary
        self._key = signing.key_in_force(mission.name, settings, key) if settings.signed else None
        self._highest_counter = 0
        # For routine telemetry. It moves only when a command has run, so the ground may take it as proof.
        self.last_accepted_counter = 0

    def receive(self, packet: bytes, execute: Callable[[str, dict[str, Any]], bool]) -> Acknowledgement | None:
        """`packet` is a whole CCSDS packet whose checksum has been checked. One too short to answer gives None."""
        size = int.from_bytes(packet[4:6], "big") + CCSDS_HEADER_BYTES + 1
        trailer = signing.TRAILER_BYTES if self._key else 0
        if size != len(packet) or size <= CCSDS_HEADER_BYTES + trailer + 2:
            return None
        body = packet[:-2]
        counter = signing.counter_of(body) if self._key else int.from_bytes(body[2:4], "big") & 0x3FFF
        status = self._authenticate(body, counter) or self._run(body[: len(body) - trailer], execute)
        if status is Status.ACCEPTED:
            self.last_accepted_counter = counter
        return Acknowledgement(counter, signing.tag_of(body), status)

    def _authenticate(self, body: bytes, counter: int) -> Status | None:
        if self._key is None:
            return None
        if not signing.is_authentic(body, self._key):
            return Status.FORGED
        if counter <= self._highest_counter:
            return Status.REPEATED
        self._highest_counter = counter
        return None

    def _run(self, packet: bytes, execute: Callable[[str, dict[str, Any]], bool]) -> Status:
        from ..dictionary.encoding.commands import decode_command

        try:
            command, arguments = decode_command(self._dictionary, packet)
        except FlindersError:
            return Status.MALFORMED
        return Status.ACCEPTED if execute(command.name, dict(arguments)) else Status.REFUSED
