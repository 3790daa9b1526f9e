"""A header and trailer of fixed size, such as a radio adds."""

from typing import Literal

from pydantic import Field, model_validator

from ..arrays import Bytes
from .frames import Frames
from .layer import FrameRejection, Hex, Layer, reject


class FixedHeader(Layer):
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

    @property
    def title(self) -> str:
        return "a fixed header"

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        head, tail = len(self.add(b"", uplink)) - self.trailer_bytes, self.trailer_bytes
        reject(reasons, frames.lengths < head + tail, FrameRejection.TOO_SHORT)
        for offset, byte in enumerate(self._start(uplink)):
            reject(reasons, frames.unsigned(offset) != byte, FrameRejection.WRONG_HEADER)
        return frames.trimmed(head, tail)

    def add(self, payload: bytes, uplink: bool) -> bytes:
        return self._start(uplink).ljust(self.header_bytes, b"\0") + payload + bytes(self.trailer_bytes)

    def _start(self, uplink: bool) -> bytes:
        return bytes.fromhex(self.uplink_hex if uplink and self.uplink_hex is not None else self.hex)
