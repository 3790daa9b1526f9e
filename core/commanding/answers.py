"""Finds the spacecraft's answers in its telemetry: what it says of a command that it names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..mission.commanding import CounterAcknowledgement, PusAcknowledgement
from ..mission.mission import Mission
from ..mission.pipeline import Decoded
from ..protocol import ccsds
from ..telemetry.present import Present
from .ack_status import Status
from .signing import LARGEST_COUNTER
from .stages import Stage
from .uplink import Sealed

_STATUSES: dict[int, tuple[Stage | None, str]] = {
    Status.ACCEPTED: (Stage.ACCEPTED, ""),
    Status.REFUSED: (Stage.REJECTED, "The spacecraft refused it in its present state."),
    Status.MALFORMED: (Stage.REJECTED, "The spacecraft could not read it. Is the dictionary the one on board?"),
    Status.FORGED: (Stage.REJECTED, "The spacecraft found the signature wrong. Is the key the one on board?"),
    # This may answer an echo of a command that did run, so it decides nothing.
    Status.REPEATED: (None, "The spacecraft had already seen this counter or a higher one."),
}
# ECSS-E-ST-70-41C, service 1. An even subtype reports a failure.
_PUS_SUBTYPES = {
    1: (Stage.ACCEPTED, ""),
    2: (Stage.REJECTED, "The spacecraft reported that acceptance failed."),
    3: (Stage.ACCEPTED, "Started."),
    4: (Stage.FAILED, "The spacecraft reported that it failed to start."),
    5: (Stage.ACCEPTED, "In progress."),
    6: (Stage.FAILED, "The spacecraft reported that a step failed."),
    7: (Stage.VERIFIED, "The spacecraft reported completion."),
    8: (Stage.FAILED, "The spacecraft reported that it failed to complete."),
    10: (Stage.REJECTED, "The spacecraft reported that it could not be routed."),
}
_PUS_FAILED_STEP = 6
_PUS_SERVICE_BYTE = 7
_TELEMETRY_WITH_SECONDARY_HEADER = 0x08
_REQUEST_ID_BYTES = 4
_LONGEST_CODE_BYTES = 4
_MOST_BYTES_SHOWN = 32
_SIGNED_COUNTS = LARGEST_COUNTER + 1


class Echo(NamedTuple):
    """A number as a parameter repeats it, of which only the remainder by `modulus` fits."""

    parameter: str
    value: int
    modulus: int

    def matches(self, number: int) -> bool:
        return (number - self.value) % self.modulus == 0


@dataclass(frozen=True)
class Answer:
    """Names a command by an echo of its counter, or for PUS by its first four bytes. With no `stage` it is a remark.

    `order` says which of the decoded packets it was. It is not `live` if that was of a stored log, or came late.
    """

    order: int
    request: Echo | bytes
    stage: Stage | None
    detail: str = ""
    tag: Echo | None = None
    live: bool = True

    def names(self, sealed: Sealed) -> bool:
        if isinstance(self.request, bytes):
            return self.request == sealed.request_id
        return self.request.matches(sealed.counter) and (self.tag is None or self.tag.matches(sealed.tag))

    @property
    def is_narrow(self) -> bool:
        """Whether it has so few bits that another recent command may go by the same name."""
        if isinstance(self.request, bytes):
            return False
        return self.request.modulus * (self.tag.modulus if self.tag else 1) < ccsds.COUNT_MODULUS


def find_answers(decoded: Decoded, mission: Mission, present: Present) -> list[Answer]:
    """The answers in frames that `present` has just taken in."""
    names = mission.spec.commanding.acknowledgement
    if isinstance(names, CounterAcknowledgement):
        return [*_acknowledgements(decoded, names, mission, present), *_counters_run(decoded, names, mission, present)]
    return list(_pus_reports(decoded, names, mission)) if names else []


def standing_echoes(sealed: Sealed, mission: Mission, present: Present) -> set[str]:
    """The parameters that may name a command before it has gone. They prove nothing until they have named another."""
    names = mission.spec.commanding.acknowledgement
    if not isinstance(names, CounterAcknowledgement):
        return set()
    standing = set()
    for name in filter(None, (None if names.tag else names.counter, names.last_accepted)):
        if value := present.get(name):
            echo = _echo(name, value.raw, mission, _counts(mission))
            if echo and echo.matches(sealed.counter):
                standing.add(name)
        # A routine parameter has a value though unheard, and only a whole signed counter is sure to be new.
        elif name == names.last_accepted and _modulus(name, mission, _counts(mission)) < _SIGNED_COUNTS:
            standing.add(name)
    return standing


def _counts(mission: Mission) -> int:
    return _SIGNED_COUNTS if mission.spec.commanding.signed else ccsds.COUNT_MODULUS


def _modulus(name: str, mission: Mission, counts: int) -> int:
    parameter = mission.dictionary.parameters.get(name)
    return min(parameter.encoding.modulus or counts, counts) if parameter and parameter.encoding else counts


def _echo(name: str, raw: object, mission: Mission, counts: int) -> Echo | None:
    if isinstance(raw, int) or (isinstance(raw, float) and raw.is_integer()):
        return Echo(name, int(raw), _modulus(name, mission, counts))
    return None


def _rows(decoded: Decoded, names: list[str], present: Present) -> Iterator[tuple[int, bool, list[int]]]:
    """For each packet that has all these parameters: its order, whether it is live, and their raw values."""
    for batch in decoded.batches:
        if all(name in batch.raw for name in names):
            columns = [batch.order, present.live_rows(batch, names[0]), *(batch.raw[name] for name in names)]
            for order, live, *values in zip(*(column.tolist() for column in columns), strict=True):
                yield order, live, values


def _acknowledgements(
    decoded: Decoded, names: CounterAcknowledgement, mission: Mission, present: Present
) -> Iterator[Answer]:
    carried = [names.counter, names.status]
    if names.tag and any({names.counter, names.tag} <= batch.raw.keys() for batch in decoded.batches):
        carried.append(names.tag)
    for order, live, (counter, status, *tags) in _rows(decoded, carried, present):
        if echo := _echo(names.counter, counter, mission, _counts(mission)):
            stage, detail = _STATUSES.get(status, (Stage.REJECTED, f"The spacecraft answered with status {status}."))
            tag = _echo(carried[-1], tags[0], mission, _SIGNED_COUNTS) if tags else None
            yield Answer(order, echo, stage, detail, tag, live)


def _counters_run(
    decoded: Decoded, names: CounterAcknowledgement, mission: Mission, present: Present
) -> Iterator[Answer]:
    """Routine telemetry names the last command run, which makes up for a lost acknowledgement."""
    if name := names.last_accepted:
        for order, live, (counter,) in _rows(decoded, [name], present):
            if echo := _echo(name, counter, mission, _counts(mission)):
                yield Answer(order, echo, Stage.ACCEPTED, live=live)


def _pus_reports(decoded: Decoded, layout: PusAcknowledgement, mission: Mission) -> Iterator[Answer]:
    framing, notice_at = mission.spec.framing, layout.request_offset + _REQUEST_ID_BYTES
    packets = decoded.packets
    checksum_bytes = framing.checksum_bytes if framing.carries_ccsds else 0
    logs = [batch for batch in decoded.batches if batch.name in mission.spec.time.stored_packets]
    stored = {number for batch in logs for number in batch.order.tolist()}
    long_enough = np.flatnonzero(packets.lengths >= notice_at + checksum_bytes)
    starts = packets.starts[long_enough]
    is_report = (packets.data[starts] & 0xF8 == _TELEMETRY_WITH_SECONDARY_HEADER) & (
        packets.data[starts + _PUS_SERVICE_BYTE] == 1
    )
    for number in long_enough[is_report].tolist():
        packet = packets[number]
        if (subtype := packet[_PUS_SERVICE_BYTE + 1]) in _PUS_SUBTYPES:
            stage, detail = _PUS_SUBTYPES[subtype]
            if subtype % 2 == 0:
                detail += _failure_notice(packet[notice_at : len(packet) - checksum_bytes], subtype, layout)
            yield Answer(number, packet[layout.request_offset : notice_at], stage, detail, live=number not in stored)


def _failure_notice(notice: bytes, subtype: int, layout: PusAcknowledgement) -> str:
    """The standard leaves the sizes of the step and the code to each mission, so the bytes are shown too."""
    if not notice:
        return ""
    shown = notice[:_MOST_BYTES_SHOWN].hex(" ") + (" ..." if len(notice) > _MOST_BYTES_SHOWN else "")
    step_bytes = layout.step_id_bytes if subtype == _PUS_FAILED_STEP else 0
    code = notice[step_bytes:][: layout.failure_code_bytes]
    if not 0 < len(code) <= (layout.failure_code_bytes or _LONGEST_CODE_BYTES):
        return f" Failure code and data: {shown}."
    step = f" at step {int.from_bytes(notice[:step_bytes])}" if step_bytes else ""
    meaning = layout.failure_codes.get(number := int.from_bytes(code))
    return f" Failure code {number}{step} (bytes {shown}){f': {meaning}' if meaning else ''}."
