"""Runs every watch over telemetry in order of time. Live data, a replay and `flinders diagnose` all use it."""

import math
from dataclasses import replace

from ...assumptions import require_real_times
from ...physics.field import extrapolation_warnings
from ...progress import Progress
from ...utc import format_utc
from .findings import DiagnosisResult, Finding, FindingKind, Findings, WatchStatus
from .magnetometer import MagnetometerWatch
from .minutes import MINUTE_S, ROLES, Minute, MinuteReader
from .subject import Subject
from .thrusters import DeadThrusterWatch
from .torques import TorqueWatch
from .tumble import TumbleWatch
from .wheels import WheelWatch

KINDS: tuple[FindingKind, ...] = ("tumble", "wheel", "rod", "dipole", "magnetometer", "thruster")
_BLOCK_S = 3 * 3600.0
_THRUSTER_BLOCK_S = 600.0
_SILENT_MINUTES = 15  # Of those in which other telemetry came.
_READS: dict[FindingKind, tuple[str, ...]] = {
    "tumble": ("gyro", "rates", "field", "angles", "pointing_error"),
    "wheel": ("wheel_speed",),
    "rod": ("field",),
    "dipole": ("field",),
    "magnetometer": ("field",),
    "thruster": ("gyro",),
}


class Diagnosis:
    """Reads a subject's telemetry onward from `start_s`. No watch looks ahead, so a replay is as it was live."""

    def __init__(self, subject: Subject, start_s: float = -math.inf) -> None:
        self.subject, self.read_to_s = subject, start_s
        self._minutes_to_s = start_s
        self._findings = findings = Findings()
        self._reader = MinuteReader(subject)
        self._minutes = 0
        self._heard: dict[str, tuple[int, float]] = {}
        self._on = {kind for kind in KINDS if getattr(subject.tuning, kind).enabled}
        self._torques, self._thrusters = TorqueWatch(subject, findings), DeadThrusterWatch(subject, findings)
        watches: list[tuple[TumbleWatch | WheelWatch | MagnetometerWatch | TorqueWatch, set[FindingKind]]] = [
            (MagnetometerWatch(subject, findings), {"magnetometer"}),
            (WheelWatch(subject, findings), {"wheel"}),
            (self._torques, {"rod", "dipole", "magnetometer"}),
            (TumbleWatch(subject, findings), {"tumble"}),
        ]
        self._watches = [watch for watch, kinds in watches if kinds & self._on]

    def advance(self, until_s: float, complete_s: float | None = None, progress: Progress | None = None) -> None:
        """Reads the samples before `until_s`. A minute is judged once it is over by `complete_s`, or else by `until_s`.

        `progress` is called often, and may raise to stop the work.
        """
        whole_s = math.floor(max(until_s, complete_s or until_s) / MINUTE_S) * MINUTE_S
        blocks = self._blocks(min(self._minutes_to_s, self.read_to_s), max(whole_s, until_s))
        for number, (start_s, end_s) in enumerate(blocks):

            def report(time_s: float, done: int = number, span_s: tuple[float, float] = (start_s, end_s)) -> None:
                if progress:
                    progress((done + (time_s - span_s[0]) / (span_s[1] - span_s[0])) / len(blocks), "Diagnosing")

            from_s, to_s = max(start_s, self._minutes_to_s), min(end_s, whole_s)
            if from_s < to_s:
                self._torques.expect(from_s, to_s)
                for minute in self._reader.read(from_s, to_s):
                    self._note_heard(minute)
                    for watch in self._watches:
                        watch.observe(minute)
                    report(minute.time_s)
            from_s, to_s = max(start_s, self.read_to_s), min(end_s, until_s)
            while "thruster" in self._on and from_s < to_s:
                self._thrusters.read(from_s, from_s := min(from_s + _THRUSTER_BLOCK_S, to_s))
                report(from_s)
        self._minutes_to_s, self.read_to_s = max(self._minutes_to_s, whole_s), max(self.read_to_s, until_s)

    def result(self) -> DiagnosisResult:
        """All that has been found so far."""
        statuses = {each.kind: each for watch in (*self._watches, self._thrusters) for each in watch.statuses()}
        off = "The mission file turns it off."
        watches = (
            self._qualified(statuses[kind]) if kind in self._on else WatchStatus(kind, "off", off) for kind in KINDS
        )
        findings = self._findings.in_order()
        uses_model = "field" in self._heard and (self.subject.elements is not None or self.subject.has("position"))
        warnings = extrapolation_warnings(self._heard["field"][1]) if uses_model else []
        explained = (_with_known_cause(each, findings) for each in findings)
        return DiagnosisResult(tuple(explained), tuple(watches), tuple(warnings))

    def newest_s(self, at_s: float | None = None) -> float | None:
        """The time of the newest sample that a watch would read, or of the newest by `at_s`."""
        series = self.subject.series
        samples = (self.subject.telemetry.latest(series[role][0], at_s) for role in ROLES if role in series)
        return max((sample.time_s for sample in samples if sample), default=None)

    def _note_heard(self, minute: Minute) -> None:
        self._minutes += 1
        self._heard |= dict.fromkeys(minute.tables, (self._minutes, minute.time_s))

    def _qualified(self, status: WatchStatus) -> WatchStatus:
        """A watch is not at work if its input has stopped, nor wholly if it is tuned for a mode that cannot come."""
        if status.state == "unable":
            return status
        heard = [(*self._heard[role], role) for role in _READS[status.kind] if role in self._heard]
        if heard and self._minutes - (last := max(heard))[0] >= _SILENT_MINUTES:
            reason = f"The {last[2]} role has had no reading since {format_utc(last[1])}, though other telemetry has."
            return WatchStatus(status.kind, "waiting", reason)
        known, named = self.subject.modes, getattr(getattr(self.subject.tuning, status.kind), "modes", ())
        if known and (unknown := [mode for mode in named if mode not in known]):
            reason = f"{status.kind}.modes names {unknown[0]!r}, but the modes are {', '.join(known)}."
        elif named and not self.subject.has("mode"):
            reason = f"{status.kind}.modes needs the mode role."
        else:
            return status
        state = "partly" if status.state == "watching" else status.state
        return WatchStatus(status.kind, state, f"{status.reason} {reason}".strip())

    def _blocks(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        """Pieces of the span that hold all its samples. A recording may be a few passes in years of silence."""
        blocks = []
        while (newest_s := self.newest_s(math.nextafter(end_s, -math.inf))) is not None and newest_s >= start_s:
            first_s = math.floor(newest_s / _BLOCK_S) * _BLOCK_S
            blocks.append((first_s, min(first_s + _BLOCK_S, end_s)))
            end_s = first_s
        return blocks[::-1]


def diagnose_subject(
    subject: Subject, start_s: float = -math.inf, end_s: float = math.inf, progress: Progress | None = None
) -> DiagnosisResult:
    """Runs every watch over all the telemetry in the span. Raises `InputError` if its times were made up."""
    require_real_times(subject.telemetry.assumptions)
    diagnosis = Diagnosis(subject, start_s)
    if (newest_s := diagnosis.newest_s(end_s)) is not None:
        diagnosis.advance(math.nextafter(newest_s, math.inf), newest_s + MINUTE_S, progress)
    return diagnosis.result()


def _with_known_cause(finding: Finding, findings: list[Finding]) -> Finding:
    """A tumble is a symptom: where a fault had been found by then, that is its likely cause."""
    if finding.kind != "tumble":
        return finding
    faults = [each for each in findings if each.kind != "tumble" and each.stands_at(finding.time_s)]
    if not (faults := [each for each in faults if each.critical] or [e for e in faults if e.kind == "dipole"]):
        return finding
    return replace(finding, cause=f"the {faults[0].kind} fault that has been found.", next_step=faults[0].next_step)
