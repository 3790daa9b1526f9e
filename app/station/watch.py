"""Follows an archive that another program is writing. It has no links, so it can send nothing."""

import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from ...core.errors import FlindersError
from ...core.failures import explain, log_fault
from ...core.mission.pipeline import Pipeline
from ...core.telemetry.events import Event, EventLog
from ...core.telemetry.series import Telemetry
from ...core.telemetry.status import FrameRecord, LinkStatus, StationStatus
from ...drivers.archive.decoding import decode_run
from ...drivers.archive.lock import is_being_written
from ...drivers.archive.reader import ArchiveReader
from ...drivers.archive.summaries import PAGE_FRAMES
from .clock import StationClock
from .memory import MEMORY_BYTES, LiveTelemetry
from .source import FRAMES_SEARCHED, PAST_COMMAND_RECORDS, PAST_EVENTS, CommandRecords, frame_records

_POLL_S = 0.2
_NO_STATION = "No station is recording to this archive. The watch carries on when one does."


class ArchiveWatch:
    """Shows the archive's past at once, and then whatever is added: frames, events, commands and notes.

    The recording station may stop and start again meanwhile. `mission` follows the definition in force.
    Raises `FlindersError` if the file is no archive.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._clock = StationClock()
        self._stopping = threading.Event()
        self._problem = ""
        self._is_recording = is_being_written(self.path)
        with ExitStack() as undo:
            self._reader = reader = undo.enter_context(ArchiveReader(self.path, check=False))
            self._edition = reader.edition()
            self.mission = reader.mission()
            self._pipeline = Pipeline(self.mission)
            with reader.frozen():
                self._last_ids = {table: reader.last_id(table) for table in ("frames", "events", "commands")}
                self.events = EventLog(reader.events(PAST_EVENTS))
                self._commands: CommandRecords = list(reader.command_records(PAST_COMMAND_RECORDS))
                self._memory = LiveTelemetry(reader, self.mission, MEMORY_BYTES, is_writer=False)
            self._counts = self._memory.archived_counts
            self.logbook = self._memory.logbook
            self._closing = undo.pop_all()
        self._thread = threading.Thread(target=self._run, name="watch", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def telemetry(self) -> Telemetry:
        return self._memory.telemetry

    def now_s(self) -> float:
        """The computer's time; or, once frames have come with a time far from it, theirs."""
        return self._clock.now_s()

    def status(self) -> StationStatus:
        """The counts are of the whole archive. Its one link stands for the recording station."""
        passes, counts = self.logbook.passes(), self._counts
        station = LinkStatus("Station", "up") if self._is_recording else LinkStatus("Station", "down", _NO_STATION)
        problem = self._problem or self._reader.damage
        return StationStatus(
            kind="WATCH",
            links=(station,),
            frames=counts.frames,
            rejected=counts.rejected,
            duplicates=counts.duplicates,
            stored=counts.frames,
            last_frame_age_s=max(self.now_s() - passes[-1].end_s, 0) if passes else None,
            faults={"archive": problem} if problem else {},
        )

    def recent_frames(self, count: int = 200, rejected_only: bool = False) -> list[FrameRecord]:
        last_id = self._last_ids["frames"]
        stored = self._reader.stored(last_id - (FRAMES_SEARCHED if rejected_only else count), last_id)
        (ids, frames, links, _), decoded, _ = decode_run(stored, self._pipeline, self._reader.stored)
        names = self._reader.link_names()
        records = frame_records(frames, decoded, ids.tolist(), [names.get(link, "") for link in links.tolist()])
        return [record for record in records if record.problem or not rejected_only][-count:]

    def command_records(self) -> CommandRecords:
        return list(self._commands)

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._closing.close()

    def _run(self) -> None:
        is_behind = False
        while not self._stopping.wait(0.01 if is_behind else _POLL_S):
            try:
                is_behind, self._problem = self._read_on(), ""
            except Exception as error:  # A watch that stopped in silence would pass for a silent spacecraft.
                if not isinstance(error, FlindersError) and not self._problem:
                    log_fault(error, "Following the archive failed")
                is_behind, self._problem = False, explain(error)

    def _read_on(self) -> bool:
        """Takes in what is new, and says whether more frames are waiting."""
        reader, last_ids = self._reader, self._last_ids
        self._is_recording = is_being_written(self.path)
        if not (edition := reader.edition()).follows(self._edition):
            self._start_again(edition.digest != self._edition.digest)
        self._edition = edition
        stored = reader.stored(last_ids["frames"], last_ids["frames"] + PAGE_FRAMES)
        if len(stored.ids):
            self._clock.stamp(stored.frames)
            run = decode_run(stored, self._pipeline, reader.stored)
            self._memory.add(run.decoded, run.originals.frames.received_s)
            self._counts = self._counts.plus(run.counts)
            last_ids["frames"] = int(stored.ids[-1])
        for number, *event in reader.rows("events", last_ids["events"]):
            self.events.add(Event(*event))
            last_ids["events"] = number
        if rows := reader.rows("commands", last_ids["commands"]):
            last_ids["commands"] = rows[-1][0]
            self._commands += reader.parsed_commands([row[1:] for row in rows])
        self._memory.catch_up(self._memory.archived_counts.frames >= last_ids["frames"])
        return len(stored.ids) == PAGE_FRAMES

    def _start_again(self, with_new_mission: bool) -> None:
        with self._reader.frozen():
            mission = self._reader.mission() if with_new_mission else self.mission
            self._memory.restart(mission)
            self._last_ids["frames"], self._counts = self._reader.frame_count(), self._memory.archived_counts
        self._pipeline, self.mission = Pipeline(mission), mission
