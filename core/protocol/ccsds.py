"""The primary header of CCSDS space packets."""

from typing import Literal

from pydantic import Field

from ..arrays import Bytes, Ints
from ..errors import InputError
from .frames import Frames
from .layer import FrameRejection, Layer, reject

HEADER_BYTES = 6
MIN_PACKET_BYTES = 7
MAX_PACKET_BYTES = 0xFFFF + MIN_PACKET_BYTES
IDLE_APID = 2047
COUNT_MODULUS = 1 << 14
TELECOMMAND, SECONDARY_HEADER = 1 << 12, 1 << 11
MIDDLE_SEGMENT, FIRST_SEGMENT, LAST_SEGMENT, UNSEGMENTED = range(4)


def apids(packets: Frames) -> Ints:
    """Each packet's APID."""
    return packets.unsigned(0, 2) & 0x7FF


def sequence_counts(packets: Frames) -> Ints:
    """Each packet's 14-bit sequence count."""
    return packets.unsigned(2, 2) % COUNT_MODULUS


def stated_lengths(packets: Frames) -> Ints:
    """Each packet's whole length in bytes, as its header states it."""
    return packets.unsigned(4, 2) + MIN_PACKET_BYTES


def with_length(packet: bytes, total_bytes: int) -> bytes:
    """The packet, with a header that states `total_bytes`.

    Raises `InputError` if no packet can have that size.
    """
    if len(packet) < HEADER_BYTES or not MIN_PACKET_BYTES <= total_bytes <= MAX_PACKET_BYTES:
        raise InputError(f"A CCSDS packet has {MIN_PACKET_BYTES} to {MAX_PACKET_BYTES} bytes, not {total_bytes}.")
    return packet[:4] + (total_bytes - MIN_PACKET_BYTES).to_bytes(2) + packet[HEADER_BYTES:]


class Ccsds(Layer):
    """The innermost layer. The packet stays whole, header and checksum included. `peel` gives a frame's first packet.

    `segments` says what becomes of a packet whose sequence flags call it a segment. `auto` rejects it, unless its
    APID merely leaves those flags at 0. In joining them, the first `segment_header_bytes` of the data of each but the
    first are left out. With `any_type`, a packet that is marked as a telecommand is decoded too.
    """

    type: Literal["ccsds"] = "ccsds"
    segments: Literal["auto", "reject", "join", "separate"] = "auto"
    segment_header_bytes: int = Field(default=0, ge=0, le=1024)
    any_type: bool = False

    @property
    def title(self) -> str:
        return "CCSDS packets"

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        padding = frames.lengths - stated_lengths(frames)
        reject(reasons, frames.lengths < MIN_PACKET_BYTES, FrameRejection.TOO_SHORT)
        reject(reasons, frames.unsigned(0) >> 5 != 0, FrameRejection.NOT_CCSDS)
        reject(reasons, padding < 0, FrameRejection.WRONG_LENGTH)
        return frames.trimmed(0, padding.clip(0))

    def add(self, payload: bytes, uplink: bool) -> bytes:
        return payload

    def describe(self, frame: bytes) -> str:
        if len(frame) < HEADER_BYTES:
            return ""
        return f"APID {int.from_bytes(frame[:2]) & 0x7FF} #{int.from_bytes(frame[2:4]) % COUNT_MODULUS}"
