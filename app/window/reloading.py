"""Reads an edited mission file, and with it a replay's whole recording again."""

from dataclasses import dataclass
from pathlib import Path

from ...core.mission.mission import Mission
from ...core.physics.elements import ElementHistory
from ...drivers.files.missions import load_mission, mission_elements
from ..station.opening import Progress, Recording
from ..station.replay import Replay
from .feed import Feed
from .mission_watch import MissionWatch


@dataclass(frozen=True)
class Reloaded:
    """The feed is untouched until `apply`."""

    feed: Feed
    mission: Mission
    elements: ElementHistory | None
    watch: MissionWatch
    recording: Recording | None

    def apply(self) -> None:
        if isinstance(self.feed.source, Replay):
            assert self.recording is not None
            self.feed.source.replace_recording(self.recording)
        else:
            self.feed.source.reload(self.mission)

    def discard(self) -> None:
        if self.recording:
            self.recording.close()


def read_again(feed: Feed, path: Path, progress: Progress) -> Reloaded:
    """Any thread may call this."""
    mission = load_mission(path)
    elements, watch = mission_elements(mission), MissionWatch(mission.paths)
    recording = Recording(feed.path, mission, progress) if isinstance(feed.source, Replay) else None
    return Reloaded(feed, mission, elements, watch, recording)
