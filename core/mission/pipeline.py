"""The one path from frames to timed parameters and role series, for live, simulated and replayed data alike."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..dictionary.decoding.decoder import Decoder, PacketBatch, Rejection
from ..dictionary.expression import Column
from ..protocol import layer
from ..protocol.frames import Frames
from ..protocol.framing import unwrap
from .mission import Mission, names_match


@dataclass(frozen=True)
class TimedBatch:
    """Packets of one kind. `index` says which frames they were in. Role series are among `values` and `raw`."""

    name: str
    index: Ints
    time_s: Floats
    values: dict[str, Column]
    raw: dict[str, Column]


class Decoded(NamedTuple):
    """Each frame is in one batch or one rejection. The arrays have an element for every frame."""

    batches: list[TimedBatch]
    rejections: list[Rejection]
    time_s: Floats
    """Where the frame plots: NaN only if it has neither a believable onboard time nor a time of reception."""
    onboard_s: Floats
    """What the packet's clock said, believed or not. NaN where it has none."""
    clock_fallback: Bools
    """The onboard time was implausible, and the time of reception stands in for it."""

    @property
    def rejected_count(self) -> int:
        return sum(len(rejection.index) for rejection in self.rejections)


class Pipeline:
    """Gives the same result however the frames are batched. Make one and keep it."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._clock = mission.spec.time
        self._decoder = Decoder(mission.dictionary)
        self._time_names: dict[tuple[str, int], dict[str, str] | None] = {}

    def decode(self, frames: Frames) -> Decoded:
        packets, reasons = unwrap(self.mission.spec.framing, frames)
        sound = np.flatnonzero(reasons == 0)
        found, refused = self._decoder.decode(packets if len(sound) == len(frames) else packets.take(sound))
        rejections = [
            Rejection(layer.FrameRejection(code).text, np.flatnonzero(reasons == code))
            for code in sorted(set(reasons[reasons != 0].tolist()))
        ] + [Rejection(reason, sound[index]) for reason, index in refused]

        time_s, onboard_s = frames.received_s.copy(), np.full(len(frames), np.nan)
        fallback = np.zeros(len(frames), np.bool_)
        batches = []
        for batch in found:
            index = sound[batch.index]
            if (own_s := self._onboard_s(batch)) is not None:
                received_s = frames.received_s[index]
                believed = self._clock.believes(own_s, received_s, batch.name in self._clock.stored_packets)
                if self._clock.use == "onboard":
                    fallback[index] = ~believed
                else:
                    believed &= np.isnan(received_s)
                onboard_s[index], time_s[index] = own_s, np.where(believed, own_s, received_s)
            self.mission.role_columns.add_to(batch.values, batch.raw)
            batches.append(TimedBatch(batch.name, index, time_s[index], batch.values, batch.raw))
        return Decoded(batches, rejections, time_s, onboard_s, fallback)

    def _onboard_s(self, batch: PacketBatch) -> Floats | None:
        kind = batch.name, hash(tuple(batch.values))
        if kind not in self._time_names:
            self._time_names[kind] = self._find_time(batch)
        if not (names := self._time_names[kind]):
            return None
        with np.errstate(all="ignore"):
            return self._clock.onboard_s(lambda pattern: batch.values[names[pattern]].astype(np.float64))

    def _find_time(self, batch: PacketBatch) -> dict[str, str] | None:
        """The column for each part of the time, if this kind of packet has them all."""
        numeric = [name for name, column in batch.values.items() if column.dtype != object]
        names = {
            pattern: next((name for name in numeric if names_match(name, pattern)), "")
            for pattern in self._clock.patterns()
        }
        return names if all(names.values()) else None
