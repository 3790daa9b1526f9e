"""Streams in which each frame follows a sync word, a length field, or both, and is cut out without a search."""

from collections.abc import Callable

from ..errors import InputError
from . import ccsds
from .frames import Frames
from .stream import BufferingDeframer, Deframer, FrameCheck, PacketSizes, Stream, StreamSettings


class PrefixDeframer(BufferingDeframer):
    """Cuts out frames that follow a sync word or a length field.

    `measure(bytes from the end of the sync word on)` gives the length of a frame, from `peek_bytes` of them.

    `skip_bytes` of those are a length field, which is no part of the frame. `is_sound` checks a frame whose place in
    the stream is in doubt.
    """

    def __init__(
        self,
        sync_word: bytes,
        measure: Callable[[bytes], int],
        peek_bytes: int,
        skip_bytes: int,
        max_frame_bytes: int,
        is_sound: FrameCheck | None = None,
    ) -> None:
        self._sync_word = sync_word
        self._measure = measure
        self._peek_bytes = peek_bytes
        self._head_bytes = len(sync_word) + skip_bytes
        self._max_frame_bytes = max_frame_bytes
        self._is_sound = is_sound
        self._searched = 0

    def _split(self, buffer: bytes, final: bool) -> Frames:
        pieces: list[tuple[bytes, bool]] = []
        taken, position = 0, self._searched
        while position < len(buffer):
            start = buffer.find(self._sync_word, position)
            if start < 0:
                position = max(position, len(buffer) - len(self._sync_word) + 1)
                break
            end = self._end(buffer, start)
            if end is not None and end > len(buffer) and not final:
                position = start
                break
            if end is None or end > len(buffer) or not self._is_whole(buffer, start, end):
                position = start + 1
                continue
            if start > taken:
                pieces.append((buffer[taken:start], True))
            pieces.append((buffer[start + self._head_bytes : end], False))
            taken = position = end
        if final:
            position = len(buffer)
        if position > taken and (final or position - taken > self._max_frame_bytes):
            pieces.append((buffer[taken:position], True))
            taken = position
        self._pending, self._searched = buffer[taken:], position - taken
        return Frames.from_list([piece for piece, _ in pieces], noise=[noise for _, noise in pieces])

    def _end(self, buffer: bytes, start: int) -> int | None:
        """Where the frame at `start` ends, past the buffer if that is not yet known; None if there is no frame."""
        after_sync = start + len(self._sync_word)
        if after_sync + self._peek_bytes > len(buffer):
            return len(buffer) + 1
        length = self._measure(buffer[after_sync : after_sync + self._peek_bytes])
        return start + self._head_bytes + length if 0 < length <= self._max_frame_bytes else None

    def _is_whole(self, buffer: bytes, start: int, end: int) -> bool:
        """A torn frame swallows the start of the next one, whose sync word, if there is one, then lies inside it."""
        if self._sync_word and buffer.find(self._sync_word, start + 1, end + len(self._sync_word) - 1) < 0:
            return True
        if self._is_sound:
            return bool(self._is_sound(Frames.from_list([buffer[start + self._head_bytes : end]]))[0])
        return self._sync_word.startswith(buffer[end : end + len(self._sync_word)])


class PrefixedStream(Stream):
    """What the streams with a sync word, a length field or a fixed size have in common."""

    def deframer(self, settings: StreamSettings, sizes: PacketSizes | None, is_sound: FrameCheck | None) -> Deframer:
        def measure(head: bytes) -> int:
            if settings.length_bytes:
                return int.from_bytes(head, settings.length_order) + settings.length_adjust
            return settings.frame_bytes or int.from_bytes(head[4:]) + ccsds.MIN_PACKET_BYTES

        skip = settings.length_bytes or 0
        peek = skip or (0 if settings.frame_bytes else ccsds.HEADER_BYTES)
        return PrefixDeframer(
            bytes.fromhex(settings.sync_word), measure, peek, skip, settings.max_frame_bytes, is_sound
        )

    def encode(self, settings: StreamSettings, frame: bytes, stamp_s: float | None) -> bytes:
        if settings.frame_bytes:
            if len(frame) > settings.frame_bytes:
                raise InputError(
                    f"The frame has {len(frame)} bytes, but this link's frames have {settings.frame_bytes}."
                )
            frame = frame.ljust(settings.frame_bytes, b"\0")
        return settings.prefix(len(frame)) + frame


class SyncStream(PrefixedStream):
    """A sync word before each frame, and then a length field, a frame of fixed size or a CCSDS packet."""

    title = "sync words"

    def problem(self, settings: StreamSettings) -> str | None:
        if settings.length_bytes or settings.frame_bytes or [layer.type for layer in settings.layers] == ["ccsds"]:
            return None
        return 'stream = "sync" needs length_bytes, frame_bytes, or layers = ["ccsds"]'
