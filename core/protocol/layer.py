"""What the layers of a frame have in common: their settings come from a file, and each may refuse a frame."""

from enum import IntEnum
from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..arrays import Bools, Bytes
from ..documents import StrictTable
from .frames import Frames

MAX_FRAME_BYTES = 66_000  # The largest CCSDS packet, and room for headers around it.

Hex = Annotated[str, Field(pattern=r"^( *[0-9A-Fa-f]{2})* *$", max_length=768)]


class Rejection(IntEnum):
    """Why a frame holds no packet."""

    NONE = 0
    NOISE = 1
    TOO_SHORT = 2
    BAD_CHECKSUM = 3
    WRONG_LENGTH = 4
    NOT_CCSDS = 5
    OTHER_SENDER = 6
    WRONG_HEADER = 7

    @property
    def text(self) -> str:
        return _TEXTS[self]


_TEXTS = (
    "",
    "noise between frames",
    "too short for its headers",
    "failed checksum",
    "length differs from the one in its header",
    "not a CCSDS packet",
    "from another sender",
    "wrong header",
)


def reject(reasons: Bytes, where: Bools, reason: Rejection) -> None:
    """A frame keeps the first reason that it was given."""
    np.putmask(reasons, where & (reasons == 0), reason)


class Settings(StrictTable):
    model_config = ConfigDict(defer_build=True)


class FixedHeader(Settings):
    """Bytes to skip before the packet, and after it. Where `hex` is given, a frame must begin with it."""

    type: Literal["header"] = "header"
    header_bytes: int = Field(default=0, ge=0, le=1024)
    trailer_bytes: int = Field(default=0, ge=0, le=1024)
    hex: Hex = ""
    uplink_hex: Hex | None = None

    @model_validator(mode="after")
    def _skips_something(self) -> "FixedHeader":
        if not (self.header_bytes or self.trailer_bytes or self.hex):
            raise ValueError("a header layer needs header_bytes, trailer_bytes or hex")
        return self

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        head, tail = len(self.add(b"", uplink)) - self.trailer_bytes, self.trailer_bytes
        reject(reasons, frames.lengths < head + tail, Rejection.TOO_SHORT)
        for offset, byte in enumerate(self._start(uplink)):
            reject(reasons, frames.unsigned(offset) != byte, Rejection.WRONG_HEADER)
        return frames.trimmed(head, tail)

    def add(self, payload: bytes, uplink: bool) -> bytes:
        return self._start(uplink).ljust(self.header_bytes, b"\0") + payload + bytes(self.trailer_bytes)

    def describe(self, frame: bytes) -> str:
        return ""

    def _start(self, uplink: bool) -> bytes:
        return bytes.fromhex(self.uplink_hex if uplink and self.uplink_hex is not None else self.hex)
