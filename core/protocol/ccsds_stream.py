"""Cuts a bare stream of CCSDS packets apart. With no sync word, the way back after damage is the dictionary."""

import re
from struct import Struct

import numpy as np

from ..arrays import Bools, Bytes, Ints
from . import ccsds
from .ccsds import HEADER_BYTES, MAX_PACKET_BYTES, MIN_PACKET_BYTES
from .checksums import Checksum
from .frames import Frames
from .stream import TRAILER_BYTES, BufferingDeframer, Deframer, FrameCheck, PacketSizes, Stream, StreamSettings

_LENGTH_FIELD = Struct(">4xH")
_ANY_HEADER = rb"(?s)(?!\0\0..\0\0)[\0-\x1f]"
_FIRST_RUN, _LONGEST_RUN = 16, 1 << 16


class CcsdsDeframer(BufferingDeframer):
    """A packet is *expected* if its APID and length are, and its checksum holds; runs of those are taken in bulk.

    After anything else, the next expected packet is searched for. What lies before it is given as packets if it
    divides into them exactly (unknown APIDs, failed checksums), and otherwise as noise.
    """

    def __init__(self, sizes: PacketSizes | None, checksum: Checksum | None, max_frame_bytes: int) -> None:
        self._checksum = checksum
        self._max_bytes = min(max_frame_bytes, MAX_PACKET_BYTES)
        self._knows_apids = bool(sizes)
        self._least = np.full(2048, MAX_PACKET_BYTES + 1 if sizes else MIN_PACKET_BYTES)
        self._most = np.full(2048, self._max_bytes)
        for apid, (least, most) in (sizes or {}).items():
            self._least[apid], self._most[apid] = least, min(most, self._max_bytes)
        self._header_start = re.compile(b"(?=%b)" % b"|".join(map(_first_two_bytes, sizes)) if sizes else _ANY_HEADER)
        self._given = 0  # The buffer begins with the last packet given, in case that turns out to have been torn.
        self._searched = 0

    @property
    def pending_bytes(self) -> int:
        return len(self._pending) - self._given

    def _split(self, buffer: bytes, final: bool) -> Frames:
        data = np.frombuffer(buffer, np.uint8)
        runs: list[Ints] = [np.zeros(0, np.int64)]
        noise: list[int] = []
        previous, position, run_length = 0, self._given, _FIRST_RUN
        searched, self._searched = 0 if final else self._searched, 0
        while position < len(buffer):
            if self._begins_expected(buffer, position):
                run = _follow_lengths(buffer, data, position, run_length)
                expected = self._are_expected(run)
                count = len(run) if expected.all() else int(expected.argmin())
                run_length = min(max(4 * count, _FIRST_RUN), _LONGEST_RUN)
                if count:
                    runs.append(run.starts[:count])
                    previous = int(run.starts[count - 1])
                    position = previous + int(run.lengths[count - 1])
                    continue
                if not (len(run) or final or (self._checksum and self._knows_apids)):
                    break
            strangers, end = self._resynchronise(buffer, previous, position, searched, final)
            if end == position:
                break
            if end > position:
                runs.append(np.array(strangers or [position], np.int64))
            if not strangers and (end > position or previous >= self._given):
                noise.append(position if end > position else previous)
            previous, position = strangers[-1] if strangers else end, end
        previous = position if final else previous
        self._pending, self._given = buffer[previous:], position - previous
        starts = np.concatenate(runs)
        is_noise = np.zeros(len(starts), np.bool_)
        is_noise[np.searchsorted(starts, noise)] = True
        return Frames(data, starts, np.diff(starts, append=position), np.full(len(starts), np.nan), is_noise)

    def _are_expected(self, packets: Frames) -> Bools:
        identity = packets.unsigned(0, 2)
        apid = identity & 0x7FF
        expected = (
            (identity >> 13 == 0) & (self._least[apid] <= packets.lengths) & (packets.lengths <= self._most[apid])
        )
        expected &= (identity != 0) | (packets.lengths > MIN_PACKET_BYTES)
        return expected & self._checksum.holds(packets) if self._checksum else expected

    def _size(self, buffer: bytes, start: int) -> int:
        """The size that a header at `start` states, or 0 if no header is there. A run of zeros is no packet."""
        header = buffer[start : start + HEADER_BYTES]
        if len(header) < HEADER_BYTES or header[0] >> 5 or not any(header[:2] + header[4:]):
            return 0
        size = int.from_bytes(header[4:]) + MIN_PACKET_BYTES
        return size if size <= self._max_bytes else 0

    def _begins_expected(self, buffer: bytes, start: int) -> bool:
        apid = int.from_bytes(buffer[start : start + 2]) & 0x7FF
        return bool(self._least[apid] <= self._size(buffer, start) <= self._most[apid])

    def _is_confirmed(self, buffer: bytes, start: int) -> bool:
        """Whether the packet whose expected header is at `start` is whole, and more than a chance likeness."""
        end = start + self._size(buffer, start)
        if end > len(buffer):
            return False
        if self._checksum:
            return self._checksum.ends(buffer[start:end])
        apid = int.from_bytes(buffer[start : start + 2]) & 0x7FF
        has_one_size = self._most[apid] - self._least[apid] <= TRAILER_BYTES
        if end == len(buffer) or (has_one_size and end - start == self._least[apid]):
            return True
        return self._begins_expected(buffer, end) and (
            self._knows_apids or buffer.startswith(buffer[start : start + 2], end)
        )

    def _strangers(self, buffer: bytes, start: int) -> tuple[list[int], int]:
        """The packets that lead from `start` exactly to an expected one or to the buffer's end; none if none do."""
        starts: list[int] = []
        while size := self._size(buffer, start):
            starts.append(start)
            start += size
            if start == len(buffer) or self._begins_expected(buffer, start):
                return starts, start
            if len(starts) >= _FIRST_RUN and start < len(buffer):
                return starts[:-1], starts[-1]
        return [], start

    def _resynchronise(
        self, buffer: bytes, previous: int, start: int, searched: int, final: bool
    ) -> tuple[list[int], int]:
        """The starts of the unexpected packets at `start`, or none for noise, and where the stream goes on.

        That is `start` itself to wait for more, and a place inside the `previous` packet if that one was torn.
        """
        strangers, end = self._strangers(buffer, start)
        horizon = min(end if strangers else len(buffer), start + 2 * self._max_bytes)
        first = previous if self._knows_apids and not strangers else start
        unfinished = max(first + 1, horizon - HEADER_BYTES)
        for match in self._header_start.finditer(buffer, max(first + 1, searched), horizon + 1):
            candidate = match.start()
            if candidate != start and candidate < horizon and self._begins_expected(buffer, candidate):
                if self._is_confirmed(buffer, candidate):
                    return [], candidate
                if candidate + self._size(buffer, candidate) + HEADER_BYTES > len(buffer):
                    unfinished = min(unfinished, candidate)
        if strangers:
            return strangers, end
        if final and horizon == len(buffer):
            return [], horizon
        if horizon - start == 2 * self._max_bytes:
            return [], start + self._max_bytes - HEADER_BYTES
        self._searched = unfinished - previous
        return [], start


def _first_two_bytes(apid: int) -> bytes:
    return b"[%b]%b" % (re.escape(bytes(flags << 3 | apid >> 8 for flags in range(4))), re.escape(bytes([apid & 0xFF])))


def _follow_lengths(buffer: bytes, data: Bytes, start: int, most: int) -> Frames:
    """Up to `most` whole packets from `start` on, taking each length field at its word."""
    starts, position, last_header = [], start, len(buffer) - HEADER_BYTES
    if most > _FIRST_RUN and start <= last_header:
        size = _LENGTH_FIELD.unpack_from(buffer, start)[0] + MIN_PACKET_BYTES
        guess = _at(data, np.arange(start, min(start + most * size, len(buffer)) + 1, size))
        if len(guess) and (ccsds.stated_lengths(guess) == size).all():
            return guess
    for _ in range(most):
        if position > last_header:
            break
        starts.append(position)
        position += (buffer[position + 4] << 8) + buffer[position + 5] + MIN_PACKET_BYTES
    return _at(data, np.array([*starts, position] if position <= len(buffer) else starts, np.int64))


def _at(data: Bytes, edges: Ints) -> Frames:
    return Frames(data, edges[:-1], np.diff(edges), np.full(len(edges) - 1, np.nan))


class CcsdsStream(Stream):
    """Packets end to end."""

    title = "bare CCSDS packets"

    def problem(self, settings: StreamSettings) -> str | None:
        if any(not isinstance(layer, ccsds.Ccsds) for layer in settings.layers):
            return 'stream = "ccsds" is bare packets, so it can have no other layer'
        return None

    def deframer(self, settings: StreamSettings, sizes: PacketSizes | None, is_sound: FrameCheck | None) -> Deframer:
        return CcsdsDeframer(sizes, settings.packet_checksum, settings.max_frame_bytes)

    def encode(self, settings: StreamSettings, frame: bytes, stamp_s: float | None) -> bytes:
        return frame
