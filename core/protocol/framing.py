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

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from ..arrays import Bytes
from . import ccsds
from .ax25 import Ax25
from .ccsds import Ccsds
from .ccsds_stream import CcsdsStream
from .checksums import CHECKSUMS
from .csp import Csp
from .datagrams import DatagramStream
from .frames import Frames
from .header import FixedHeader
from .kiss import KissStream
from .layer import FrameRejection, Layer, reject
from .prefixed import LengthStream, SyncStream
from .stream import Deframer, PacketSizes, Stream, StreamSettings

# A new layer or stream is one file and one row here. The mission file's keys and schema follow from these two tables.
LAYERS: tuple[type[Layer], ...] = (
    Ax25,
    FixedHeader,
    Csp,
    Ccsds,
)
STREAMS: dict[str, Stream] = {
    "kiss": KissStream(),
    "ccsds": CcsdsStream(),
    "sync": SyncStream(),
    "length": LengthStream(),
    "none": DatagramStream(),
}

if TYPE_CHECKING:
    AnyLayer = Layer
    StreamName = str
else:
    AnyLayer = Annotated[reduce(or_, LAYERS), Field(discriminator="type")]
    StreamName = Literal[*STREAMS]


class Framing(StreamSettings):
    """A layer with no settings may be given by name alone: `layers = ["ax25", "ccsds"]`.

    A "length" stream has a field of `length_bytes` before each frame; its value plus `length_adjust` is the frame's
    length. A "sync" stream has `sync_word` before each, and then such a field, or frames of `frame_bytes`, or bare
    CCSDS packets.
    """

    stream: StreamName = "kiss"
    layers: tuple[AnyLayer, ...] = Field(default=(), max_length=8)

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
        if (self.stream == "sync") != bool(self.sync_word.strip()):
            raise ValueError('stream = "sync" and sync_word go together')
        if self.length_bytes and self.frame_bytes:
            raise ValueError("give length_bytes or frame_bytes, not both")
        if problem := STREAMS[self.stream].problem(self):
            raise ValueError(problem)
        return self

    @property
    def carries_ccsds(self) -> bool:
        return self.stream == "ccsds" or any(isinstance(layer, Ccsds) for layer in self.layers)

    @property
    def checksum_bytes(self) -> int:
        return CHECKSUMS[self.checksum].size if self.checksum else 0


def plain_layer_names() -> list[str]:
    """The layers that need no settings, so that a mission file may give them by name alone."""
    names = []
    for layer in LAYERS:
        for name in get_args(layer.model_fields["type"].annotation):
            with suppress(ValidationError):
                names.append(layer(type=name).type)
    return sorted(names)


def deframer(framing: Framing, sizes: PacketSizes | None = None) -> Deframer:
    """Returns a new deframer. `sizes` comes from the dictionary: a bare CCSDS stream resynchronises on it."""

    def is_sound(frame: bytes) -> bool:
        if checksum and not framing.layers:
            return checksum.ends(frame)
        return not unwrap(framing, Frames.from_list([frame]))[1][0]

    checksum = framing.packet_checksum
    return STREAMS[framing.stream].deframer(framing, sizes, is_sound if checksum else None)


def unwrap(framing: Framing, frames: Frames, uplink: bool = False) -> tuple[Frames, Bytes]:
    """The packet in each frame, and for each a `FrameRejection` code. Where that is not 0 the packet is empty.

    A CCSDS packet stays whole, header and checksum included. Any other packet loses its checksum.
    """
    reasons = frames.noise * np.uint8(FrameRejection.NOISE)
    packets = frames
    for layer in _layers(framing):
        packets = layer.peel(packets, reasons, uplink)
    reject(reasons, packets.lengths <= framing.checksum_bytes, FrameRejection.TOO_SHORT)
    if checksum := framing.packet_checksum:
        reject(reasons, ~checksum.holds(packets), FrameRejection.BAD_CHECKSUM)
        packets = packets if framing.carries_ccsds else packets.trimmed(0, checksum.size)
    return replace(packets, lengths=np.where(reasons == 0, packets.lengths, 0)), reasons


def wrap(framing: Framing, packet: bytes, uplink: bool = False) -> bytes:
    """The frame for a packet that has no checksum yet. A CCSDS packet's length field is set here."""
    if framing.carries_ccsds:
        packet = ccsds.with_length(packet, len(packet) + framing.checksum_bytes)
    if checksum := framing.packet_checksum:
        packet += checksum.of(packet)
    for layer in reversed(framing.layers):
        packet = layer.add(packet, uplink)
    return packet


def to_stream(framing: Framing, frame: bytes, stamp_s: float | None = None) -> bytes:
    """The bytes to write to a link. Only KISS carries `stamp_s`. Raises `InputError` if the frame does not fit."""
    return STREAMS[framing.stream].encode(framing, frame, stamp_s)


def describe(framing: Framing, frame: bytes) -> str:
    """What the headers say, for a person: "SNAP1 > GROUND, APID 16 #204". It comes from the air: show it as text."""
    frames, reasons, parts = Frames.from_list([frame]), np.zeros(1, np.uint8), []
    for layer in _layers(framing):
        parts.append(layer.describe(frames[0]))
        frames = layer.peel(frames, reasons, uplink=False)
    return ", ".join(filter(None, parts))


def _layers(framing: Framing) -> tuple[Layer, ...]:
    return (Ccsds(),) if framing.stream == "ccsds" else framing.layers
