"""The checksums that end a packet or a frame, and the one that a command may carry anywhere."""

import binascii
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Literal, NamedTuple

import numpy as np
from fastcrc import crc16, crc32
from pydantic import Field

from ..arrays import Bools
from ..errors import InputError
from .frames import Frames
from .layer import MAX_FRAME_BYTES, FramingTable

ChecksumName = Literal["crc16-ccsds", "crc16-x25", "crc32", "crc32c"]


class Checksum(NamedTuple):
    """A kind of checksum: its size in bytes, how it is written, and its function."""

    size: int
    byte_order: Literal["big", "little"]
    compute: Callable[[bytes], int]

    def of(self, data: bytes) -> bytes:
        return self.compute(data).to_bytes(self.size, self.byte_order)

    def ends(self, data: bytes) -> bool:
        """Whether `data` ends with the checksum of all that comes before."""
        return self.of(data[: -self.size]) == data[-self.size :]

    def holds(self, frames: Frames) -> Bools:
        """`ends`, for each frame."""
        computed = np.fromiter(map(self.compute, frames.trimmed(0, self.size)), np.int64, len(frames))
        stated = np.zeros(len(frames), np.int64)
        for byte in range(self.size):
            place = self.size - 1 - byte if self.byte_order == "big" else byte
            stated |= frames.unsigned(frames.lengths - self.size + byte) << 8 * place
        return (computed == stated) & (frames.lengths >= self.size)

    def fails(self, frames: Frames, among: Bools) -> Bools:
        """Which frames fail, of those that `among` marks. The others cost nothing."""
        if among.all():
            return ~self.holds(frames)
        failed = among.copy()
        failed[among] = ~self.holds(frames.take(among))
        return failed


CHECKSUMS: dict[str, Checksum] = {
    "crc16-ccsds": Checksum(2, "big", crc16.ibm_3740),
    "crc16-x25": Checksum(2, "little", crc16.ibm_sdlc),
    "crc32": Checksum(4, "big", binascii.crc32),
    "crc32c": Checksum(4, "big", crc32.iscsi),
}

# Too weak to tell a frame from noise, so they are only ever sent.
_SIMPLE_SUMS: dict[str, Checksum] = {
    "xor": Checksum(1, "big", lambda data: reduce(xor, data, 0)),
    "xor-ff": Checksum(1, "big", lambda data: reduce(xor, data, 0xFF)),
    "sum8": Checksum(1, "big", lambda data: sum(data) & 0xFF),
    "sum16": Checksum(2, "big", lambda data: sum(data) & 0xFFFF),
}


class CommandChecksum(FramingTable):
    """A checksum that only commands carry, of the packet's bytes from `start` to just before `end`.

    It is written at `byte`, which counts as zero in the sum, or else added to the packet. A negative place
    counts back from the packet's end, the checksum included.
    """

    type: Literal["xor", "xor-ff", "sum8", "sum16", "crc16-ccsds", "crc16-x25", "crc32", "crc32c"]
    byte: int | None = Field(default=None, ge=-MAX_FRAME_BYTES, le=MAX_FRAME_BYTES)
    start: int = Field(default=0, ge=-MAX_FRAME_BYTES, le=MAX_FRAME_BYTES)
    end: int | None = Field(default=None, ge=-MAX_FRAME_BYTES, le=MAX_FRAME_BYTES)
    byte_order: Literal["big", "little"] | None = None

    @property
    def added_bytes(self) -> int:
        """How much longer it makes a packet."""
        return self._kind.size if self.byte is None else 0

    @property
    def _kind(self) -> Checksum:
        kind = (CHECKSUMS | _SIMPLE_SUMS)[self.type]
        return kind._replace(byte_order=self.byte_order or kind.byte_order)

    def put_in(self, packet: bytes) -> bytes:
        """The packet with its checksum. Raises `InputError` if the packet is too short for the place or the span."""
        kind, whole = self._kind, packet + bytes(self.added_bytes)
        at, start, end = (
            len(packet) if place is None else place + len(whole) * (place < 0)
            for place in (self.byte, self.start, self.end)
        )
        if not (0 <= at <= len(whole) - kind.size and 0 <= start <= end <= len(whole)):
            raise InputError(f"The command has {len(whole)} bytes, too few for the mission's command_checksum.")
        whole = whole[:at] + bytes(kind.size) + whole[at + kind.size :]
        return whole[:at] + kind.of(whole[start:end]) + whole[at + kind.size :]
