"""Runs the watches on a station's telemetry as it comes, and on a recording's."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.alarms.board import AlarmBoard, Level
from ...core.alarms.limits import limits_of, recorded_violations
from ...core.analysis.diagnosis.findings import EVENT_SOURCE, DiagnosisResult, Finding
from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.failures import log_fault
from ...core.mission.mission import Mission
from ...core.mission.pipeline import Decoded, Pipeline
from ...core.physics.constants import DAY_S
from ...core.physics.elements import ElementHistory
from ...core.progress import Progress
from ...core.telemetry.events import Event
from ...core.telemetry.series import Telemetry
from ...core.utc import format_utc
from ...drivers.files.missions.loading import mission_elements
from ...drivers.jobs import Worker
from .opening import Recording
from .source import Source

if TYPE_CHECKING:
    from ...core.analysis.diagnosis.diagnosis import Diagnosis
    from ...core.analysis.diagnosis.subject import Subject

_POLL_S = 0.25
_FIRST_LOOK_S = 1.5  # The window is drawn first.
_PASS_OVER_S = 60.0
_RECOUNT_S = 10.0
_LATE_PACKETS = 20
_SAME_FINDING_S = 1800.0
_LONGEST_STOP_S = 10.0
_MOST_FRAMES, _LATEST_S = 1_000_000, 30 * DAY_S


class LiveDiagnosis:
    """Keeps a diagnosis up with a source, on a thread of its own, and raises each finding on `alarms` if given.

    It starts from the last day's telemetry, and again when the mission or the elements change, or a stored log fills
    in the past. `result` may be read, and `elements` set, from any thread. Close it before its source.
    With `in_worker`, the motion is fitted in another process, where it cannot hold up a window.
    """

    def __init__(self, source: Source, alarms: AlarmBoard | None = None, in_worker: bool = False) -> None:
        self.result = DiagnosisResult()
        self.elements: ElementHistory | None = None
        """Those to use in place of the mission's."""
        self._source, self._alarms = source, alarms
        self._diagnosis: Diagnosis | None = None
        self._made_for: tuple[Mission, ElementHistory | None] | None = None
        self._revision, self._changed_s = -1, 0.0
        self._counted: tuple[float, int] | None = None
        self._counted_s, self._is_filling = 0.0, False
        self._told: list[Finding] = []
        self._standing: set[str] = set()
        self._opened_s = (source.telemetry.span() or (0.0, -math.inf))[1]
        self._closing = threading.Event()
        self._worker = Worker(self._stop_if_closing) if in_worker else None
        self._thread = threading.Thread(target=self._run, name="watches", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Stops the thread."""
        self._closing.set()
        self._thread.join(_LONGEST_STOP_S)

    def _run(self) -> None:
        pause_s = _FIRST_LOOK_S
        while not self._closing.wait(pause_s):
            pause_s = _POLL_S
            try:
                self._step()
            except CancelledError:
                break
            except Exception as error:  # Watches that stopped in silence would be worse than any fault in them.
                if self._closing.is_set():
                    break
                log_fault(error, "The watches failed")
                message = f"The watches failed, which is a fault in Flinders: {error!r}"
                self.result = replace(self.result, watches=(), warnings=(message,))
                if self._alarms:
                    self._alarms.trip("watches", Level.WARNING, message, self._source.now_s())
                self._diagnosis, pause_s = None, _PASS_OVER_S
        if self._worker:
            self._worker.close()

    def _step(self) -> None:
        from ...core.analysis.diagnosis.diagnosis import Diagnosis

        source, wall_s = self._source, time.monotonic()
        mission, now_s = source.mission, source.now_s()
        if self._made_for != (mission, self.elements) or self._past_has_filled(wall_s):
            self._diagnosis = None
        pass_is_over = wall_s - self._changed_s > _PASS_OVER_S
        if source.telemetry.revision != self._revision:
            self._revision, self._changed_s, pass_is_over = source.telemetry.revision, wall_s, False
        elif pass_is_over:
            self._changed_s = math.inf
        elif self._diagnosis:
            return
        if self._diagnosis is None:
            self._made_for, self._counted = (mission, self.elements), None
            subject = _subject(mission, source.telemetry, self.elements or _elements_of(mission), self._worker)
            self._diagnosis = Diagnosis(subject, now_s - DAY_S if now_s else -math.inf)
        diagnosis = self._diagnosis
        if (newest_s := diagnosis.newest_s(now_s + mission.spec.time.tolerance_s)) is not None:
            if newest_s < diagnosis.read_to_s - _PASS_OVER_S and newest_s > now_s - DAY_S:
                self._diagnosis = None  # The clock has gone back.
                return
            diagnosis.advance(newest_s, min(now_s, newest_s + 60) if pass_is_over else None, self._stop_if_closing)
        result = diagnosis.result()
        if self._alarms and result.findings != self.result.findings:
            self._raise(self._alarms, result.findings)
        self.result = result

    def _stop_if_closing(self, fraction: float, message: str) -> None:
        if self._closing.is_set():
            raise CancelledError

    def _past_has_filled(self, wall_s: float) -> bool:
        """Whether packets have come for times that were already read, and have now stopped coming."""
        if self._diagnosis is None or wall_s - self._counted_s < _RECOUNT_S:
            return False
        self._counted_s, was_filling = wall_s, self._is_filling

        def count(end_s: float) -> int:
            return int(self._source.telemetry.coverage(end_s - DAY_S, end_s, 1)[0])

        self._is_filling = self._counted is not None and count(self._counted[0]) > self._counted[1] + _LATE_PACKETS
        if math.isfinite(end_s := self._diagnosis.read_to_s - _PASS_OVER_S):
            self._counted = end_s, count(end_s)
        return was_filling and not self._is_filling

    def _raise(self, alarms: AlarmBoard, findings: tuple[Finding, ...]) -> None:
        standing = {finding.key for finding in findings if finding.ended_s is None}
        for key in self._standing - standing:
            alarms.clear(key)
        for finding in findings:
            is_old = finding.ended_s is not None and finding.time_s <= self._opened_s
            is_told = any(_is_same(finding, told) for told in self._told)
            if is_old or (is_told and (finding.ended_s is not None or finding.key in self._standing)):
                continue
            self._told.append(finding)
            alarms.clear(finding.key)  # A finding that takes another's place is news.
            level = Level.CRITICAL if finding.critical else Level.WARNING
            is_logged = finding.event in self._source.events.events()  # By an earlier run of the station.
            alarms.trip(finding.key, level, finding.message, finding.time_s, "" if is_logged else EVENT_SOURCE)
            if finding.key not in standing:
                alarms.clear(finding.key)
        self._standing = standing


def _is_same(one: Finding, other: Finding) -> bool:
    """A diagnosis that was started again may tell a finding a little sooner or later."""
    near = abs(one.time_s - other.time_s) < _SAME_FINDING_S
    return near and (one.key, one.cause) == (other.key, other.cause)


def _subject(mission: Mission, telemetry: Telemetry, elements: ElementHistory | None, worker: Worker | None) -> Subject:
    from ...core.analysis.diagnosis.subject import Subject

    subject = Subject.of_mission(mission, telemetry, elements)
    return replace(subject, host=worker.host) if worker else subject


def _elements_of(mission: Mission) -> ElementHistory | None:
    try:
        return mission_elements(mission)
    except InputError:  # The watches that need them say so.
        return None


def limit_events(recording: Recording, progress: Progress | None = None) -> list[Event]:
    """What the mission's limits would have said of the recording, had it come live."""
    mission, total = recording.telemetry.mission, max(recording.reader.frame_count(), 1)

    def deliveries() -> Iterator[tuple[Floats, Decoded]]:
        pipeline, done = Pipeline(mission), 0
        for frames in recording.reader.frames():
            if progress:
                progress(done / total, "Checking the limits")
            done += len(frames)
            yield frames.received_s, pipeline.decode(frames)

    return recorded_violations(mission, deliveries()) if limits_of(mission) else []


def diagnose_recording(
    recording: Recording,
    elements: ElementHistory | None = None,
    start_s: float = -math.inf,
    end_s: float = math.inf,
    progress: Progress | None = None,
    violations: list[Event] | None = None,
    worker: Worker | None = None,
) -> DiagnosisResult:
    """The watches' findings in the span, with a finding for each violation of a limit.

    `violations` are the recording's `limit_events`, if they are at hand, and `worker` fits the motion if it is given.
    Of a very long recording only the last 30 days are read unless `start_s` is given.
    Raises `InputError` if its times were made up.
    """
    from ...core.analysis.diagnosis.diagnosis import diagnose_subject

    telemetry = recording.telemetry
    warnings = list(telemetry.assumptions)
    span = telemetry.span() or (0.0, 0.0)
    recent_s = min(span[1], end_s) - _LATEST_S
    if start_s == -math.inf and span[0] < recent_s and recording.reader.frame_count() > _MOST_FRAMES:
        start_s = recent_s
        warnings.append(f"Telemetry before {format_utc(start_s)} was left out. Give --start to use it.")
    if elements := elements or _elements_of(telemetry.mission):
        warnings += elements.assumptions
    result = diagnose_subject(_subject(telemetry.mission, telemetry, elements, worker), start_s, end_s, progress)
    limits = [
        Finding(event.time_s, "limit", "limit", event.time_s, event.message, critical=event.severity == "critical")
        for event in (limit_events(recording, progress) if violations is None else violations)
        if start_s <= event.time_s <= end_s and (event.severity != "info" or event.source == "past limit")
    ]
    findings = sorted([*result.findings, *limits], key=lambda finding: finding.time_s)
    return DiagnosisResult(tuple(findings), result.watches, (*warnings, *result.warnings))
