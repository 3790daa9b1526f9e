"""The interface of a framing layer: a header around a packet. `framing.LAYERS` lists them."""

from abc import abstractmethod
from collections.abc import Mapping
from enum import IntEnum
from typing import Annotated, Self

import numpy as np
from pydantic import ConfigDict, Field

from ..arrays import Bools, Bytes
from ..documents import StrictTable
from .frames import Frames

MAX_FRAME_BYTES = 66_000  # The largest CCSDS packet, and room for headers around it.

Hex = Annotated[str, Field(pattern=r"^( *[0-9A-Fa-f]{2})* *$", max_length=768)]


class FrameRejection(IntEnum):
    """Why a frame, or a part of one, gave no packet."""

    NONE = 0
    NOISE = 1
    TOO_SHORT = 2
    BAD_CHECKSUM = 3
    WRONG_LENGTH = 4
    NOT_CCSDS = 5
    OTHER_SENDER = 6
    WRONG_HEADER = 7
    WRONG_VERSION = 8
    LEFT_OVER = 9
    TELECOMMAND = 10
    SEGMENT = 11
    NO_START = 12
    NO_END = 13
    OTHER_CHANNEL = 14
    NO_PACKETS = 15
    REPEATED = 16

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
    "noise, or packets whose version bits are not 0",
    "bytes after the last packet that are neither a packet nor padding",
    "a telecommand, not telemetry",
    "a segment of a packet (see `segments` in the ccsds layer)",
    "part of a packet whose start was lost",
    "part of a packet whose end was lost",
    "on another virtual channel",
    "a transfer frame that holds no packets",
    "a repeat of the frame before",
)


def reject(reasons: Bytes, where: Bools, reason: FrameRejection) -> None:
    """A frame keeps the first reason that it was given."""
    np.putmask(reasons, where & (reasons == 0), reason)


class FramingTable(StrictTable):
    """A table of a mission file's `[framing]`. Its validator is built on first use, to keep launch quick."""

    model_config = ConfigDict(defer_build=True)


class Layer(FramingTable):
    """One layer of a frame. Its fields are its keys in the mission file, and `type: Literal[...]` is its name there."""

    type: str

    @property
    @abstractmethod
    def title(self) -> str:
        """What an operator calls it."""

    @abstractmethod
    def peel(self, frames: Frames, reasons: Bytes, uplink: bool) -> Frames:
        """Returns what lies inside this layer in each frame. A bad frame is marked with `reject`, never raised."""

    @abstractmethod
    def add(self, payload: bytes, uplink: bool) -> bytes:
        """Returns the payload with this layer around it."""

    def address_ranges(self) -> Mapping[str, range]:
        """The keys with which a command may have an address of its own in this layer, and their possible values."""
        return {}

    def addressed(self, address: Mapping[str, int]) -> Self:
        """This layer as it is for a command with that address."""
        return self

    def describe(self, frame: bytes) -> str:
        """What this layer's header says, for a person. Empty if there is nothing to say or the frame is too short."""
        return ""
