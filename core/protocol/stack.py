"""A mission's framing: how frames lie in a byte stream, and which layers are around the packet in each.

```toml
[framing]
stream = "kiss"            # or "ccsds", "sync", "length", "none"
checksum = "crc16-ccsds"   # ends the packet; or "crc16-x25", "crc32", "crc32c"
layers = [                 # outermost first; also "header", "csp1", "csp2"
    { type = "ax25", spacecraft = "SNAP1", station = "GROUND" },
    { type = "ccsds" },
]
```
"""

from dataclasses import replace
from typing import Annotated, Any, Literal, Protocol

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..arrays import Bytes
from ..errors import InputError
from . import ccsds, kiss
from .ax25 import Ax25
from .ccsds import Ccsds
from .ccsds_stream import CcsdsDeframer, PacketSizes
from .checksums import CHECKSUMS, Checksum, ChecksumName
from .csp import Csp
from .frames import Frames
from .layer import MAX_FRAME_BYTES, FixedHeader, Hex, Rejection, Settings, reject
from .prefixed import PrefixDeframer, WholeDeframer

Layer = Annotated[Ax25 | FixedHeader | Csp | Ccsds, Field(discriminator="type")]


class Framing(Settings):
    """A layer with no settings may be given by name alone: `layers = ["ax25", "ccsds"]`.

    A "length" stream has a field of `length_bytes` before each frame; its value plus `length_adjust` is the frame's
    length. A "sync" stream has `sync_word` before each, and then such a field, or frames of `frame_bytes`, or bare
    CCSDS packets.
    """

    stream: Literal["kiss", "ccsds", "sync", "length", "none"] = "kiss"
    layers: tuple[Layer, ...] = Field(default=(), max_length=8)
    checksum: ChecksumName | None = None
    kiss_port: int = Field(default=0, ge=0, le=15)
    sync_word: Hex = ""
    frame_bytes: int | None = Field(default=None, ge=1, le=MAX_FRAME_BYTES)
    length_bytes: Literal[1, 2, 4] | None = None
    length_order: Literal["big", "little"] = "big"
    length_adjust: int = Field(default=0, ge=-1024, le=1024)
    max_frame_bytes: int = Field(default=MAX_FRAME_BYTES, ge=16, le=MAX_FRAME_BYTES)

    @field_validator("layers", mode="before")
    @classmethod
    def _names_are_layers(cls, layers: Any) -> Any:
        if not isinstance(layers, list | tuple):
            return layers
        return [{"type": layer} if isinstance(layer, str) else layer for layer in layers]

    @model_validator(mode="after")
    def _parts_agree(self) -> "Framing":
        if any(isinstance(layer, Ccsds) for layer in self.layers[:-1]):
            raise ValueError("the ccsds layer must be the last")
        if self.stream == "ccsds" and any(not isinstance(layer, Ccsds) for layer in self.layers):
            raise ValueError('stream = "ccsds" is bare packets, so it can have no other layer')
        if (self.stream == "sync") != bool(self.sync_word.strip()):
            raise ValueError('stream = "sync" and sync_word go together')
        if self.stream == "length" and not self.length_bytes:
            raise ValueError('stream = "length" needs length_bytes')
        if self.length_bytes and self.frame_bytes:
            raise ValueError("give length_bytes or frame_bytes, not both")
        if self.stream == "sync" and not (self.length_bytes or self.frame_bytes or self.layers == (Ccsds(),)):
            raise ValueError('stream = "sync" needs length_bytes, frame_bytes, or layers = ["ccsds"]')
        return self

    @property
    def carries_ccsds(self) -> bool:
        return self.stream == "ccsds" or any(isinstance(layer, Ccsds) for layer in self.layers)

    @property
    def checksum_bytes(self) -> int:
        return CHECKSUMS[self.checksum].size if self.checksum else 0


class Deframer(Protocol):
    """Bytes in, in pieces of any size; frames out. What it holds back is bounded."""

    @property
    def pending_bytes(self) -> int: ...

    def feed(self, data: bytes) -> Frames: ...

    def flush(self) -> Frames:
        """At the end of a file or connection: what was held back, as frames or as noise."""


def deframer(framing: Framing, sizes: PacketSizes | None = None) -> Deframer:
    """`sizes` is `{apid: (least, most bytes)}` from the dictionary: a bare CCSDS stream resynchronises on it."""
    match framing.stream:
        case "kiss":
            return kiss.KissDeframer(framing.max_frame_bytes)
        case "ccsds":
            return CcsdsDeframer(sizes, _checksum(framing), framing.max_frame_bytes)
        case "none":
            return WholeDeframer()
    return _prefix_deframer(framing)


def _prefix_deframer(framing: Framing) -> Deframer:
    def measure(head: bytes) -> int:
        if framing.length_bytes:
            return int.from_bytes(head, framing.length_order) + framing.length_adjust
        return framing.frame_bytes or int.from_bytes(head[4:]) + ccsds.MIN_PACKET_BYTES

    def is_sound(frame: bytes) -> bool:
        if checksum and not framing.layers:
            return checksum.ends(frame)
        return not unwrap(framing, Frames.from_list([frame]))[1][0]

    checksum = _checksum(framing)
    skip = framing.length_bytes or 0
    peek = skip or (0 if framing.frame_bytes else ccsds.HEADER_BYTES)
    sync_word = bytes.fromhex(framing.sync_word)
    check = is_sound if checksum else None
    return PrefixDeframer(sync_word, measure, peek, skip, framing.max_frame_bytes, check)


def unwrap(framing: Framing, frames: Frames, uplink: bool = False) -> tuple[Frames, Bytes]:
    """The packet in each frame, and for each a `Rejection` code. Where that is not 0 the packet is empty.

    A CCSDS packet stays whole, header and checksum included. Any other packet loses its checksum.
    """
    reasons = frames.noise * np.uint8(Rejection.NOISE)
    packets = frames
    for layer in _layers(framing):
        packets = layer.peel(packets, reasons, uplink)
    reject(reasons, packets.lengths <= framing.checksum_bytes, Rejection.TOO_SHORT)
    if checksum := _checksum(framing):
        reject(reasons, ~checksum.holds(packets), Rejection.BAD_CHECKSUM)
        packets = packets if framing.carries_ccsds else packets.trimmed(0, checksum.size)
    return replace(packets, lengths=np.where(reasons == 0, packets.lengths, 0)), reasons


def wrap(framing: Framing, packet: bytes, uplink: bool = False) -> bytes:
    """The frame for a packet that has no checksum yet. A CCSDS packet's length field is set here."""
    if framing.carries_ccsds:
        packet = ccsds.with_length(packet, len(packet) + framing.checksum_bytes)
    if checksum := _checksum(framing):
        packet += checksum.of(packet)
    for layer in reversed(framing.layers):
        packet = layer.add(packet, uplink)
    return packet


def to_stream(framing: Framing, frame: bytes, stamp_s: float | None = None) -> bytes:
    """The bytes to write to a link. Only KISS can carry `stamp_s`, to the millisecond."""
    if framing.stream == "kiss":
        return kiss.encode(frame, stamp_s, framing.kiss_port)
    if framing.stream in ("ccsds", "none"):
        return frame
    if framing.length_bytes:
        stated = len(frame) - framing.length_adjust
        if not 0 <= stated < 256**framing.length_bytes:
            raise InputError(f"A length field of {framing.length_bytes} bytes cannot state a frame of {len(frame)}.")
        frame = stated.to_bytes(framing.length_bytes, framing.length_order) + frame
    elif framing.frame_bytes:
        if len(frame) > framing.frame_bytes:
            raise InputError(f"The frame has {len(frame)} bytes, but this link's frames have {framing.frame_bytes}.")
        frame = frame.ljust(framing.frame_bytes, b"\0")
    return bytes.fromhex(framing.sync_word) + frame


def describe(framing: Framing, frame: bytes) -> str:
    """What the headers say, for a person: "SNAP1 > GROUND, APID 16 #204". It comes from the air: show it as text."""
    frames, reasons, parts = Frames.from_list([frame]), np.zeros(1, np.uint8), []
    for layer in _layers(framing):
        parts.append(layer.describe(frames[0]))
        frames = layer.peel(frames, reasons, uplink=False)
    return ", ".join(filter(None, parts))


def _layers(framing: Framing) -> tuple[Layer, ...]:
    return (Ccsds(),) if framing.stream == "ccsds" else framing.layers


def _checksum(framing: Framing) -> Checksum | None:
    return CHECKSUMS[framing.checksum] if framing.checksum else None
