"""Watches for a thruster that is commanded and does not change the rate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..thrusters.usage import enabled_thrusters
from .findings import Finding, Findings, WatchStatus, lacking
from .minutes import read_table
from .subject import Subject

if TYPE_CHECKING:
    from ..thrusters.detector import DeadThrusterDetector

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

    def statuses(self) -> list[WatchStatus]:
        """Whether it has its inputs."""
        if self._problem:
            return [WatchStatus("thruster", "unable", self._problem)]
        if self._detector is None:
            return [WatchStatus("thruster", "waiting", "No sample with both the gyro and the firings has come.")]
        return [WatchStatus("thruster", "watching")]

    def read(self, start_s: float, end_s: float) -> None:
        """Judges the samples from `start_s` and before `end_s`."""
        if self._problem:
            return
        times_s, table = read_table(self._subject, self._series, start_s, end_s)
        if not len(times_s):
            return
        self._detector = detector = self._detector or self._new_detector()
        disabled_s: dict[int, float] | None = None
        for time_s, verdict in detector.follow(times_s, np.radians(table[:, :3]), table[:, 3:]):
            if verdict and verdict.dead:
                name, key = self._subject.spacecraft.thrusters[verdict.number - 1].name, thruster_key(verdict.number)
                seen = f"{name} seems dead: {verdict.shots} commanded shots did not change the rate."
                self._findings.report(Finding(time_s, "thruster", key, time_s, seen, _CAUSE, _NEXT, critical=True))
            elif verdict:
                self._acquit(detector, verdict.number, time_s)
            if verdict or disabled_s is None:
                dead = (np.flatnonzero(detector.dead) + 1).tolist()
                disabled_s = {number: self._disabled_s(number, time_s, end_s) for number in dead}
            for number in [number for number, from_s in disabled_s.items() if from_s <= time_s]:
                self._acquit(detector, number, time_s)
                del disabled_s[number]

    def _disabled_s(self, number: int, start_s: float, end_s: float) -> float:
        """When in the span telemetry first has the thruster disabled. Infinite if it never does."""
        telemetry = self._subject.telemetry
        if not enabled_thrusters(telemetry, number, start_s)[-1]:
            return start_s
        times_s, enabled = telemetry.samples(f"@thruster_enabled.{number}", start_s, end_s)
        return float(times_s[enabled == 0].min(initial=np.inf))

    def _new_detector(self) -> DeadThrusterDetector:
        from ..thrusters.detector import DeadThrusterDetector

        inertia = self._subject.spacecraft.inertia_matrix_kg_m2()
        assert inertia is not None
        return DeadThrusterDetector(self._subject.spacecraft.thruster_layout(), inertia)

    def _acquit(self, detector: DeadThrusterDetector, number: int, time_s: float) -> None:
        detector.acquit(number)
        self._findings.end(thruster_key(number), time_s)
