"""Plays an archive, a recording or a table as it was received. It has no links, so it can send nothing."""

import bisect
import math
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from time import monotonic
from typing import Self

import numpy as np

from ...core.analysis.diagnosis.findings import DiagnosisResult, Finding
from ...core.arrays import Ints, split_at_gaps
from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Pipeline
from ...core.physics.elements import ElementHistory
from ...core.progress import Progress
from ...core.telemetry.events import Event, EventLog
from ...core.telemetry.series import Telemetry
from ...core.telemetry.status import FrameRecord, StationStatus
from ...core.telemetry.views import Excerpt
from ...drivers.archive.decoding import DecodedRun, decode_run
from ...drivers.archive.logbook import ArchiveLogbook
from ...drivers.archive.summaries import CLOCK_FALLBACK, FRAMES
from ...drivers.jobs import Worker
from .diagnosing import diagnose_recording, limit_events
from .opening import Recording
from .source import FRAMES_SEARCHED, CommandRecords, frame_records

_LONGEST_WAIT_S = 10.0
_SHORTEST_SKIP_S = 60.0
_LEAD_IN_S = 1.0
_FRAMES_CHECKED_AT_ONCE = 100_000  # The limits of a longer recording wait for `diagnose`.


class Replay:
    """Opens paused at the end, with everything drawn. Nothing after the playhead, or outside the range, is shown.

    It has no thread: while it plays, the playhead moves on whenever `now_s` or `status` is called. With `skip_gaps`
    it leaps over the silences between passes.
    """

    def __init__(
        self,
        path: Path | str,
        mission: Mission | None = None,
        progress: Progress | None = None,
        start_s: float = -math.inf,
        end_s: float = math.inf,
    ) -> None:
        self.path = Path(path)
        self.skip_gaps = True
        self.events = EventLog()
        self.logbook = ArchiveLogbook()
        self._range_s = start_s, end_s
        self._speed = 1.0
        self._events_shown = -1
        self._events: list[Event] = []
        self._violations: list[Event] | None = None
        self._played_until: float | None = None
        self._take(Recording(self.path, mission, progress))
        self._excerpt = Excerpt(self._whole)
        self.seek(math.inf)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def telemetry(self) -> Telemetry:
        return self._excerpt

    @property
    def whole_telemetry(self) -> Telemetry:
        """What lies after the playhead too, for an analysis that is to use every pass."""
        return self._whole

    @property
    def playing(self) -> bool:
        return self._played_until is not None

    @property
    def speed(self) -> float:
        """Seconds of the recording in one of ours."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not 0 < speed < math.inf:
            raise InputError(f"The speed must be a number above 0, not {speed}.")
        self.now_s()
        self._speed = speed

    def play(self) -> None:
        """At the end, it starts again from the beginning."""
        if self._playhead_s >= self.span[1]:
            self.seek(self.span[0])
        self._played_until = monotonic()

    def pause(self) -> None:
        self.now_s()
        self._played_until = None

    def seek(self, time_s: float) -> None:
        self._playhead_s = min(max(time_s, self.span[0]), self.span[1])
        self._excerpt.show(self._whole, self.span[0], self._playhead_s)
        shown = bisect.bisect_right(self._events, self._log_end_s, key=lambda event: event.time_s)
        if shown != self._events_shown:
            self._events_shown = shown
            self.events.replace(self._events[:shown])

    def step(self, frames: int = 1) -> None:
        """Pauses, and moves to the next frame's time, or with a negative number to earlier ones."""
        self.pause()
        time_s = self._playhead_s
        for _ in range(abs(frames)):
            if frames > 0:
                time_s = self._whole.frame_after(time_s) or self.span[1]
            else:
                time_s = self._frame_through(math.nextafter(time_s, -math.inf))
        self.seek(time_s)

    def now_s(self) -> float:
        """The playhead."""
        if self._played_until is not None:
            before, self._played_until = self._played_until, monotonic()
            time_s = self._playhead_s + (self._played_until - before) * self._speed
            if self.skip_gaps and (next_s := self._whole.frame_after(self._playhead_s)):
                is_long = next_s - time_s > max(_LONGEST_WAIT_S * self._speed, _SHORTEST_SKIP_S)
                time_s = next_s - _LEAD_IN_S * self._speed if is_long else time_s
            self.seek(time_s)
            if time_s >= self.span[1]:
                self._played_until = None
        return self._playhead_s

    def coverage(self, start_s: float, end_s: float, bins: int) -> Ints:
        """For the scrubber: packets in each part of the range, after the playhead too."""
        return self._whole.coverage(start_s, end_s, bins)

    def status(self) -> StationStatus:
        """The counts are of the whole recording."""
        now_s, counts = self.now_s(), self._counts
        fallback = self._whole.latest(CLOCK_FALLBACK, now_s)
        return StationStatus(
            kind="REPLAY",
            frames=counts.frames,
            rejected=counts.rejected,
            duplicates=counts.duplicates,
            stored=counts.frames,
            last_frame_age_s=now_s - self._frame_through(now_s),
            clock_fallback=bool(fallback and fallback.value),
            faults={"archive": self._whole.problem} if self._whole.problem else {},
        )

    def recent_frames(self, count: int = 200, rejected_only: bool = False) -> list[FrameRecord]:
        ids = self._whole.frames_through(self._playhead_s, FRAMES_SEARCHED if rejected_only else count)
        shown: dict[int, FrameRecord] = {}
        for run in self._runs_with(ids):
            links = [self._link_names.get(link, "") for link in run.originals.links.tolist()]
            records = frame_records(run.originals.frames, run.decoded, run.originals.ids.tolist(), links)
            in_range = (run.decoded.time_s >= self.span[0]).tolist()
            shown |= {each.number: each for each, show in zip(records, in_range, strict=True) if show}
        return [shown[each] for each in ids if each in shown and (shown[each].problem or not rejected_only)][-count:]

    def command_records(self) -> CommandRecords:
        return [entry for entry in self._commands if self._range_s[0] <= entry[0] <= self._log_end_s]

    def diagnose(self, elements: ElementHistory | None, progress: Progress) -> DiagnosisResult:
        """Runs the watches and the limits over the whole range. It is for a window, on another thread."""
        recording = self._recording
        violations = limit_events(recording, progress) if self._violations is None else self._violations
        if recording is self._recording:
            self._violations = violations
        with closing(Worker(progress)) as worker:
            return diagnose_recording(recording, elements, *self._range_s, progress, violations, worker)

    def show_findings(self, findings: Iterable[Finding]) -> None:
        """Puts what `diagnose` found among the events, in place of any that were shown before."""
        self._list_events([finding.event for finding in findings if finding.kind != "limit"])
        self.seek(self._playhead_s)

    def replace_recording(self, recording: Recording) -> None:
        """Goes on from the same playhead in the file as it was read again, with another mission."""
        before = self._recording
        self._take(recording)
        self.seek(self._playhead_s)
        before.close()

    def close(self) -> None:
        self._played_until = None
        self._recording.close()

    @property
    def _log_end_s(self) -> float:
        """Events and commands may follow the last frame: they show once the playhead is at the end."""
        return self._range_s[1] if self._playhead_s >= self.span[1] else self._playhead_s

    def _runs_with(self, ids: list[int]) -> list[DecodedRun]:
        """Decodes these frames; and where packets span frames, those in between as well."""
        reader, reach = self._recording.reader, self._pipeline.lead_in_frames
        if reach and ids:
            rising = np.unique(ids)
            groups = (rising[run] for run in split_at_gaps(rising, reach))
            stretches = [reader.stored(int(group[0]) - 1, int(group[-1])) for group in groups]
        else:
            stretches = [reader.stored_by_id(ids)]
        return [decode_run(stored, self._pipeline, reader.stored) for stored in stretches]

    def _frame_through(self, time_s: float) -> float:
        sample = self._whole.latest(FRAMES, time_s)
        return sample.time_s if sample else self.span[0]

    def _take(self, recording: Recording) -> None:
        first_s, last_s = recording.telemetry.span(of_frames=True) or (math.inf, -math.inf)
        # A frame has the time of its latest packet, so the first frame may hold earlier ones.
        first_s = min(first_s, (recording.telemetry.span() or (math.inf,))[0])
        span = max(first_s, self._range_s[0]), min(last_s, self._range_s[1])
        if span[0] > span[1]:
            recording.close()
            where = " in that range of time" if first_s <= last_s else ""
            raise InputError(f"There are no frames to replay{where}.", str(self.path))
        self._recording, self._whole, self.span = recording, recording.telemetry, span
        self.mission = self._whole.mission
        recording.fill(self.logbook)
        self._pipeline = Pipeline(self.mission)
        self._counts = self._whole.counts
        self._link_names = recording.reader.link_names()
        self._commands: CommandRecords = list(recording.reader.command_records())
        events = [Event(span[0], "warning", "recording", warning) for warning in [recording.reader.damage] if warning]
        events += [Event(span[0], "info", "mission", note) for note in self.mission.notes]
        events += [event for event in recording.reader.events() if event.time_s >= self._range_s[0]]
        self._recorded_events = events
        is_short = recording.reader.frame_count() <= _FRAMES_CHECKED_AT_ONCE
        self._violations = limit_events(recording) if is_short else None
        self._list_events([])

    def _list_events(self, findings: list[Event]) -> None:
        """An archive that was recorded live holds some of the findings and violations already."""
        recorded = {(event.time_s, event.message) for event in self._recorded_events}
        found = [
            event
            for event in (*(self._violations or ()), *findings)
            if event.time_s >= self._range_s[0] and (event.time_s, event.message) not in recorded
        ]
        self._events = sorted([*self._recorded_events, *found], key=lambda event: event.time_s)
        self._events_shown = -1
