"""CCSDS transfer frames: TM on the way down (CCSDS 132.0-B), and TC in bypass mode on the way up (232.0-B)."""

from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from ..arrays import Bytes, Ints
from ..errors import InputError
from .checksums import CHECKSUMS
from .frames import Frames
from .layer import FrameRejection, Layer, reject

SYNC_MARKER = bytes.fromhex("1ACFFC1D")
NO_PACKET_STARTS, ONLY_IDLE_DATA = 0x7FF, 0x7FE
FRAME_COUNTS = 256

_TM_HEADER_BYTES, _TC_HEADER_BYTES, _OCF_BYTES = 6, 5, 4
_LONGEST_TC_BYTES = 1024
_BYPASS = 0x2000
_HAS_SECONDARY_HEADER, _HOLDS_NO_PACKETS, _UNSEGMENTED = 0x8000, 0x4000, 0x1800
_WHOLE_SEGMENT = 0xC0
_CRC = CHECKSUMS["crc16-ccsds"]


class TmHeaders(NamedTuple):
    """What the primary header of each TM frame says."""

    spacecraft: Ints
    channel: Ints
    frame_count: Ints
    first_header: Ints
    """Where in the data the first packet starts; or `NO_PACKET_STARTS`, or `ONLY_IDLE_DATA`."""

    @classmethod
    def of(cls, frames: Frames) -> "TmHeaders":
        identity = frames.unsigned(0, 2)
        return cls(identity >> 4 & 0x3FF, identity >> 1 & 7, frames.unsigned(3), frames.unsigned(4, 2) & 0x7FF)


class TransferFrame(Layer):
    """`spacecraft` is the identifier in the frames: without it any is taken, and no command can be sent.

    `virtual_channels` are those to decode, if not all. Commands go on `uplink_channel`, after a segment header if
    there is a `map_id`. `crc` says whether frames end with one, both ways.
    """

    type: Literal["transfer"] = "transfer"
    spacecraft: int | None = Field(default=None, ge=0, le=1023)
    virtual_channels: tuple[Annotated[int, Field(ge=0, le=7)], ...] = ()
    uplink_channel: int = Field(default=0, ge=0, le=63)
    map_id: int | None = Field(default=None, ge=0, le=63)
    crc: bool = True

    @property
    def title(self) -> str:
        return "CCSDS transfer frames"

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        head, tail = self._open_tc(frames, reasons) if uplink else self._open_tm(frames, reasons)
        return frames.trimmed(head, tail + self.crc * _CRC.size)

    def add(self, payload: bytes, uplink: bool) -> bytes:
        """Downward, this makes a frame that holds just this packet, with counts of 0."""
        if self.spacecraft is None:
            raise InputError("A transfer frame names its spacecraft. Give the transfer layer one: spacecraft = NUMBER.")
        if uplink:
            frame = self._tc_frame(self.spacecraft, payload)
        else:
            identity = self.spacecraft << 4 | min(self.virtual_channels, default=0) << 1
            frame = identity.to_bytes(2) + bytes(2) + _UNSEGMENTED.to_bytes(2) + payload
        return frame + _CRC.of(frame) if self.crc else frame

    def addressed(self, address: Mapping[str, int]) -> Self:
        return self.model_copy(update={"uplink_channel": address.get("virtual_channel", self.uplink_channel)})

    def address_ranges(self) -> Mapping[str, range]:
        return {"virtual_channel": range(64)}

    def describe(self, frame: bytes) -> str:
        if len(frame) < _TM_HEADER_BYTES:
            return ""
        spacecraft, channel, count, _ = (int(column[0]) for column in TmHeaders.of(Frames.from_list([frame])))
        return f"spacecraft {spacecraft}, virtual channel {channel} #{count}"

    def _tc_frame(self, spacecraft: int, packet: bytes) -> bytes:
        data = packet if self.map_id is None else bytes([_WHOLE_SEGMENT | self.map_id]) + packet
        size = _TC_HEADER_BYTES + len(data) + self.crc * _CRC.size
        if size > _LONGEST_TC_BYTES:
            raise InputError(f"This command needs a TC frame of {size:,} bytes; the most is {_LONGEST_TC_BYTES:,}.")
        return (_BYPASS | spacecraft).to_bytes(2) + (self.uplink_channel << 10 | size - 1).to_bytes(2) + b"\0" + data

    def _open_tc(self, frames: Frames, reasons: Bytes) -> tuple[Ints | int, Ints | int]:
        head = _TC_HEADER_BYTES + (self.map_id is not None)
        reject(reasons, frames.unsigned(2, 2) & 0x3FF != frames.lengths - 1, FrameRejection.WRONG_LENGTH)
        self._check(frames, reasons, head, frames.unsigned(0, 2) & 0x3FF)
        return head, 0

    def _open_tm(self, frames: Frames, reasons: Bytes) -> tuple[Ints | int, Ints | int]:
        headers, status = TmHeaders.of(frames), frames.unsigned(4, 2)
        secondary = np.where(status & _HAS_SECONDARY_HEADER, (frames.unsigned(_TM_HEADER_BYTES) & 0x3F) + 1, 0)
        head, tail = _TM_HEADER_BYTES + secondary, (frames.unsigned(1) & 1) * _OCF_BYTES
        self._check(frames, reasons, head + tail, headers.spacecraft)
        return head, tail

    def _check(self, frames: Frames, reasons: Bytes, overhead: Ints | int, spacecraft: Ints) -> None:
        """The cheap tests go first, as a search for a frame's start tries every byte."""
        reject(reasons, frames.lengths <= overhead + self.crc * _CRC.size, FrameRejection.TOO_SHORT)
        reject(reasons, frames.unsigned(0) >> 6 != 0, FrameRejection.WRONG_HEADER)
        if self.spacecraft is not None:
            reject(reasons, spacecraft != self.spacecraft, FrameRejection.OTHER_SENDER)
        if self.crc:
            reject(reasons, _CRC.fails(frames, reasons == 0), FrameRejection.BAD_CHECKSUM)

    def pass_over(self, frames: Frames, reasons: Bytes) -> None:
        """Rejects the sound TM frames that are not ours to read. An idle frame is never rejected for that."""
        headers = TmHeaders.of(frames)
        reject(reasons, frames.unsigned(4, 2) & _HOLDS_NO_PACKETS != 0, FrameRejection.NO_PACKETS)
        if self.virtual_channels:
            other = ~np.isin(headers.channel, self.virtual_channels) & (headers.first_header != ONLY_IDLE_DATA)
            reject(reasons, other, FrameRejection.OTHER_CHANNEL)
