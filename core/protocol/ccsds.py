"""The primary header of CCSDS space packets."""

from typing import Literal

from ..arrays import Bytes, Ints
from ..errors import InputError
from .frames import Frames
from .layer import Rejection, Settings, reject

HEADER_BYTES = 6
MIN_PACKET_BYTES = 7
MAX_PACKET_BYTES = 0xFFFF + MIN_PACKET_BYTES
IDLE_APID = 2047
COUNT_MODULUS = 1 << 14


def apids(packets: Frames) -> Ints:
    return packets.unsigned(0, 2) & 0x7FF


def sequence_counts(packets: Frames) -> Ints:
    return packets.unsigned(2, 2) % COUNT_MODULUS


def stated_lengths(packets: Frames) -> Ints:
    return packets.unsigned(4, 2) + MIN_PACKET_BYTES


def with_length(packet: bytes, total_bytes: int) -> bytes:
    """The packet, with a header that states `total_bytes`."""
    if len(packet) < HEADER_BYTES or not MIN_PACKET_BYTES <= total_bytes <= MAX_PACKET_BYTES:
        raise InputError(f"A CCSDS packet has {MIN_PACKET_BYTES} to {MAX_PACKET_BYTES} bytes, not {total_bytes}.")
    return packet[:4] + (total_bytes - MIN_PACKET_BYTES).to_bytes(2) + packet[HEADER_BYTES:]


class Ccsds(Settings):
    """The innermost layer. The packet stays whole, header and checksum included; padding after it is dropped."""

    type: Literal["ccsds"] = "ccsds"

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        padding = frames.lengths - stated_lengths(frames)
        reject(reasons, frames.lengths < MIN_PACKET_BYTES, Rejection.TOO_SHORT)
        reject(reasons, frames.unsigned(0) >> 5 != 0, Rejection.NOT_CCSDS)
        reject(reasons, padding < 0, Rejection.WRONG_LENGTH)
        return frames.trimmed(0, padding.clip(0))

    def add(self, payload: bytes, uplink: bool) -> bytes:
        return payload

    def describe(self, frame: bytes) -> str:
        if len(frame) < HEADER_BYTES:
            return ""
        return f"APID {int.from_bytes(frame[:2]) & 0x7FF} #{int.from_bytes(frame[2:4]) % COUNT_MODULUS}"
