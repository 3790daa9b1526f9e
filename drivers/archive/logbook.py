"""An archive as a `Logbook`: its passes, with what happened in each, and its notes."""

import math
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

import numpy as np

from ...core.commanding.record import CommandRecord, history_from
from ...core.commanding.stages import Stage
from ...core.errors import FlindersError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline
from ...core.protocol.frames import Frames
from ...core.telemetry.events import Event
from ...core.telemetry.logbook import ALARM_SOURCES, PASS_MARGIN_S, LinkQuality, Note, RecordedPass, checked_note
from ...core.telemetry.sequence import SequenceCounter
from . import database, passes
from .frame_rows import StoredFrames
from .passes import Stretch
from .reader import ArchiveReader

_LOOK_EVERY_S = 0.5
_LATEST_ANSWER_S = 86400.0
_THIS_NOTE = "WHERE id = ? AND written_s = ?"  # A deleted note's id may be given to another.
_NEW_ALARMS = f"SELECT id, time_s FROM events WHERE id > ? AND source IN {ALARM_SOURCES} AND severity != 'info'"
_NEW_COMMANDS = (
    "SELECT id, json_extract(record, '$.id'), json_extract(record, '$.stage'), json_extract(record, '$.sent_s')"
    " FROM commands WHERE id > ? AND json_valid(record)"
)


class ArchiveLogbook:
    """Empty until it is given an archive to `show`. It notices within half a second what other programs write."""

    def __init__(self) -> None:
        self.read_only = "No archive is being kept, so a note would be lost."
        self._lock = threading.RLock()
        self._counting = threading.Lock()
        self._reader: ArchiveReader | None = None
        self._revision = 0
        self._passes: list[RecordedPass] = []
        self._notes: list[Note] = []

    def show(self, reader: ArchiveReader, mission: Mission, read_only: str = "") -> None:
        """Turns to this archive, or to this definition of its mission. `read_only` says why it can take no notes."""
        with self._lock:
            self._reader, self._pipeline, self.read_only = reader, Pipeline(mission), read_only
            self._version, self._looked_s = -1, -math.inf
            self._alarms_s: dict[int, float] = {}
            self._sent_s: dict[str, float] = {}
            self._last_command = 0
            self._counts: dict[float, _QualityCount] = {}

    @property
    def revision(self) -> int:
        self._look()
        return self._revision

    def passes(self) -> Sequence[RecordedPass]:
        self._look()
        return self._passes

    def notes(self) -> Sequence[Note]:
        self._look()
        return self._notes

    def link_quality(self, heard: RecordedPass) -> LinkQuality:
        assert self._reader
        with self._counting:
            count = self._counts.pop(heard.start_s, None) or _QualityCount(self._pipeline)
            count.read_on(self._reader, heard)
            if count.frames < heard.frames:  # Some have been put among those that were counted.
                (count := _QualityCount(self._pipeline)).read_on(self._reader, heard)
            if heard.number == len(self._passes):  # Only the latest is likely to grow.
                self._counts = {heard.start_s: count}
            return count.quality(self._reader.link_names())

    def events_in(self, start_s: float, end_s: float) -> list[Event]:
        """In order of time."""
        return self._reader.events(start_s=start_s, end_s=end_s) if self._reader else []

    def commands_in(self, start_s: float, end_s: float) -> list[CommandRecord]:
        """The commands that left the queue in this span, each as it last stood, in order of time."""
        journal = self._reader.command_records(start_s=start_s, end_s=end_s + _LATEST_ANSWER_S) if self._reader else []
        gone = (each for each in history_from(journal) if each.stage is not Stage.QUEUED)
        return sorted((each for each in gone if start_s <= each.time_s <= end_s), key=lambda each: each.time_s)

    def add_note(self, start_s: float, end_s: float, text: str) -> Note:
        start_s, end_s, text = checked_note(start_s, end_s, text)
        row = start_s, end_s, time.time(), text
        with self._writing() as connection:
            return Note(connection.execute("INSERT INTO notes VALUES (NULL, ?, ?, ?, ?)", row).lastrowid or 0, *row)

    def change_note(self, note: Note) -> None:
        row = *checked_note(note.start_s, note.end_s, note.text), note.id, note.written_s
        with self._writing() as connection:
            change = f"UPDATE notes SET start_s = ?, end_s = ?, text = ? {_THIS_NOTE}"
            if not connection.execute(change, row).rowcount:
                raise FlindersError("This note has been deleted meanwhile. Write it as a new one.")

    def remove_note(self, note: Note) -> None:
        with self._writing() as connection:
            connection.execute(f"DELETE FROM notes {_THIS_NOTE}", (note.id, note.written_s))

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """A connection of its own, beside that of whichever station is recording."""
        if self.read_only or not self._reader:
            raise FlindersError(self.read_only)
        path = self._reader.path
        with (
            database.explained(path),
            closing(database.connect(path, writable=True, check=False)) as connection,
            connection,
        ):
            connection.execute(database.NOTES_TABLE)  # Format 1 has none, and is no less format 1 for gaining it.
            yield connection
        self._looked_s = -math.inf

    def _look(self) -> None:
        """What cannot be read stays as it last was: the telemetry reports the damage."""
        if not self._reader:
            return
        with self._reader.lock, self._lock, suppress(FlindersError):
            if time.monotonic() - self._looked_s < _LOOK_EVERY_S:
                return
            self._looked_s = time.monotonic()
            with self._reader.connection() as connection:
                if (version := connection.execute("PRAGMA data_version").fetchone()[0]) == self._version:
                    return
                heard = (passes.listed if database.is_current(connection) else passes.found_in_frames)(connection)
                self._read_on(connection)
            notes = self._reader.notes()
            listed = self._with_counts(heard, notes)
            self._revision += (listed, notes) != (self._passes, self._notes)
            self._passes, self._version = listed, version
            if notes != self._notes:
                self._notes = notes

    def _read_on(self, connection: sqlite3.Connection) -> None:
        self._alarms_s.update(connection.execute(_NEW_ALARMS, (max(self._alarms_s, default=0),)))
        for number, command, stage, sent_s in connection.execute(_NEW_COMMANDS, (self._last_command,)).fetchall():
            self._last_command = number
            if isinstance(sent_s, int | float):
                self._sent_s[command] = sent_s
            elif stage == Stage.NOT_SENT:  # It was on record as sending when the gate stopped it.
                self._sent_s.pop(command, None)

    def _with_counts(self, heard: Sequence[Stretch], notes: Sequence[Note]) -> list[RecordedPass]:
        from_s = np.array([each[0] for each in heard]) - PASS_MARGIN_S
        to_s = np.array([each[1] for each in heard]) + PASS_MARGIN_S

        def touching(starts_s: Sequence[float], ends_s: Sequence[float]) -> list[int]:
            begun, over = np.sort(starts_s).searchsorted(to_s, "right"), np.sort(ends_s).searchsorted(from_s)
            return (begun - over).tolist()

        alarms_s, sent_s = list(self._alarms_s.values()), list(self._sent_s.values())
        noted = touching([note.start_s for note in notes], [note.end_s for note in notes])
        rows = zip(heard, touching(alarms_s, alarms_s), touching(sent_s, sent_s), noted, strict=True)
        return [RecordedPass(number, *stretch, *counts) for number, (stretch, *counts) in enumerate(rows, 1)]


class _QualityCount:
    """Goes through one pass's frames in order of reception, and carries on from there when the pass has grown."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.frames = 0
        self._pipeline, self._earlier = pipeline, Frames.from_list([])
        self._sequence = SequenceCounter()
        self._rejected = self._duplicates = 0
        self._longest_silence_s = 0.0
        self._by_link: Counter[int] = Counter()
        self._last: tuple[float, int] | None = None

    def read_on(self, reader: ArchiveReader, heard: RecordedPass) -> None:
        for stored in reader.in_order_of_reception(self._last or (heard.start_s, 0), heard.end_s):
            times_s = stored.frames.received_s[~stored.frames.noise]
            silences_s = np.diff(times_s, prepend=self._last[0] if self._last else heard.start_s)
            self._longest_silence_s = float(silences_s.max(initial=self._longest_silence_s))
            self._last = float(stored.frames.received_s[-1]), int(stored.ids[-1])
            self._count(stored.take(~stored.frames.noise))

    def quality(self, link_names: dict[int, str]) -> LinkQuality:
        lost = self._sequence.lost if self._pipeline.mission.spec.framing.carries_ccsds else None
        by_link = {link_names.get(link, ""): count for link, count in self._by_link.most_common()}
        return LinkQuality(self._rejected, lost, self._duplicates, self._longest_silence_s, by_link)

    def _count(self, stored: StoredFrames) -> None:
        framing, frames = self._pipeline.mission.spec.framing, stored.frames.take(~stored.duplicate)
        self.frames += len(frames)
        self._duplicates += int(stored.duplicate.sum())
        self._by_link.update(stored.links.tolist())
        decoded = self._pipeline.decode(frames, earlier=self._earlier)
        if lead_in := self._pipeline.lead_in_frames:
            self._earlier = Frames.from_list([*self._earlier, *frames][-lead_in:])
        self._rejected += decoded.rejected_count
        if framing.carries_ccsds:
            self._sequence.count(decoded.heard)
