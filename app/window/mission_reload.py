"""Notices that a mission's files have been edited, and reads them and a replay's whole recording again."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...core.mission.mission import Mission
from ...core.physics.elements import ElementHistory
from ...core.progress import Progress
from ...drivers.files.missions.loading import load_mission, mission_elements
from ..station.opening import Recording
from ..station.replay import Replay
from ..station.station import Station
from .sources import OpenedSource

_Stamps = list[tuple[int, int] | None]


class MissionWatch:
    """Polls, because editors save by replacing the file, which makes the system's own watchers lose it."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self._reported = self._seen = self._stamps()

    def changed(self) -> bool:
        """True once for each edit, when two looks in a row agree: a file still being written is not read."""
        before, self._seen = self._seen, self._stamps()
        if self._seen != before or self._seen == self._reported:
            return False
        self._reported = self._seen
        return True

    def _stamps(self) -> _Stamps:
        return [_stamp(path) for path in self._paths]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@dataclass(frozen=True)
class Reloaded:
    """The source is untouched until `apply`."""

    opened: OpenedSource
    mission: Mission
    elements: ElementHistory | None
    watch: MissionWatch
    recording: Recording | None

    def apply(self) -> None:
        if isinstance(self.opened.source, Replay):
            assert self.recording is not None
            self.opened.source.replace_recording(self.recording)
        elif isinstance(self.opened.source, Station):  # A watch has the mission of the station that it watches.
            self.opened.source.reload(self.mission)

    def discard(self) -> None:
        if self.recording:
            self.recording.close()


def read_again(opened: OpenedSource, path: Path, progress: Progress) -> Reloaded:
    """Any thread may call this."""
    mission = load_mission(path)
    elements, watch = mission_elements(mission), MissionWatch(mission.paths)
    recording = Recording(opened.path, mission, progress) if isinstance(opened.source, Replay) else None
    return Reloaded(opened, mission, elements, watch, recording)
