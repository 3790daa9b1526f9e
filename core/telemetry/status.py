"""Whether data is arriving, and whether anything is wrong with the station itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

SourceKind = Literal["LIVE", "SIMULATION", "REPLAY", "WATCH"]
LinkState = Literal["connecting", "up", "down"]


@dataclass(frozen=True)
class LinkStatus:
    """`reason` says why a link is not up. `gaps` are breaks in its sequence counts, `lost` the packets in them."""

    name: str
    state: LinkState = "connecting"
    reason: str = ""
    bytes_received: int = 0
    frames: int = 0
    duplicates: int = 0
    gaps: int = 0
    lost: int = 0
    sent: int = 0
    connections: int = 0
    simulated: bool = False
    """Whether its present connection is known to lead to a simulator."""
    cannot_send: str = ""
    """Why a write would fail although it is up."""


@dataclass(frozen=True)
class StationStatus:
    """`frames` counts all that arrived: decoded, `rejected`, and `duplicates` of what another link brought.

    `stored` of them are safely on the disk. `gaps` and `lost` are what no link brought. `clock_fallback` is set while
    the onboard clock is implausible and reception time is plotted instead. `faults` are the station's present
    problems, as messages under the keys "link:NAME", "uplink:NAME", "forward:URL", "archive", "clock" and others.
    """

    kind: SourceKind
    links: tuple[LinkStatus, ...] = ()
    frames: int = 0
    rejected: int = 0
    duplicates: int = 0
    stored: int = 0
    gaps: int = 0
    lost: int = 0
    last_frame_age_s: float | None = None
    clock_fallback: bool = False
    faults: Mapping[str, str] = field(default_factory=dict)
    lost_frames: int = 0
    """Transfer frames that are missing or damaged, by their counts."""


class FrameRecord(NamedTuple):
    """A frame for the inspector: `packet` is what it decoded to, or else `problem` says why it did not.

    `number` counts from 1 in order of arrival. `protocol.framing.describe` reads the headers in `data`.
    """

    number: int
    received_s: float
    link: str
    data: bytes
    packet: str
    problem: str
