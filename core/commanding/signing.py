"""Command authentication: a packet gains a 32-bit counter, then HMAC-SHA-256 of all before it, cut to 16 bytes."""

import hashlib
import hmac
import zlib

from ..errors import FlindersError
from ..mission.commanding import CommandingSettings

COUNTER_BYTES = 4
SIGNATURE_BYTES = 16
TRAILER_BYTES = COUNTER_BYTES + SIGNATURE_BYTES
LARGEST_COUNTER = 2**32 - 1


def sign(packet: bytes, counter: int, key: bytes) -> bytes:
    """The packet with its counter and signature after it."""
    message = packet + counter.to_bytes(COUNTER_BYTES, "big")
    return message + _signature(message, key)


def is_authentic(signed: bytes, key: bytes) -> bool:
    """Whether a signed packet ends with the signature that this key gives."""
    return hmac.compare_digest(signed[-SIGNATURE_BYTES:], _signature(signed[:-SIGNATURE_BYTES], key))


def counter_of(signed: bytes) -> int:
    """The counter in a signed packet, authentic or not."""
    return int.from_bytes(signed[-TRAILER_BYTES:-SIGNATURE_BYTES], "big")


def tag_of(signed: bytes) -> int:
    """Tells our command from a forgery with the same counter, in the spacecraft's answer. It proves nothing else."""
    return zlib.crc32(signed)


def key_in_force(mission_name: str, settings: CommandingSettings, own_key: bytes | None) -> bytes:
    """The operator's own key, or else the practice key if the mission allows it. Raises `InputError` with neither."""
    if own_key is not None:
        return own_key
    if settings.practice_key:
        return hashlib.sha256(b"Flinders practice key").digest()
    raise FlindersError(
        f"{mission_name} signs its commands, and there is no key for it. Store one with `flinders key set`."
    )


def _signature(message: bytes, key: bytes) -> bytes:
    return hmac.digest(key, message, "sha256")[:SIGNATURE_BYTES]
