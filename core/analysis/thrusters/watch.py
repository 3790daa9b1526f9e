"""Keeps the dead-thruster detector up with a mission's telemetry, and says what the operator can do about a finding."""

import math
from functools import reduce

import numpy as np

from ...arrays import Bools
from ...mission.mission import Mission
from ...telemetry.series import Telemetry
from .detector import DeadThrusterDetector, Verdict
from .usage import enabled_thrusters

_GREATEST_LAG_S = 1800.0
_LOOK_AHEAD_S = 200.0
# About 12 ms of work, so that a window can call `poll` as it redraws.
_SAMPLES_PER_POLL = 40


def why_unwatchable(mission: Mission) -> str:
    """What the mission file lacks for the detector; empty if nothing."""
    spacecraft = mission.spec.spacecraft
    needs = {
        "the gyro role": mission.has_role("gyro"),
        "the thruster_firing role for each thruster": len(mission.role_series("thruster_firing"))
        == len(spacecraft.thrusters)
        > 0,
        "the inertia": spacecraft.inertia_kg_m2 is not None,
    }
    missing = [need for need, met in needs.items() if not met]
    return f"Dead thrusters cannot be spotted: the mission file lacks {' and '.join(missing)}." if missing else ""


class ThrusterWatch:
    """Runs the dead-thruster detector on telemetry as it comes.

    `dead` holds, by number, the thrusters that were found dead and are still enabled on board.
    """

    def __init__(self, mission: Mission, telemetry: Telemetry) -> None:
        spacecraft = mission.spec.spacecraft
        self.layout = spacecraft.thruster_layout()
        self.names = [thruster.name for thruster in spacecraft.thrusters]
        self.problem = why_unwatchable(mission)
        self.dead: dict[int, Verdict] = {}
        self._telemetry, self._inertia_kg_m2 = telemetry, spacecraft.inertia_matrix_kg_m2()
        self._series = mission.role_series("gyro") + mission.role_series("thruster_firing")
        self._detector: DeadThrusterDetector | None = None
        self._read_to_s = -math.inf

    def poll(self) -> None:
        """Reads a few more samples. A replay that goes back starts it afresh."""
        newest = None if self.problem else self._telemetry.latest(self._series[0])
        if newest is None or self._inertia_kg_m2 is None or newest.time_s == self._read_to_s:
            return
        if self._detector is None or newest.time_s < self._read_to_s:
            self._detector = DeadThrusterDetector(self.layout, self._inertia_kg_m2)
            self._read_to_s, self.dead = -math.inf, {}
        start_s = max(self._read_to_s, newest.time_s - _GREATEST_LAG_S)
        end_s = min(start_s + _LOOK_AHEAD_S, newest.time_s)
        series = [self._telemetry.samples(name, start_s, end_s) for name in self._series]
        times_s = reduce(np.intersect1d, (times for times, _ in series))
        times_s = times_s[times_s > self._read_to_s][:_SAMPLES_PER_POLL]
        self._read_to_s = float(times_s[-1]) if len(times_s) == _SAMPLES_PER_POLL else end_s
        table = np.column_stack([values[np.searchsorted(times, times_s)] for times, values in series])
        for verdict in self._detector.feed(times_s, np.radians(table[:, :3]), table[:, 3:]):
            self.dead[verdict.number] = verdict
        enabled = enabled_thrusters(self._telemetry, len(self.layout), self._read_to_s)
        for number, verdict in list(self.dead.items()):
            if not (verdict.dead and enabled[number - 1]):
                self._detector.acquit(number)
                del self.dead[number]

    def finding(self, verdict: Verdict) -> str:
        name = self.names[verdict.number - 1]
        return f"{name} seems dead: {verdict.shots} commanded shots did not change the rate."

    def working(self) -> Bools:
        """The thrusters that are enabled, and not found dead."""
        working = enabled_thrusters(self._telemetry, len(self.layout))
        working[[number - 1 for number in self.dead]] = False
        return working

    def outlook(self, number: int, enabled: bool) -> tuple[bool, str]:
        """Whether control survives if that thruster is enabled or disabled, and a sentence that says so."""
        working = self.working()
        working[number - 1] = enabled and number not in self.dead
        lost = ", ".join(name for name, works in zip(self.names, working, strict=True) if not works)
        if not self.layout.is_controllable(working):
            cause = f"Without {lost}, the rest" if lost else "These thrusters"
            return False, f"Control is LOST. {cause} cannot turn the craft both ways about every axis."
        if not lost:
            return True, "Every thruster is in use."
        share = self.layout.authority_nms(working) / self.layout.authority_nms(np.ones_like(working))
        return True, f"Control survives without {lost}, with {share:.0%} of the torque in the weakest direction."
