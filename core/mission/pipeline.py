"""The one path from frames to timed parameters and role series, for live, simulated and replayed data alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..dictionary.decoding.decoder import Decoder, PacketBatch, Rejection
from ..dictionary.expression import Column
from ..protocol.frames import Frames
from ..protocol.layer import FrameRejection
from ..protocol.unpacking import REASSEMBLY_FRAMES, Unpacked, Unpacker
from .mission import Mission, names_match

_NO_PACKETS = Frames.from_list([])


@dataclass(frozen=True)
class TimedBatch:
    """Packets of one kind. Role series are among `values` and `raw`.

    `index` says in which frame each ended: it never falls, and repeats where packets share a frame.
    """

    name: str
    index: Ints
    time_s: Floats
    values: dict[str, Column]
    raw: dict[str, Column]
    packet: Ints | None = None
    """Which of `Decoded.packets` each row is from."""
    onboard_s: Floats | None = None
    """What each one's clock said, believed or not. None for a kind that has no time."""

    @property
    def order(self) -> Ints:
        """Numbers by which the rows of several batches sort into their order of arrival."""
        return self.index if self.packet is None else self.packet

    def take(self, rows: Bools) -> "TimedBatch":
        """Some of the rows."""
        values, raw = ({name: column[rows] for name, column in columns.items()} for columns in (self.values, self.raw))
        onboard_s = None if self.onboard_s is None else self.onboard_s[rows]
        return TimedBatch(self.name, self.index[rows], self.time_s[rows], values, raw, self.order[rows], onboard_s)


class Decoded(NamedTuple):
    """What some frames gave. A frame may be in several batches and rejections, or in none if it ended no packet.

    The three arrays have an element for every frame. Of a frame with several packets, they tell of the latest.
    """

    batches: list[TimedBatch]
    rejections: list[Rejection]
    time_s: Floats
    """Where the frame plots: NaN only if it has neither a believable onboard time nor a time of reception."""
    onboard_s: Floats
    """What the packet's clock said, believed or not. NaN where it has none."""
    clock_fallback: Bools
    """The onboard time was implausible, and the time of reception stands in for it."""
    packets: Frames = _NO_PACKETS
    """Every sound packet, whether or not the dictionary knows it."""
    packet_frames: Ints = _NO_PACKETS.starts
    """The frame in which each of those ended."""
    heard: Frames = _NO_PACKETS
    """The packets before any segments were joined, for a `SequenceCounter`."""
    passed_over: Mapping[str, int] = MappingProxyType({})
    """How many bytes gave no packet, by the reason."""
    idle: int = 0
    lost_frames: int = 0
    """Missing from the counts of transfer frames."""
    unflagged: int = 0
    """Packets with sequence flags of 0 that were taken as whole. Earlier frames might show them to be segments."""

    @property
    def rejected_count(self) -> int:
        return sum(len(rejection.index) for rejection in self.rejections)


class Pipeline:
    """Make one for each run of frames, and keep it.

    It gives the same result however the frames are batched, except that a middle segment with nothing of its APID
    before it is known for one only by what follows in its batch. With `is_wanted` it is quicker, because it may
    leave out the parameters and role series for which that is false.
    """

    def __init__(self, mission: Mission, is_wanted: Callable[[str], bool] | None = None) -> None:
        self.mission = mission
        self._clock = mission.spec.time
        self._unpacker = Unpacker(mission.spec.framing)
        self._decoder = Decoder(mission.dictionary, is_wanted and _with_inputs(mission, is_wanted))
        self._time_names: dict[tuple[str, int], dict[str, str] | None] = {}

    @property
    def lead_in_frames(self) -> int:
        """How many earlier frames can bear on what a frame gives. It is 0 where each stands alone."""
        return self._unpacker.lead_in_frames

    @property
    def unfinished_sizes(self) -> list[int]:
        """The bytes so far of each packet that has begun and not ended. When a recording ends, they are lost."""
        return self._unpacker.unfinished_sizes

    def decode(self, frames: Frames, earlier: Frames | None = None) -> Decoded:
        """The packets that end in these frames, which follow those of the last call.

        To read from the middle of a recording, give the `lead_in_frames` frames before as `earlier`. Such a call
        neither depends on any other nor affects it.
        """
        unpacker = self._unpacker if earlier is None else Unpacker(self.mission.spec.framing)
        if earlier is not None and len(earlier):
            unpacker.unpack(earlier.take(slice(-REASSEMBLY_FRAMES, None)))
        return self._decode(frames, unpacker.unpack(frames))

    def decode_packets(self, packets: Frames) -> list[TimedBatch]:
        """Decodes some of `Decoded.packets` again, in any order."""
        found = self._decoder.decode(packets).batches
        return [self._timed(batch, batch.index, packets.received_s)[0] for batch in found]

    def _decode(self, frames: Frames, unpacked: Unpacked) -> Decoded:
        packets, numbers, discard = unpacked.packets, unpacked.frames, unpacked.discard
        found, refused = self._decoder.decode(packets)
        causes = {FrameRejection(code).text: discard.reasons == code for code in sorted(set(discard.reasons.tolist()))}
        rejections = [Rejection(text, np.sort(discard.frames[chosen])) for text, chosen in causes.items()]
        rejections += [Rejection(reason, numbers[index]) for reason, index in refused]
        passed_over = {text: int(discard.sizes[chosen].sum()) for text, chosen in causes.items()}

        time_s, onboard_s = np.full((2, len(frames)), np.nan)
        fallback = np.zeros(len(frames), np.bool_)
        batches = []
        for each in found:
            batch, believed = self._timed(each, numbers[each.index], frames.received_s)
            if batch.onboard_s is not None:
                _keep_latest(onboard_s, batch.index, batch.onboard_s)
                _keep_latest(time_s, batch.index, batch.time_s)
                fallback[batch.index[~believed]] = self._clock.use == "onboard"
            batches.append(batch)
        time_s = np.where(np.isnan(time_s), frames.received_s, time_s)
        per_frame, counts = (time_s, onboard_s, fallback), (unpacked.idle, unpacked.lost_frames, unpacked.unflagged)
        return Decoded(batches, rejections, *per_frame, packets, numbers, unpacked.heard, passed_over, *counts)

    def _timed(self, batch: PacketBatch, index: Ints, frames_received_s: Floats) -> tuple[TimedBatch, Bools]:
        """The batch with its times and role series, and whether each row's own clock dates it."""
        time_s, believed = frames_received_s[index], np.zeros(len(index), np.bool_)
        if (own_s := self._onboard_s(batch)) is not None:
            believed = self._clock.believes(own_s, time_s, batch.name in self._clock.stored_packets)
            if self._clock.use != "onboard":
                believed &= np.isnan(time_s)
            time_s = np.where(believed, own_s, time_s)
        self.mission.role_columns.add_to(batch.values, batch.raw)
        return TimedBatch(batch.name, index, time_s, batch.values, batch.raw, batch.index, own_s), believed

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


def _with_inputs(mission: Mission, is_wanted: Callable[[str], bool]) -> Callable[[str], bool]:
    """Whether a parameter is wanted, dates its packet, or may be behind a role series that is wanted."""
    times = mission.spec.time.patterns()
    behind_roles = mission.role_columns.inputs if any(map(is_wanted, mission.role_series())) else frozenset()
    return lambda name: is_wanted(name) or name in behind_roles or any(names_match(name, time) for time in times)


def _keep_latest(latest_s: Floats, index: Ints, times_s: Floats) -> None:
    if (index[1:] > index[:-1]).all():
        latest_s[index] = np.fmax(latest_s[index], times_s)
    else:
        np.fmax.at(latest_s, index, times_s)
