"""Streams with nothing to mark where a frame starts: frames of one size, or each after a length field.

After damage every byte may be a start, so the search tries many places at once, and only frames of a bounded size.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Ints
from .frames import Frames
from .layer import MAX_FRAME_BYTES
from .prefixed import PrefixedStream
from .stream import Deframer, FrameCheck, PacketSizes, StreamSettings

LONGEST_SOUGHT_BYTES = 4096
"""After damage, a longer frame is found only if one of its size has been seen, or `max_frame_bytes` is set."""

_FIRST_BLOCK, _LONGEST_BLOCK = 16, 8192
_REMEMBERED_SIZES = 64


class SearchingDeframer:
    """Takes each frame to follow the last, until one is not sound; then looks for the next that is."""

    def __init__(self, settings: StreamSettings, is_sound: FrameCheck) -> None:
        self._settings, self._is_sound = settings, is_sound
        self._skip = settings.length_bytes or 0
        is_stated = settings.frame_bytes or settings.max_frame_bytes < MAX_FRAME_BYTES
        self._longest_sought = settings.max_frame_bytes if is_stated else LONGEST_SOUGHT_BYTES
        self._long_sizes: set[int] = set()
        self._pending = b""
        self._searched: int | None = None  # While it has lost its place: how far into `_pending` no frame starts.

    @property
    def pending_bytes(self) -> int:
        return len(self._pending)

    def feed(self, data: bytes) -> Frames:
        return self._split(self._pending + data, final=False)

    def flush(self) -> Frames:
        return self._split(self._pending, final=True)

    def _split(self, buffer: bytes, final: bool) -> Frames:
        batches, position, block = [], 0, _FIRST_BLOCK
        while position < len(buffer):
            if self._searched is None:
                run, is_broken = self._follow(buffer, position, block)
                sound = self._is_sound(run) if len(run) else np.zeros(0, np.bool_)
                count = len(run) if sound.all() else int(sound.argmin())
                if count:
                    batches.append(run.take(slice(count)))
                    position = int(run.starts[count - 1] + run.lengths[count - 1])
                    self._remember(run.lengths[:count])
                if count == block:
                    block = min(4 * block, _LONGEST_BLOCK)
                    continue
                if position == len(buffer) or not (count < len(run) or is_broken or final):
                    break
                self._searched, block = 1, _FIRST_BLOCK
            end, is_found = self._search(buffer, position + self._searched, final)
            if not (is_found or final or end - position > self._settings.max_frame_bytes):
                self._searched = end - position
                break
            if end > position:
                batches.append(self._passed_over(buffer, position, end))
            position, self._searched = end, None if is_found else 0
            if not is_found:
                break
        self._pending, self._searched = buffer[position:], None if final else self._searched
        if not batches:
            return Frames.from_list([])
        starts, lengths, noise = (np.concatenate([getattr(b, name) for b in batches]) for name in _COLUMNS)
        return replace(_at(buffer, starts, lengths), noise=noise)

    def _size_at(self, buffer: bytes, start: int) -> int:
        settings = self._settings
        if settings.frame_bytes:
            return settings.frame_bytes
        return int.from_bytes(buffer[start : start + self._skip], settings.length_order) + settings.length_adjust

    def _follow(self, buffer: bytes, position: int, most: int) -> tuple[Frames, bool]:
        """Up to `most` whole frames, taking each size at its word; and whether an impossible size stopped them."""
        rows: list[tuple[int, int]] = []
        is_broken = False
        while len(rows) < most and position + self._skip <= len(buffer):
            size = self._size_at(buffer, position)
            is_broken = not 0 < size <= self._settings.max_frame_bytes
            if is_broken or position + self._skip + size > len(buffer):
                break
            rows.append((position + self._skip, size))
            position += self._skip + size
        return _at(buffer, *np.array(rows, np.int64).reshape(-1, 2).T), is_broken

    def _search(self, buffer: bytes, position: int, final: bool) -> tuple[int, bool]:
        """Where the next sound frame starts; or else, with False, the first place that cannot yet be ruled out."""
        block, last = 8 * _FIRST_BLOCK, len(buffer) - self._skip
        while position < last:
            places = np.arange(position, min(position + block, last))
            sizes = self._sizes_at(buffer, places)
            sought = self._is_sought(sizes)
            is_whole = places + self._skip + sizes <= len(buffer)
            tried = np.flatnonzero(sought & is_whole)
            sound = tried[self._is_sound(_at(buffer, places[tried] + self._skip, sizes[tried]))]
            unfinished = places[sought & ~is_whole]
            if not final and len(unfinished) and not (len(sound) and places[sound[0]] < unfinished[0]):
                return int(unfinished[0]), False
            if len(sound):
                return int(places[sound[0]]), True
            position, block = position + len(places), min(4 * block, _LONGEST_BLOCK)
        return len(buffer) if final else min(position, len(buffer)), False

    def _sizes_at(self, buffer: bytes, places: Ints) -> Ints:
        settings, data = self._settings, np.frombuffer(buffer, np.uint8)
        if settings.frame_bytes:
            return np.full(len(places), settings.frame_bytes)
        sizes = np.zeros(len(places), np.int64)
        for byte in range(self._skip)[:: 1 if settings.length_order == "big" else -1]:
            sizes = sizes << 8 | data[places + byte]
        return sizes + settings.length_adjust

    def _is_sought(self, sizes: Ints) -> Bools:
        return (sizes > 0) & (sizes <= self._longest_sought) | np.isin(sizes, list(self._long_sizes))

    def _remember(self, sizes: Ints) -> None:
        if len(self._long_sizes) < _REMEMBERED_SIZES:
            self._long_sizes.update(sizes[sizes > self._longest_sought][:_REMEMBERED_SIZES].tolist())

    def _passed_over(self, buffer: bytes, start: int, end: int) -> Frames:
        """Noise; but what has just the size that it states is a damaged frame, whose fault can be named."""
        is_frame = end - start > self._skip and self._skip + self._size_at(buffer, start) == end - start
        start += self._skip * is_frame
        return replace(_at(buffer, np.array([start]), np.array([end - start])), noise=np.array([not is_frame]))


_COLUMNS = ("starts", "lengths", "noise")


def _at(buffer: bytes, starts: Ints, lengths: Ints) -> Frames:
    return Frames(np.frombuffer(buffer, np.uint8), starts, lengths, np.full(len(starts), np.nan))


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
