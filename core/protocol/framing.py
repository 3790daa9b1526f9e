"""A mission's framing: how frames lie in a byte stream, and which layers are around the packet in each.

```toml
[framing]
stream = "kiss"            # or "ccsds", "sync", "length", "fixed", "none"
checksum = "crc16-ccsds"   # ends the packet; or "crc16-x25", "crc32", "crc32c"
layers = [                 # outermost first; also "header", "csp1", "csp2", "transfer"
    { type = "ax25", spacecraft = "SNAP1", station = "GROUND" },
    { type = "ccsds" },
]
```
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from ..arrays import Bools, Bytes
from . import ccsds
from .ax25 import Ax25
from .ccsds import Ccsds
from .ccsds_stream import CcsdsStream
from .checksums import CHECKSUMS, CommandChecksum
from .csp import Csp
from .datagrams import DatagramStream
from .frames import Frames
from .header import FixedHeader
from .kiss import KissStream
from .layer import FrameRejection, Layer, reject
from .prefixed import SyncStream
from .stream import Deframer, PacketSizes, Stream, StreamSettings
from .transfer import TransferFrame
from .unmarked import FixedStream, LengthStream

# A new layer or stream is one file and one row here. The mission file's keys and schema follow from these two tables.
LAYERS: tuple[type[Layer], ...] = (
    Ax25,
    FixedHeader,
    Csp,
    TransferFrame,
    Ccsds,
)
STREAMS: dict[str, Stream] = {
    "kiss": KissStream(),
    "ccsds": CcsdsStream(),
    "sync": SyncStream(),
    "length": LengthStream(),
    "fixed": FixedStream(),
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
    CCSDS packets. A "fixed" stream is frames of `frame_bytes` and nothing else.

    `checksum` ends the packet. `frame_checksum` ends the frame, and covers its sync word and length field too.
    """

    stream: StreamName = "kiss"
    layers: tuple[AnyLayer, ...] = Field(default=(), max_length=8)
    command_checksum: CommandChecksum | None = None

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
        types = [layer.type for layer in self.layers]
        if self.transfer_layer and types[types.index("transfer") :] != ["transfer", "ccsds"]:
            raise ValueError('transfer frames hold packets, so the layers must end with "transfer", "ccsds"')
        # A frame that was saved in another stream still has a checksum that covers its sync word.
        if (self.stream == "sync") != bool(self.sync_word.strip()) and not (self.frame_checksum and self.sync_word):
            raise ValueError('stream = "sync" and sync_word go together')
        if self.length_bytes and self.frame_bytes:
            raise ValueError("give length_bytes or frame_bytes, not both")
        if problem := STREAMS[self.stream].problem(self):
            raise ValueError(problem)
        return self

    @property
    def carries_ccsds(self) -> bool:
        return self.ccsds_layer is not None

    @property
    def ccsds_layer(self) -> Ccsds | None:
        last = self.layers[-1] if self.layers else Ccsds() if self.stream == "ccsds" else None
        return last if isinstance(last, Ccsds) else None

    @property
    def transfer_layer(self) -> TransferFrame | None:
        return next((layer for layer in self.layers if isinstance(layer, TransferFrame)), None)

    @property
    def spans_frames(self) -> bool:
        """Whether a packet may arrive in several frames."""
        return self.transfer_layer is not None or (self.ccsds_layer or Ccsds()).segments == "join"

    @property
    def csp_layer(self) -> Csp | None:
        """The innermost one."""
        return next((layer for layer in reversed(self.layers) if isinstance(layer, Csp)), None)

    @property
    def checksum_bytes(self) -> int:
        return CHECKSUMS[self.checksum].size if self.checksum else 0

    @property
    def command_trailer_bytes(self) -> int:
        """What `wrap` adds to the end of a command's packet."""
        return self.checksum_bytes + (self.command_checksum.added_bytes if self.command_checksum else 0)

    def addressed(self, address: Mapping[str, int]) -> "Framing":
        """The framing of a command that has its own node, port or virtual channel."""
        if not address:
            return self
        return self.model_copy(update={"layers": tuple(layer.addressed(address) for layer in self.layers)})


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

    def is_sound(frames: Frames) -> Bools:
        reasons = peel_outer(framing, frames)[1] if framing.transfer_layer else unwrap(framing, frames)[1]
        return np.equal(reasons, 0)

    can_tell = framing.checksum or framing.frame_checksum or framing.transfer_layer
    return STREAMS[framing.stream].deframer(framing, sizes, is_sound if can_tell else None)


def peel_outer(framing: Framing, frames: Frames, uplink: bool = False) -> tuple[Frames, Bytes, Frames]:
    """Takes off every layer but a CCSDS packet's own header.

    Returns what is left of each frame, its `FrameRejection` code, and the frames as the last layer found them.
    """
    reasons = np.zeros(len(frames), np.uint8)
    if frames.noise.any():
        if framing.stream == "ccsds":
            reject(reasons, frames.noise & (frames.unsigned(0) >> 5 != 0), FrameRejection.WRONG_VERSION)
        reject(reasons, frames.noise, FrameRejection.NOISE)
    if framing.frame_checksum:
        frames = _without_frame_checksum(framing, frames, reasons)
    around = frames
    for layer in framing.layers:
        if not isinstance(layer, Ccsds):
            around, frames = frames, layer.peel(frames, reasons, uplink)
    return frames, reasons, around


def _without_frame_checksum(framing: Framing, frames: Frames, reasons: Bytes) -> Frames:
    checksum = CHECKSUMS[str(framing.frame_checksum)]
    reject(reasons, frames.lengths <= checksum.size, FrameRejection.TOO_SHORT)
    if framing.length_bytes:
        stated = frames.lengths - framing.length_adjust
        reject(reasons, (stated < 0) | (stated >= 256**framing.length_bytes), FrameRejection.WRONG_LENGTH)
    tried = np.flatnonzero(reasons == 0)
    prefixes = {size: framing.prefix(size) for size in set(frames.lengths[tried].tolist())}
    holds = np.array([checksum.ends(prefixes[len(frame)] + frame) for frame in frames.take(tried)], np.bool_)
    reasons[tried[~holds]] = FrameRejection.BAD_CHECKSUM
    return frames.trimmed(0, checksum.size)


def unwrap(framing: Framing, frames: Frames, uplink: bool = False) -> tuple[Frames, Bytes]:
    """The first packet in each frame, and for each a `FrameRejection` code. Where that is not 0 the packet is empty.

    A CCSDS packet stays whole, header and checksum included. Any other packet loses its checksum. To have
    every packet of a downlink, use an `Unpacker`.
    """
    packets, reasons, _ = peel_outer(framing, frames, uplink)
    if layer := framing.ccsds_layer:
        packets = layer.peel(packets, reasons, uplink)
    reject(reasons, packets.lengths <= framing.checksum_bytes, FrameRejection.TOO_SHORT)
    if checksum := framing.packet_checksum:
        reject(reasons, checksum.fails(packets, reasons == 0), FrameRejection.BAD_CHECKSUM)
        packets = packets if framing.carries_ccsds else packets.trimmed(0, checksum.size)
    return replace(packets, lengths=np.where(reasons == 0, packets.lengths, 0)), reasons


def wrap(framing: Framing, packet: bytes, uplink: bool = False) -> bytes:
    """The frame for a packet that has no checksum yet. A CCSDS packet's length field is set here, before any sum.

    Raises `InputError` if a layer cannot carry it.
    """
    if framing.carries_ccsds:
        trailer = framing.command_trailer_bytes if uplink else framing.checksum_bytes
        packet = ccsds.with_length(packet, len(packet) + trailer)
    if uplink and framing.command_checksum:
        packet = framing.command_checksum.put_in(packet)
    if checksum := framing.packet_checksum:
        packet += checksum.of(packet)
    for layer in reversed(framing.layers):
        packet = layer.add(packet, uplink)
    if framing.frame_checksum:
        checksum = CHECKSUMS[framing.frame_checksum]
        packet = packet.ljust((framing.frame_bytes or 0) - checksum.size, b"\0")
        packet += checksum.of(framing.prefix(len(packet) + checksum.size) + packet)
    return packet


def to_stream(framing: Framing, frame: bytes, stamp_s: float | None = None, uplink: bool = False) -> bytes:
    """The bytes to write to a link. Only KISS carries `stamp_s`. Raises `InputError` if the frame does not fit."""
    if uplink and framing.transfer_layer and framing.frame_bytes and framing.stream != "kiss":
        return frame  # The marker and the fixed size are those of TM frames. A TC frame states its own length.
    return STREAMS[framing.stream].encode(framing, frame, stamp_s)


def describe(framing: Framing, frame: bytes) -> str:
    """What the headers say, for a person: "SNAP1 > GROUND, APID 16 #204". It comes from the air: show it as text."""
    frames, reasons, parts = Frames.from_list([frame]), np.zeros(1, np.uint8), []
    for layer in (Ccsds(),) if framing.stream == "ccsds" else framing.layers:
        parts.append(layer.describe(frames[0]))
        if isinstance(layer, TransferFrame):
            break  # Its data may begin in the middle of a packet.
        frames = layer.peel(frames, reasons, uplink=False)
    return ", ".join(filter(None, parts))
