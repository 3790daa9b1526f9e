"""KISS, with the timestamp frames of gr-satellites."""

import math

import numpy as np

from ..arrays import Bytes, Ints
from .frames import Frames
from .layer import MAX_FRAME_BYTES
from .stream import Deframer, FrameCheck, PacketSizes, Stream, StreamSettings

_FEND, _FESC, _TFEND, _TFESC = 0xC0, 0xDB, 0xDC, 0xDD
_DATA, _SET_HARDWARE, _TIMESTAMP = 0, 6, 9
_TIMESTAMP_BYTES = 8
_LAST_STAMP_MS = 7_258_118_400_000  # The year 2200.
_IN_SECONDS = 9e8, 4.2e9  # Some programs count seconds. As milliseconds, these would be early in 1970.


def encode(frame: bytes, stamp_s: float | None = None, port: int = 0) -> bytes:
    """A data frame, after a timestamp frame if `stamp_s` is a time."""
    data = _delimit(bytes([port << 4 | _DATA]) + frame)
    if stamp_s is None or not 0 <= stamp_s < math.inf:
        return data
    return _delimit(bytes([_TIMESTAMP]) + round(stamp_s * 1000).to_bytes(_TIMESTAMP_BYTES)) + data


def _delimit(content: bytes) -> bytes:
    return b"\xc0" + content.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


class KissDeframer:
    """Takes data frames from every port. Commands to a TNC are skipped, and anything else is noise."""

    def __init__(self, max_frame_bytes: int = MAX_FRAME_BYTES) -> None:
        self._max_frame_bytes = max_frame_bytes
        self._pending = bytearray()
        self._overflowed = False
        self._stamp_s = math.nan

    @property
    def pending_bytes(self) -> int:
        return len(self._pending)

    def feed(self, data: bytes) -> Frames:
        end = data.rfind(_FEND) + 1
        batches = []
        if end:
            batches.append(self._split(np.frombuffer(self._pending + data[:end], np.uint8)))
            self._pending.clear()
        self._pending += data[end:]
        if len(self._pending) > 2 * self._max_frame_bytes + 2:
            batches.append(self.flush())
            self._overflowed = True
        return Frames.concatenate(batches)

    def flush(self) -> Frames:
        torn, self._pending = bytes(self._pending), bytearray()
        self._overflowed, self._stamp_s = False, math.nan
        return Frames.from_list([torn] if torn else [], noise=True)

    def _split(self, wire: Bytes) -> Frames:
        data, ends = _unescape(wire)
        starts = np.concatenate(([0], ends[:-1] + 1))
        pieces = Frames(data, starts, ends - starts, np.full(len(ends), np.nan))
        command = data[starts] & 0x0F
        is_data = (command == _DATA) & (pieces.lengths <= self._max_frame_bytes + 1)
        is_stamp = (command == _TIMESTAMP) & (pieces.lengths == 1 + _TIMESTAMP_BYTES)
        is_setting = np.where(is_data, pieces.lengths <= 1, pieces.lengths <= 2) | (data[starts] == _SET_HARDWARE)
        if self._overflowed:
            is_data[0] = is_stamp[0] = self._overflowed = False
        kept = np.flatnonzero(~is_setting)
        pieces, is_data, is_stamp = pieces.take(kept), is_data[kept], is_stamp[kept]

        stamps_s = np.full(len(pieces) + 1, np.nan)
        stamps_s[0] = self._stamp_s
        if is_stamp.any():
            stamps_ms = pieces.take(is_stamp).unsigned(1, _TIMESTAMP_BYTES)
            rates = np.where((stamps_ms > _IN_SECONDS[0]) & (stamps_ms < _IN_SECONDS[1]), 1, 1000)
            stamps_s[1:][is_stamp] = np.where((stamps_ms > 0) & (stamps_ms < _LAST_STAMP_MS), stamps_ms / rates, np.nan)
        self._stamp_s = float(stamps_s[-1])
        frames = Frames(data, pieces.starts + is_data, pieces.lengths - is_data, stamps_s[:-1], ~is_data)
        return frames.take(~is_stamp)


def _unescape(wire: Bytes) -> tuple[Bytes, Ints]:
    """The bytes without their escapes, and where the delimiters now are. `wire` ends with a delimiter."""
    ends = np.flatnonzero(wire == _FEND)
    escapes = np.flatnonzero(wire == _FESC)
    escapes = escapes[(wire[escapes + 1] == _TFEND) | (wire[escapes + 1] == _TFESC)]
    if not len(escapes):
        return wire, ends
    data = np.delete(wire, escapes)
    data[escapes - np.arange(len(escapes))] = np.where(wire[escapes + 1] == _TFEND, _FEND, _FESC)
    return data, ends - np.searchsorted(escapes, ends)


class KissStream(Stream):
    """Frames between delimiters, as a TNC sends them."""

    title = "KISS"

    def deframer(self, settings: StreamSettings, sizes: PacketSizes | None, is_sound: FrameCheck | None) -> Deframer:
        return KissDeframer(settings.max_frame_bytes)

    def encode(self, settings: StreamSettings, frame: bytes, stamp_s: float | None) -> bytes:
        return encode(frame, stamp_s, settings.kiss_port)
