"""Streams with nothing to mark where a frame starts: frames of one size, or each after a length field.

After damage every byte may be a start, so the search tries many places at once, and only frames of a bounded size.
"""

import re

import numpy as np

from ..arrays import Ints
from .frames import Frames
from .layer import MAX_FRAME_BYTES
from .prefixed import PrefixedStream
from .stream import BufferingDeframer, Deframer, FrameCheck, PacketSizes, StreamSettings

LONGEST_SOUGHT_BYTES = 4096
"""After damage, a longer frame is found only if one of its size has been seen, or `max_frame_bytes` is set."""

_FIRST_RUN, _SURVEYED_BYTES = 16, 4096
_REMEMBERED_SIZES = 64
_UNTRIED, _UNSOUND, _SOUND, _UNFINISHED = range(4)
_SOUND_OR_UNFINISHED = re.compile(b"[%c%c]" % (_SOUND, _UNFINISHED))

_Piece = tuple[int, int, bool]
"""A frame's start and size, and whether it is noise."""


class SearchingDeframer(BufferingDeframer):
    """Takes each frame to follow the last, until one is not sound; then looks for the next that is."""

    def __init__(self, settings: StreamSettings, is_sound: FrameCheck) -> None:
        self._settings, self._is_sound = settings, is_sound
        self._skip = settings.length_bytes or 0
        is_stated = settings.frame_bytes or settings.max_frame_bytes < MAX_FRAME_BYTES
        self._longest_sought = settings.max_frame_bytes if is_stated else LONGEST_SOUGHT_BYTES
        self._long_sizes: set[int] = set()
        self._searched: int | None = None  # While it has lost its place: how far into `_pending` no frame starts.
        self._survey = 0, b""  # A place in the present buffer, and the verdicts from there on.

    def _split(self, buffer: bytes, final: bool) -> Frames:
        pieces: list[_Piece] = []
        position, self._survey = 0, (0, b"")
        while position < len(buffer):
            if self._searched is None:
                position, is_lost = self._follow(buffer, position, pieces)
                if position == len(buffer) or not (is_lost or final):
                    break
                self._searched = 1
            end, is_found = self._search(buffer, position + self._searched, final)
            if not (is_found or final or end - position > self._settings.max_frame_bytes):
                self._searched = end - position
                break
            if end > position:
                # What has just the size that it states is a damaged frame, whose fault can be named. The rest is noise.
                size = end - position - self._skip
                is_frame = 0 < size == self._size_at(buffer, position)
                pieces.append((end - size, size, False) if is_frame else (position, end - position, True))
            position, self._searched = end, None if is_found else 0
            if not is_found:
                break
        self._pending, self._searched = buffer[position:], None if final else self._searched
        return _frames(buffer, pieces)

    def _size_at(self, buffer: bytes, start: int) -> int:
        settings = self._settings
        if settings.frame_bytes:
            return settings.frame_bytes
        return int.from_bytes(buffer[start : start + self._skip], settings.length_order) + settings.length_adjust

    def _follow(self, buffer: bytes, position: int, pieces: list[_Piece]) -> tuple[int, bool]:
        """Takes sound frames, one after another. Returns where they end, and whether something unsound is there."""
        first, verdicts = self._survey
        while position - first < len(verdicts) and (verdict := verdicts[position - first]) in (_SOUND, _UNSOUND):
            if verdict == _UNSOUND:
                return position, True
            pieces.append((position + self._skip, size := self._size_at(buffer, position), False))
            position += self._skip + size
        most = _FIRST_RUN
        while True:
            run, is_impossible = self._chain(buffer, position, most)
            sound = [*(self._is_sound(_frames(buffer, run)).tolist() if run else ()), False]
            for start, size, _ in run[: (count := sound.index(False))]:
                pieces.append((start, size, False))
                position = start + size
                if size > self._longest_sought and len(self._long_sizes) < _REMEMBERED_SIZES:
                    self._long_sizes.add(size)
            if count < most:
                return position, count < len(run) or is_impossible
            most = min(4 * most, _SURVEYED_BYTES)

    def _chain(self, buffer: bytes, position: int, most: int) -> tuple[list[_Piece], bool]:
        """Up to `most` whole frames, taking each size at its word; and whether an impossible size stopped them."""
        run: list[_Piece] = []
        while len(run) < most and position + self._skip <= len(buffer):
            size = self._size_at(buffer, position)
            if not 0 < size <= self._settings.max_frame_bytes:
                return run, True
            if (position := position + self._skip + size) > len(buffer):
                break
            run.append((position - size, size, False))
        return run, False

    def _search(self, buffer: bytes, position: int, final: bool) -> tuple[int, bool]:
        """Where the next sound frame starts; or else, with False, the first place that cannot yet be ruled out."""
        while position < len(buffer) - self._skip:
            first, verdicts = self._survey
            if position >= first + len(verdicts):
                first, verdicts = self._survey = position, self._verdicts(buffer, position, final)
            if found := _SOUND_OR_UNFINISHED.search(verdicts, position - first):
                return first + found.start(), verdicts[found.start()] == _SOUND
            position = first + len(verdicts)
        return len(buffer) if final else min(position, len(buffer)), False

    def _verdicts(self, buffer: bytes, position: int, final: bool) -> bytes:
        """For each of many places from here on, what a frame that started there would be."""
        places = np.arange(position, min(position + _SURVEYED_BYTES, len(buffer) - self._skip))
        sizes = self._sizes_at(buffer, places)
        sought = (sizes > 0) & (sizes <= self._longest_sought)
        if self._long_sizes:
            sought |= np.isin(sizes, list(self._long_sizes))
        verdicts = np.where(sought & (not final), _UNFINISHED, _UNTRIED).astype(np.uint8)
        if len(tried := np.flatnonzero(sought & (places + self._skip + sizes <= len(buffer)))):
            data, unknown_s = np.frombuffer(buffer, np.uint8), np.full(len(tried), np.nan)
            is_sound = self._is_sound(Frames(data, places[tried] + self._skip, sizes[tried], unknown_s))
            verdicts[tried] = np.where(is_sound, _SOUND, _UNSOUND)
        return verdicts.tobytes()

    def _sizes_at(self, buffer: bytes, places: Ints) -> Ints:
        settings, data = self._settings, np.frombuffer(buffer, np.uint8)
        if settings.frame_bytes:
            return np.full(len(places), settings.frame_bytes)
        sizes = np.zeros(len(places), np.int64)
        for byte in range(self._skip)[:: 1 if settings.length_order == "big" else -1]:
            sizes = sizes << 8 | data[places + byte]
        return sizes + settings.length_adjust


def _frames(buffer: bytes, pieces: list[_Piece]) -> Frames:
    starts, lengths, noise = np.array(pieces, np.int64).reshape(-1, 3).T.copy()
    return Frames(np.frombuffer(buffer, np.uint8), starts, lengths, np.full(len(starts), np.nan), noise == 1)


class _UnmarkedStream(PrefixedStream):
    def deframer(self, settings: StreamSettings, sizes: PacketSizes | None, is_sound: FrameCheck | None) -> Deframer:
        return SearchingDeframer(settings, is_sound) if is_sound else super().deframer(settings, sizes, None)


class LengthStream(_UnmarkedStream):
    """A length field before each frame."""

    title = "length fields"

    def problem(self, settings: StreamSettings) -> str | None:
        return None if settings.length_bytes else 'stream = "length" needs length_bytes'


class FixedStream(_UnmarkedStream):
    """Frames of one size, end to end."""

    title = "frames of one size"

    def problem(self, settings: StreamSettings) -> str | None:
        if not settings.frame_bytes:
            return 'stream = "fixed" needs frame_bytes'
        return "frame_bytes is more than max_frame_bytes" if settings.frame_bytes > settings.max_frame_bytes else None
