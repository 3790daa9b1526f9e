"""The interface of a stream framing: how frames lie in a link's bytes. `framing.STREAMS` lists them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, Literal, Protocol

from pydantic import Field

from ..arrays import Bools
from ..errors import InputError
from .checksums import CHECKSUMS, Checksum, ChecksumName
from .frames import Frames
from .layer import MAX_FRAME_BYTES, FramingTable, Hex, Layer

TRAILER_BYTES = 4
"""A checksum of up to this size may follow the last field that a dictionary describes."""

PacketSizes = Mapping[int, tuple[int, int]]
"""For each APID that is expected, the least and the greatest size of its packets in bytes."""

FrameCheck = Callable[[Frames], Bools]
"""Whether each frame's headers and checksums hold."""


class StreamSettings(FramingTable):
    """The keys of `[framing]`, as a stream reads them. `Framing` narrows the first two to the rows of its tables."""

    stream: str
    layers: tuple[Layer, ...]
    checksum: ChecksumName | None = None
    frame_checksum: ChecksumName | None = None
    kiss_port: int = Field(default=0, ge=0, le=15)
    sync_word: Hex = ""
    frame_bytes: int | None = Field(default=None, ge=1, le=MAX_FRAME_BYTES)
    length_bytes: Literal[1, 2, 4] | None = None
    length_order: Literal["big", "little"] = "big"
    length_adjust: int = Field(default=0, ge=-1024, le=1024)
    max_frame_bytes: int = Field(default=MAX_FRAME_BYTES, ge=16, le=MAX_FRAME_BYTES)

    @property
    def packet_checksum(self) -> Checksum | None:
        return CHECKSUMS[self.checksum] if self.checksum else None

    def prefix(self, frame_bytes: int) -> bytes:
        """The sync word and length field before a frame of this size. Raises `InputError` if the field is too small."""
        length = b""
        if self.length_bytes:
            stated = frame_bytes - self.length_adjust
            if not 0 <= stated < 256**self.length_bytes:
                raise InputError(f"A length field of {self.length_bytes} bytes cannot state a frame of {frame_bytes}.")
            length = stated.to_bytes(self.length_bytes, self.length_order)
        return bytes.fromhex(self.sync_word) + length


class Deframer(Protocol):
    """Bytes in, in pieces of any size; frames out. What it holds back is bounded."""

    @property
    def pending_bytes(self) -> int: ...

    def feed(self, data: bytes) -> Frames: ...

    def flush(self) -> Frames:
        """At the end of a file or connection: what was held back, as frames or as noise."""


class BufferingDeframer(ABC):
    """A `Deframer` that puts what it held back before each new piece, and splits the two as one."""

    _pending = b""

    @property
    def pending_bytes(self) -> int:
        return len(self._pending)

    def feed(self, data: bytes) -> Frames:
        return self._split(self._pending + data, final=False)

    def flush(self) -> Frames:
        return self._split(self._pending, final=True)

    @abstractmethod
    def _split(self, buffer: bytes, final: bool) -> Frames:
        """Returns what can be given now, which if `final` is all of it, and leaves the rest in `_pending`."""


class Stream(ABC):
    """One way to keep frames apart. `title` is what an operator calls it."""

    title: ClassVar[str]

    def problem(self, settings: StreamSettings) -> str | None:
        """Why these settings do not suit this stream, or None if they do."""
        return None

    @abstractmethod
    def deframer(self, settings: StreamSettings, sizes: PacketSizes | None, is_sound: FrameCheck | None) -> Deframer:
        """Returns a new deframer. `sizes` and `is_sound`, where known, help it to find its place after damage."""

    @abstractmethod
    def encode(self, settings: StreamSettings, frame: bytes, stamp_s: float | None) -> bytes:
        """Returns the bytes to write for one frame. Raises `InputError` if the stream cannot carry it."""
