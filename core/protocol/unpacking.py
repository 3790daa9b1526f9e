"""From frames to the packets in them. A frame may hold several, and a packet may span frames or come in segments.

A packet belongs to the frame in which it ends. Whatever is neither a packet, idle data nor padding is a `Discard`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Bytes, Ints
from . import ccsds
from .ccsds import HEADER_BYTES, IDLE_APID, MAX_PACKET_BYTES, MIN_PACKET_BYTES
from .frames import Frames
from .framing import Framing, peel_outer, unwrap
from .layer import FrameRejection, reject
from .transfer import FRAME_COUNTS, NO_PACKET_STARTS, ONLY_IDLE_DATA, TmHeaders

REASSEMBLY_FRAMES = 1024
"""A packet must end within this many frames of the one in which it began."""
MOST_SEGMENTED_PACKETS = 64
"""So many packets may be arriving in segments at once."""

_MOST_CHANNELS = 64
_NEW_PASS_S = 300.0
_LONGEST_LEAP = FRAME_COUNTS - 16  # A count that is further ahead is really a little behind.


class Discard(NamedTuple):
    """Bytes that gave no packet: for each stretch, the frame at which that became known, its size, and why."""

    frames: Ints
    sizes: Ints
    reasons: Bytes


_NOTHING = Discard(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.uint8))


class Unpacked(NamedTuple):
    """The sound packets, in order, each with the time of its frame. A CCSDS packet keeps its header and checksum."""

    packets: Frames
    frames: Ints
    """The frame in which each packet ends."""
    discard: Discard
    heard: Frames
    """The packets as they were sent, before segments were joined: their sequence counts show what was lost."""
    idle: int = 0
    """Idle packets and idle frames."""
    lost_frames: int = 0
    """Frames that are missing from the counts of transfer frames, the damaged ones among them."""
    unflagged: int = 0
    """Packets with sequence flags of 0 that were taken as whole. `REASSEMBLY_FRAMES` earlier frames bear on that."""


@dataclass
class _Unfinished:
    """The start of a packet, and the number of the frame in which it began. Segments have the `count` of the last."""

    data: bytearray
    began: int
    count: int = 0


@dataclass
class _Channel:
    count: int
    received_s: float
    last: bytes
    packet: _Unfinished | None = None


@dataclass
class _Findings:
    """What one batch has given so far, besides its packets."""

    parts: list[Discard] = field(default_factory=list)
    singles: list[tuple[int, int, int]] = field(default_factory=list)
    idle: int = 0
    lost_frames: int = 0
    unflagged: int = 0

    def drop(self, frame: int, size: int, reason: FrameRejection) -> None:
        self.singles.append((frame, size, reason))

    def drop_marked(self, frames: Ints, sizes: Ints, reasons: Bytes) -> None:
        if reasons.any():
            bad = np.flatnonzero(reasons)
            self.parts.append(Discard(frames[bad], sizes[bad], reasons[bad]))

    def discard(self) -> Discard:
        if not (self.parts or self.singles):
            return _NOTHING
        frames, sizes, reasons = np.array(self.singles, np.int64).reshape(-1, 3).T
        columns = zip(*self.parts, (frames, sizes, reasons.astype(np.uint8)), strict=True)
        return Discard(*map(np.concatenate, columns))


class Unpacker:
    """Takes a link's frames in their order, in batches of any size."""

    def __init__(self, framing: Framing) -> None:
        self.framing = framing
        self._ccsds, self._transfer = framing.ccsds_layer, framing.transfer_layer
        self._frames_seen = 0
        self._channels: dict[tuple[int, int], _Channel] = {}
        self._segmented: dict[int, _Unfinished] = {}
        # For each APID, the running number of the last frame in which its sequence flags were not 0.
        self._flagged_in: dict[int, int] = {}

    @property
    def lead_in_frames(self) -> int:
        """How many earlier frames can bear on what a frame gives. It is 0 where each stands alone."""
        return REASSEMBLY_FRAMES if self.framing.spans_frames else 0

    @property
    def unfinished_sizes(self) -> list[int]:
        """The bytes so far of each packet that has begun and not ended."""
        spanning = [channel.packet for channel in self._channels.values() if channel.packet]
        return [len(packet.data) for packet in (*spanning, *self._segmented.values()) if not _is_idle(packet.data)]

    def unpack(self, frames: Frames) -> Unpacked:
        """The packets that end in these frames. Bad bytes never raise."""
        found, every = _Findings(), np.arange(len(frames))
        if self._ccsds is None:
            packets, reasons = unwrap(self.framing, frames)
            found.drop_marked(every, frames.lengths, reasons)
            packets, numbers = (packets.take(reasons == 0), every[reasons == 0]) if reasons.any() else (packets, every)
            return Unpacked(packets, numbers, found.discard(), packets)

        contents, reasons, around = peel_outer(self.framing, frames)
        if self._transfer:
            self._transfer.pass_over(around, reasons)
            packets, numbers, began = self._follow_channels(around, contents, np.flatnonzero(reasons == 0), found)
        else:
            packets, numbers = _share_out(self._ccsds.peel(contents, reasons, False), contents, reasons, found)
            began = numbers + self._frames_seen
        found.drop_marked(every, frames.lengths, reasons)
        heard = packets
        if not (kept := self._sift(packets, numbers, found)).all():
            heard, numbers, began = packets.take(kept), numbers[kept], began[kept]
        packets, numbers = self._settle_segments(heard, numbers, began, found)
        self._frames_seen += len(frames)
        return Unpacked(packets, numbers, found.discard(), heard, found.idle, found.lost_frames, found.unflagged)

    def _sift(self, packets: Frames, numbers: Ints, found: _Findings) -> Bools:
        """Which of some whole packets are sound telemetry."""
        identity, reasons = packets.unsigned(0, 2), np.zeros(len(packets), np.uint8)
        is_idle = identity & 0x7FF == IDLE_APID
        if checksum := self.framing.packet_checksum:
            reject(reasons, checksum.fails(packets, ~is_idle), FrameRejection.BAD_CHECKSUM)
        if self._ccsds and not self._ccsds.any_type:
            reject(reasons, (identity & ccsds.TELECOMMAND != 0) & ~is_idle, FrameRejection.TELECOMMAND)
        found.drop_marked(numbers, packets.lengths, reasons)
        found.idle += int(np.count_nonzero(is_idle))
        return np.logical_and(reasons == 0, ~is_idle)

    def _follow_channels(
        self, frames: Frames, contents: Frames, sound: Ints, found: _Findings
    ) -> tuple[Frames, Ints, Ints]:
        """The packets in TM frames, the frame in which each ends, and the running number of the one where it began."""
        whole: list[tuple[bytes, int, int]] = []
        headers = (column.tolist() for column in TmHeaders.of(frames.take(sound)))
        for number, data, received_s, spacecraft, name, count, first in zip(
            sound.tolist(), contents.take(sound), frames.received_s[sound].tolist(), *headers, strict=True
        ):
            running = self._frames_seen + number
            channel = self._channels.get((spacecraft, name))
            if channel is None:
                if len(self._channels) >= _MOST_CHANNELS:
                    _abandon(self._channels.pop(next(iter(self._channels))), number, found)
                channel = self._channels[spacecraft, name] = _Channel(count, received_s, b"")
            elif count == channel.count and data == channel.last and first != ONLY_IDLE_DATA:
                found.drop(number, len(data), FrameRejection.REPEATED)
                continue
            _advance(channel, count, received_s, number, found)
            channel.last = data
            if channel.packet and running - channel.packet.began > REASSEMBLY_FRAMES:
                _abandon(channel, number, found)
            if first == ONLY_IDLE_DATA:
                found.idle += 1
            elif first != NO_PACKET_STARTS and first >= len(data):
                _abandon(channel, number, found)
                found.drop(number, len(data), FrameRejection.WRONG_HEADER)
            else:
                has_start = first != NO_PACKET_STARTS
                if ended := _continue(channel, data[:first] if has_start else data, has_start, number, found):
                    whole.append((bytes(ended.data), number, ended.began))
                if has_start:
                    whole += (
                        (packet, number, running) for packet in _cut(channel, data, first, number, running, found)
                    )
        numbers, began = (np.array([row[place] for row in whole], np.int64) for place in (1, 2))
        return Frames.from_list([row[0] for row in whole], frames.received_s[numbers]), numbers, began

    def _settle_segments(self, packets: Frames, numbers: Ints, began: Ints, found: _Findings) -> tuple[Frames, Ints]:
        assert self._ccsds
        flags = packets.unsigned(2) >> 6
        is_segment = flags != ccsds.UNSEGMENTED
        if self._ccsds.segments == "auto" and len(packets):
            is_segment[unflagged := self._unflagged(packets, flags, numbers + self._frames_seen)] = False
            found.unflagged = len(unflagged)
        if self._ccsds.segments == "separate" or not is_segment.any():
            return packets, numbers
        if self._ccsds.segments != "join":
            found.drop_marked(numbers, packets.lengths, is_segment * np.uint8(FrameRejection.SEGMENT))
            return packets.take(~is_segment), numbers[~is_segment]
        segments = np.flatnonzero(is_segment)
        rows = zip(packets.take(segments), numbers[segments].tolist(), began[segments].tolist(), strict=True)
        joined = {place: whole for place, row in zip(segments, rows, strict=True) if (whole := self._join(*row, found))}
        ends, plain = np.array(list(joined), np.int64), np.flatnonzero(~is_segment)
        both = Frames.concatenate([packets.take(plain), Frames.from_list([*joined.values()], packets.received_s[ends])])
        places = np.concatenate([plain, ends])
        return both.take(np.argsort(places)), numbers[np.sort(places)]

    def _unflagged(self, packets: Frames, flags: Ints, running: Ints) -> Ints:
        """Which packets have the flags of a middle segment only because their sender never sets any.

        Those are the ones with no other flags on their APID within `REASSEMBLY_FRAMES`. Later packets of the batch
        count too, so that a recording that begins among segments gives none of them.
        """
        whole, is_flagged = [np.zeros(0, np.int64)], flags != ccsds.MIDDLE_SEGMENT
        if not is_flagged.all():
            apids = ccsds.apids(packets)
            for apid in np.unique(apids[~is_flagged]).tolist():
                rows = np.flatnonzero((apids == apid) & ~is_flagged)
                flagged_in = np.r_[self._flagged_in.get(apid, -np.inf), running[(apids == apid) & is_flagged], np.inf]
                nearest = flagged_in[np.searchsorted(flagged_in, running[rows] - REASSEMBLY_FRAMES)]
                whole.append(rows[nearest > running[rows] + REASSEMBLY_FRAMES])
        first = int(running.searchsorted(running[-1] - REASSEMBLY_FRAMES))
        recent = first + np.flatnonzero(is_flagged[first:])
        self._flagged_in.update(zip(ccsds.apids(packets.take(recent)).tolist(), running[recent].tolist(), strict=True))
        return np.concatenate(whole)

    def _join(self, segment: bytes, number: int, began: int, found: _Findings) -> bytes | None:
        """Takes in one segment, and returns the packet if that was its last."""
        assert self._ccsds
        apid, flags = int.from_bytes(segment[:2]) & 0x7FF, segment[2] >> 6
        count, checksum = int.from_bytes(segment[2:4]) % ccsds.COUNT_MODULUS, self.framing.packet_checksum
        body = segment[: len(segment) - self.framing.checksum_bytes]
        more = body[HEADER_BYTES + self._ccsds.segment_header_bytes :]
        packet = self._segmented.pop(apid, None)
        if packet and (
            flags == ccsds.FIRST_SEGMENT
            or (count - packet.count) % ccsds.COUNT_MODULUS != 1
            or self._frames_seen + number - packet.began > REASSEMBLY_FRAMES
            or len(packet.data) + len(more) + self.framing.checksum_bytes > MAX_PACKET_BYTES
        ):
            found.drop(number, len(packet.data), FrameRejection.NO_END)
            packet = None
        if flags == ccsds.FIRST_SEGMENT:
            if len(self._segmented) >= MOST_SEGMENTED_PACKETS:
                found.drop(number, len(self._segmented.pop(next(iter(self._segmented))).data), FrameRejection.NO_END)
            self._segmented[apid] = _Unfinished(bytearray(body), began, count)
            return None
        if packet is None:
            found.drop(number, len(segment), FrameRejection.NO_START)
            return None
        packet.data += more
        if flags != ccsds.LAST_SEGMENT:
            self._segmented[apid] = _Unfinished(packet.data, packet.began, count)
            return None
        if len(packet.data) <= HEADER_BYTES:
            found.drop(number, len(segment), FrameRejection.TOO_SHORT)
            return None
        packet.data[2] |= ccsds.UNSEGMENTED << 6
        whole = ccsds.with_length(bytes(packet.data), len(packet.data) + self.framing.checksum_bytes)
        return whole + checksum.of(whole) if checksum else whole


def _share_out(firsts: Frames, contents: Frames, reasons: Bytes, found: _Findings) -> tuple[Frames, Ints]:
    """Every packet in frames that each begin with one, and its frame. `firsts` are those first packets."""
    sound = reasons == 0
    numbers, longer = np.flatnonzero(sound), np.flatnonzero(sound & (firsts.lengths < contents.lengths))
    if not len(longer):
        return firsts if len(numbers) == len(firsts) else firsts.take(numbers), numbers
    later: list[tuple[int, int, int]] = []
    for number, data, position in zip(
        longer.tolist(), contents.take(longer), firsts.lengths[longer].tolist(), strict=True
    ):
        padding_at = len(data.rstrip(data[-1:]))
        while position < padding_at:
            size = _stated_size(data, position)
            if not size or position + size > len(data):
                is_torn = size and len(data) - position >= HEADER_BYTES
                reason = FrameRejection.WRONG_LENGTH if is_torn else FrameRejection.LEFT_OVER
                found.drop(number, len(data) - position, reason)
                break
            later.append((number, position, size))
            position += size
    frames, offsets, sizes = np.array(later, np.int64).reshape(-1, 3).T
    starts = np.concatenate([firsts.starts[numbers], contents.starts[frames] + offsets])
    lengths, numbers = np.concatenate([firsts.lengths[numbers], sizes]), np.concatenate([numbers, frames])
    order = np.argsort(numbers, kind="stable")
    return Frames(contents.data, starts[order], lengths[order], contents.received_s[numbers[order]]), numbers[order]


def _stated_size(data: bytes | bytearray, start: int = 0) -> int:
    """The size of the packet that starts here: 0 if none does, and the least possible if its header is cut short."""
    if data[start] >> 5:
        return 0
    if len(data) - start < HEADER_BYTES:
        return MIN_PACKET_BYTES
    return (data[start + 4] << 8 | data[start + 5]) + MIN_PACKET_BYTES


def _is_idle(packet: bytearray) -> bool:
    return int.from_bytes(packet[:2]) & 0x7FF == IDLE_APID


def _abandon(channel: _Channel, number: int, found: _Findings) -> None:
    if channel.packet and not _is_idle(channel.packet.data):
        found.drop(number, len(channel.packet.data), FrameRejection.NO_END)
    channel.packet = None


def _advance(channel: _Channel, count: int, received_s: float, number: int, found: _Findings) -> None:
    """Follows a channel's frame count. One that stands still is not in use; a leap between passes is no loss."""
    ahead = (count - channel.count) % FRAME_COUNTS
    if ahead > 1:
        _abandon(channel, number, found)
        has_restarted = ahead > (_LONGEST_LEAP if count else FRAME_COUNTS // 2)
        if not (has_restarted or abs(received_s - channel.received_s) > _NEW_PASS_S):
            found.lost_frames += ahead - 1
    channel.count, channel.received_s = count, received_s


def _continue(channel: _Channel, rest: bytes, must_end: bool, number: int, found: _Findings) -> _Unfinished | None:
    """Adds what comes before a frame's first header to the channel's unfinished packet. Returns that if it is whole."""
    if packet := channel.packet:
        packet.data += rest
        missing = _stated_size(packet.data) - len(packet.data)
        if missing == 0:
            channel.packet = None
            return packet
        if missing < 0 or must_end:
            _abandon(channel, number, found)
    elif rest:
        found.drop(number, len(rest), FrameRejection.NO_START)
    return None


def _cut(channel: _Channel, data: bytes, position: int, number: int, running: int, found: _Findings) -> list[bytes]:
    """The whole packets in a TM frame's data from `position` on. One that runs past its end is left to the channel."""
    packets, zeros_at = [], len(data.rstrip(b"\0"))
    while position < len(data):
        size = _stated_size(data, position)
        if position >= zeros_at and len(data) - position >= HEADER_BYTES:
            break  # Some spacecraft fill a frame with zeros, and not with an idle packet.
        if not size:
            found.drop(number, len(data) - position, FrameRejection.NOT_CCSDS)
            break
        if position + size > len(data):
            channel.packet = _Unfinished(bytearray(data[position:]), running)
            break
        packets.append(data[position : position + size])
        position += size
    return packets
