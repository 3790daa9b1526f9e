"""Finds the spacecraft's answers to commands in its telemetry."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..mission.pipeline import Decoded
from ..protocol.frames import Frames
from ..protocol.framing import Framing, unwrap
from .ack_status import Status
from .settings import CounterAcknowledgement, PusAcknowledgement
from .stages import Stage

_STATUSES: dict[int, tuple[Stage | None, str]] = {
    Status.ACCEPTED: (Stage.ACCEPTED, ""),
    Status.REFUSED: (Stage.REJECTED, "The spacecraft refused it in its present state."),
    Status.MALFORMED: (Stage.REJECTED, "The spacecraft could not read it. Is the dictionary the one on board?"),
    Status.FORGED: (Stage.REJECTED, "The spacecraft found the signature wrong. Is the key the one on board?"),
    # This may answer an echo of a command that did run, so it decides nothing.
    Status.REPEATED: (None, "The spacecraft had already seen this counter or a higher one."),
}
_PUS_SUBTYPES = {
    1: (Stage.ACCEPTED, ""),
    2: (Stage.REJECTED, "The spacecraft reported that acceptance failed."),
    3: (Stage.ACCEPTED, "Started."),
    4: (Stage.FAILED, "The spacecraft reported that it failed to start."),
    5: (Stage.ACCEPTED, "In progress."),
    6: (Stage.FAILED, "The spacecraft reported that a step failed."),
    7: (Stage.VERIFIED, "The spacecraft reported completion."),
    8: (Stage.FAILED, "The spacecraft reported that it failed to complete."),
}
_PUS_SERVICE_BYTE = 7
_TELEMETRY_WITH_SECONDARY_HEADER = 0x08


@dataclass(frozen=True)
class Answer:
    """`request` is a command's counter, or for PUS its first four bytes. With no `stage` it is only a remark."""

    request: int | bytes
    stage: Stage | None
    detail: str = ""
    tag: int | None = None


def counter_answers(decoded: Decoded, names: CounterAcknowledgement) -> Iterator[Answer]:
    for batch in decoded.batches:
        if names.counter in batch.raw and names.status in batch.raw:
            tags = batch.raw[names.tag].tolist() if names.tag and names.tag in batch.raw else [None] * len(batch.index)
            rows = zip(batch.raw[names.counter].tolist(), batch.raw[names.status].tolist(), tags, strict=True)
            for counter, status, tag in rows:
                stage, detail = _STATUSES.get(
                    status, (Stage.REJECTED, f"The spacecraft answered with status {status}.")
                )
                yield Answer(counter, stage, detail, tag)


def counters_run(decoded: Decoded, names: CounterAcknowledgement) -> Iterator[int]:
    """The counters that routine telemetry shows as run, which makes up for a lost acknowledgement."""
    for batch in decoded.batches:
        if names.last_accepted and names.last_accepted in batch.raw:
            yield from np.unique(batch.raw[names.last_accepted]).tolist()


def pus_answers(frames: Frames, framing: Framing, layout: PusAcknowledgement) -> Iterator[Answer]:
    packets, _ = unwrap(framing, frames)
    long_enough = np.flatnonzero(packets.lengths >= layout.request_offset + 4)
    starts = packets.starts[long_enough]
    is_report = (packets.data[starts] & 0xF8 == _TELEMETRY_WITH_SECONDARY_HEADER) & (
        packets.data[starts + _PUS_SERVICE_BYTE] == 1
    )
    for index in long_enough[is_report].tolist():
        packet = packets[index]
        if outcome := _PUS_SUBTYPES.get(packet[_PUS_SERVICE_BYTE + 1]):
            yield Answer(packet[layout.request_offset : layout.request_offset + 4], *outcome)
