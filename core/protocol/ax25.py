"""AX.25 UI frames as a modem hands them over: addresses, control and PID, with no flags and no FCS."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..arrays import Bools, Bytes, Ints
from .frames import Frames
from .layer import FrameRejection, Layer, reject

_ADDRESS_BYTES = 7
_MAX_ADDRESSES = 10
_SSID_BITS = 0x1E
_UI_NO_LAYER_3 = b"\x03\xf0"
_PLAIN_HEADER_BYTES = 2 * _ADDRESS_BYTES + len(_UI_NO_LAYER_3)

CallSign = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,6}(-(1[0-5]|[0-9]))?$")]


class Ax25(Layer):
    """`header_bytes` fixes the header's length, for a spacecraft whose address field misleads.

    With `optional`, a frame that does not begin with a call sign has no header, and passes whole.
    """

    type: Literal["ax25"] = "ax25"
    spacecraft: CallSign = "NOCALL"
    station: CallSign = "NOCALL"
    header_bytes: int | None = Field(default=None, ge=_PLAIN_HEADER_BYTES - 2, le=255)
    only_from_spacecraft: bool = False
    optional: bool = False

    @property
    def title(self) -> str:
        return "AX.25"

    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        present = _has_call_sign(frames, 0) if self.optional else np.ones(len(frames), np.bool_)
        header = present * (self.header_bytes or header_lengths(frames))
        reject(reasons, frames.lengths < header, FrameRejection.TOO_SHORT)
        if self.only_from_spacecraft and not uplink:
            # A call sign that is written with no SSID stands for all of them.
            compared = 0xFFFFFFFFFFFF00 | (_SSID_BITS if "-" in self.spacecraft else 0)
            differences = frames.unsigned(_ADDRESS_BYTES, _ADDRESS_BYTES) ^ int.from_bytes(_address(self.spacecraft))
            reject(reasons, present & (differences & compared != 0), FrameRejection.OTHER_SENDER)
        return frames.trimmed(header)

    def add(self, payload: bytes, uplink: bool) -> bytes:
        destination, source = (self.spacecraft, self.station) if uplink else (self.station, self.spacecraft)
        header = _address(destination, command=True) + _address(source, last=True) + _UI_NO_LAYER_3
        size = self.header_bytes or len(header)
        return header.ljust(size, b"\0")[:size] + payload

    def describe(self, frame: bytes) -> str:
        if len(frame) < 2 * _ADDRESS_BYTES or (self.optional and not _has_call_sign(Frames.from_list([frame]), 0)[0]):
            return ""
        return f"{_call_sign(frame[7:14])} > {_call_sign(frame[:7])}"


def header_lengths(frames: Frames) -> Ints:
    """Up to the address with the end bit. Many satellites set none: a repeater must also look like a call sign."""
    lengths = np.full(len(frames), _PLAIN_HEADER_BYTES, np.int64)
    open_ended = np.flatnonzero(frames.unsigned(2 * _ADDRESS_BYTES - 1) & 1 == 0)
    for count in range(3, _MAX_ADDRESSES + 1):
        if not len(open_ended):
            break
        rest, end = frames.take(open_ended), count * _ADDRESS_BYTES
        shifted = _has_call_sign(rest, end - _ADDRESS_BYTES) & (rest.lengths >= end + 2)
        last = rest.unsigned(end - 1) & 1 == 1
        lengths[open_ended[shifted & last]] = end + 2
        open_ended = open_ended[shifted & ~last]
    return lengths


def _has_call_sign(frames: Frames, offset: int) -> Bools:
    letters = frames.unsigned(offset, 6)
    return (letters & 0x010101010101 == 0) & (letters >> 41 >= ord(" "))


@lru_cache(maxsize=64)
def _address(call_sign: str, command: bool = False, last: bool = False) -> bytes:
    call, _, ssid = call_sign.upper().partition("-")
    return bytes([*(ord(letter) << 1 for letter in call.ljust(6)), command << 7 | 0x60 | int(ssid or 0) << 1 | last])


def _call_sign(address: bytes) -> str:
    unshifted = any(byte & 1 for byte in address[:6])
    letters = (byte if unshifted else byte >> 1 for byte in address[:6])
    call = "".join(chr(letter) if 32 <= letter < 127 else "?" for letter in letters).strip()
    ssid = 0 if unshifted else address[6] >> 1 & 15
    return f"{call}-{ssid}" if ssid else call
