"""What the window needs of whatever it shows, be it a `Station`, a `Replay` or an `ArchiveWatch`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from ...core.mission.mission import Mission
from ...core.mission.pipeline import Decoded
from ...core.protocol.frames import Frames
from ...core.telemetry.events import EventLog
from ...core.telemetry.logbook import Logbook
from ...core.telemetry.series import Telemetry
from ...core.telemetry.status import FrameRecord, StationStatus

CommandRecords = list[tuple[float, Mapping[str, Any]]]

# How much of an archive's past is at hand when it is opened live. The History workspace reaches the rest.
PAST_EVENTS = 1000
PAST_COMMAND_RECORDS = 4000
FRAMES_SEARCHED = 5000
"""How far back in an archive the inspector looks for rejected frames."""


class Source(Protocol):
    """`telemetry`, `events` and `logbook` stay the same objects for the life of the source."""

    @property
    def mission(self) -> Mission: ...

    @property
    def telemetry(self) -> Telemetry: ...

    @property
    def events(self) -> EventLog: ...

    @property
    def logbook(self) -> Logbook: ...

    def status(self) -> StationStatus: ...

    def now_s(self) -> float: ...

    def recent_frames(self, count: int = 200, rejected_only: bool = False) -> list[FrameRecord]:
        """The latest frames, oldest first."""

    def command_records(self) -> CommandRecords:
        """What `record_command` was given, in order: each time, and the record."""

    def close(self) -> None: ...


def frame_records(frames: Frames, decoded: Decoded, numbers: Sequence[int], links: Sequence[str]) -> list[FrameRecord]:
    """For the inspector: what became of each frame."""
    packets: defaultdict[int, dict[str, None]] = defaultdict(dict)
    for batch in decoded.batches:
        for index in batch.index.tolist():
            packets[index][batch.name] = None
    problems = {index: reason for reason, indices in decoded.rejections for index in indices.tolist()}
    columns = zip(numbers, frames.received_s.tolist(), links, frames, strict=True)
    return [FrameRecord(*row, ", ".join(packets[index]), problems.get(index, "")) for index, row in enumerate(columns)]
