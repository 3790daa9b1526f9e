"""Any archive, recording or table, opened for reading by time."""

import math
import tempfile
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline
from ...core.progress import Progress
from ...core.telemetry.duplicates import DuplicateFinder, link_of_recording
from ...core.telemetry.onboard_events import logged_events
from ...core.telemetry.series import Telemetry
from ...drivers.archive.logbook import ArchiveLogbook
from ...drivers.archive.reader import ArchiveReader, is_archive
from ...drivers.archive.telemetry import ArchiveTelemetry
from ...drivers.archive.writer import ArchiveWriter


class Recording:
    """Whatever is not an archive is first copied to a scratch one, so that all are read alike, in bounded memory.

    It closes by itself once `telemetry` is no longer used. What the operator should know about the file is in
    `telemetry.assumptions`.
    """

    def __init__(self, path: Path | str, mission: Mission | None = None, progress: Progress | None = None) -> None:
        path = Path(path)
        self._why_no_notes = ""
        with ExitStack() as undo:
            if not is_archive(path):
                from ...drivers.recordings.opening import mission_for  # An archive needs none of the readers.

                self._why_no_notes = (
                    f"Notes are kept in an archive, and {path.name} is not one: see flinders archive import."
                )
                mission = mission_for(path, mission)
                scratch = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="flinders-"))) / "replay"
                self._copy(path, mission, scratch, progress)
                path = scratch
            self.reader = undo.enter_context(ArchiveReader(path))
            self.telemetry = ArchiveTelemetry(self.reader, mission, progress=progress)
            self.close = weakref.finalize(self.telemetry, undo.pop_all().close)

    def fill(self, logbook: ArchiveLogbook) -> ArchiveLogbook:
        """Turns the logbook to this recording's passes and notes, and returns it."""
        logbook.show(self.reader, self.telemetry.mission, self._why_no_notes or self.reader.damage)
        return logbook

    def _copy(self, path: Path, mission: Mission, scratch: Path, progress: Progress | None) -> None:
        from ...drivers.recordings.opening import open_recording

        duplicates, pipeline, first_s = DuplicateFinder(), Pipeline(mission), math.inf
        assumed: list[str] = []
        with ArchiveWriter(scratch, mission, durable=False) as writer:
            for frames in open_recording(path, mission, progress=progress, warn=assumed.append):
                frames = frames.with_noise_cut()
                copies = None if mission.is_table else duplicates.find(frames, link_of_recording(mission.spec.framing))
                writer.append(frames, path.name, copies)
                if copies is not None and mission.dictionary.has_events:
                    writer.store(events=logged_events(mission, pipeline.decode(frames.take(~copies))))
                first_s = frames.received_s.min(initial=first_s)
            writer.assume(assumed, first_s if first_s < math.inf else 0.0)


def open_telemetry(
    path: Path | str,
    mission: Mission | None = None,
    progress: Progress | None = None,
    warn: Callable[[str], None] | None = None,
) -> tuple[Mission, Telemetry]:
    """The series of an archive, a recording or a table. An archive's own mission is used unless another is given.

    `warn` is called with each of the telemetry's `assumptions`.
    """
    recording = Recording(path, mission, progress)
    if warn:
        for warning in recording.telemetry.assumptions:
            warn(warning)
    return recording.telemetry.mission, recording.telemetry
