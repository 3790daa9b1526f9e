"""Watches for a thruster that is commanded and does not change the rate."""

import numpy as np

from ..thrusters.detector import DeadThrusterDetector
from ..thrusters.usage import enabled_thrusters
from .findings import Finding, Findings, WatchStatus, lacking
from .minutes import read_table
from .subject import Subject

_CAUSE = "it no longer fires."
_NEXT = "disable it; the Thrusters workspace offers the command, and says whether control survives."


def thruster_key(number: int) -> str:
    """The key of the finding that this thruster, counted from 1, is dead."""
    return f"thruster:{number}"


class DeadThrusterWatch:
    """It reads sample by sample, not by the minute, because a few shots are enough to tell."""

    def __init__(self, subject: Subject, findings: Findings) -> None:
        self._subject, self._findings = subject, findings
        spacecraft, firings = subject.spacecraft, subject.series.get("thruster_firing", [])
        inertia = spacecraft.inertia_matrix_kg_m2()
        self._problem = lacking(
            {
                "two or more thrusters, each with the thruster_firing role": len(firings)
                == len(spacecraft.thrusters)
                > 1,
                "the gyro role": subject.has("gyro"),
                "the inertia": inertia is not None,
            }
        )
        self._series = subject.series.get("gyro", []) + firings
        self._detector: DeadThrusterDetector | None = None
        self._has_samples = False
        if not self._problem and inertia is not None:
            self._detector = DeadThrusterDetector(spacecraft.thruster_layout(), inertia)

    def statuses(self) -> list[WatchStatus]:
        """Whether it has its inputs."""
        if self._problem:
            return [WatchStatus("thruster", "unable", self._problem)]
        if not self._has_samples:
            return [WatchStatus("thruster", "waiting", "No sample with both the gyro and the firings has come.")]
        return [WatchStatus("thruster", "watching")]

    def read(self, start_s: float, end_s: float) -> None:
        """Judges the samples from `start_s` and before `end_s`."""
        if (detector := self._detector) is None:
            return
        times_s, table = read_table(self._subject, self._series, start_s, end_s)
        self._has_samples |= bool(len(times_s))
        for row, time_s in enumerate(times_s.tolist()):
            sample = slice(row, row + 1)
            for verdict in detector.feed(times_s[sample], np.radians(table[sample, :3]), table[sample, 3:]):
                name, key = self._subject.spacecraft.thrusters[verdict.number - 1].name, thruster_key(verdict.number)
                if verdict.dead:
                    seen = f"{name} seems dead: {verdict.shots} commanded shots did not change the rate."
                    self._findings.report(Finding(time_s, "thruster", key, time_s, seen, _CAUSE, _NEXT, critical=True))
                else:
                    self._acquit(detector, verdict.number, time_s)
            if detector.dead.any():
                enabled = enabled_thrusters(self._subject.telemetry, len(detector.dead), time_s)
                for index in np.flatnonzero(detector.dead & ~enabled).tolist():
                    self._acquit(detector, index + 1, time_s)

    def _acquit(self, detector: DeadThrusterDetector, number: int, time_s: float) -> None:
        detector.acquit(number)
        self._findings.end(thruster_key(number), time_s)
