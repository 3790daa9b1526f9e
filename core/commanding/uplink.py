"""From a command's encoded bytes to the frame that is transmitted."""

from dataclasses import dataclass

from ..protocol import ccsds
from ..protocol.framing import Framing, wrap
from . import signing


@dataclass(frozen=True)
class Sealed:
    """`counter`, `tag` and `request_id` are the three ways in which an answer may name this command."""

    frame: bytes
    counter: int
    tag: int
    request_id: bytes


def seal(packet: bytes, framing: Framing, counter: int, key: bytes | None) -> Sealed:
    """Fills in a CCSDS packet's count and length, signs it if there is a key, and adds the framing layers."""
    if framing.carries_ccsds and len(packet) >= ccsds.HEADER_BYTES:
        flags = int.from_bytes(packet[2:4]) & ~(ccsds.COUNT_MODULUS - 1)
        packet = packet[:2] + (flags | counter % ccsds.COUNT_MODULUS).to_bytes(2) + packet[4:]
        # The signature covers the header, so the length must be final before signing.
        trailer = (signing.TRAILER_BYTES if key else 0) + framing.command_trailer_bytes
        packet = ccsds.with_length(packet, len(packet) + trailer)
    if key:
        packet = signing.sign(packet, counter, key)
    named_by = counter if key else counter % ccsds.COUNT_MODULUS
    return Sealed(wrap(framing, packet, uplink=True), named_by, signing.tag_of(packet), packet[:4])
