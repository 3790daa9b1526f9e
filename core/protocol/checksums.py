"""The checksums that end a packet."""

import binascii
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from fastcrc import crc16, crc32

from ..arrays import Bools
from .frames import Frames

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


CHECKSUMS: dict[str, Checksum] = {
    "crc16-ccsds": Checksum(2, "big", crc16.ibm_3740),
    "crc16-x25": Checksum(2, "little", crc16.ibm_sdlc),
    "crc32": Checksum(4, "big", binascii.crc32),
    "crc32c": Checksum(4, "big", crc32.iscsi),
}
