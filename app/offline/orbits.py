"""Orbit determination from any kind of file, for the command line and the window's jobs."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.analysis.orbit.conversion import epicycle_from_elements
from ...core.analysis.orbit.determination import Determination, determine_orbit
from ...core.analysis.orbit.epicycle import Epicycle
from ...core.analysis.orbit.fixes import Fixes
from ...core.analysis.orbit.phasing import PhasingPlan, Situation
from ...core.commanding.record import CommandRequest
from ...core.errors import FlindersError, InputError
from ...core.physics.constants import DAY_S
from ...core.physics.elements import ElementHistory
from ...core.physics.elements.omm import is_omm
from ...core.physics.elements.tle import is_element_line
from ...core.progress import Progress
from ...drivers.archive.database import is_archive
from ...drivers.files.orbits.elements import read_elements
from ...drivers.files.orbits.fixes import read_fixes
from ...drivers.files.text import encoding_of, read_head

if TYPE_CHECKING:
    from ...core.mission.mission import Mission

MOST_FIRINGS_QUEUED = 100


@dataclass(frozen=True)
class FixFile:
    """A table, an SP3 file or an archive; or, with `mission`, any recording of a mission with a position role."""

    path: Path
    mission: str | None = None
    time_scale: str | None = None
    satellite: str | None = None
    day_first: bool | None = None

    def read(self) -> Fixes:
        if self.mission is None and not is_archive(self.path):
            return read_fixes(self.path, time_scale=self.time_scale, satellite=self.satellite, day_first=self.day_first)
        from ...drivers.files.missions.loading import load_mission
        from ..station.opening import open_telemetry

        mission, telemetry = open_telemetry(self.path, load_mission(self.mission) if self.mission else None)
        if not mission.has_role("position"):
            raise InputError(f"the mission {mission.name} has no [roles.position], and so no fixes.", str(self.path))
        return Fixes.from_telemetry(telemetry, str(self.path), self.time_scale or "utc")


def fit_orbit(source: FixFile | Fixes, progress: Progress | None = None) -> Determination:
    """The orbit of some fixes, or of a file of them. Raises `InputError` if they cannot be read or fitted."""
    return determine_orbit(source.read() if isinstance(source, FixFile) else source, progress)


def read_orbit(source: FixFile, progress: Progress | None = None) -> Determination | ElementHistory:
    """The file may hold fixes or elements."""
    head = b"" if is_archive(source.path) else read_head(source.path)
    text = head.decode(encoding_of(head), "replace")
    if is_omm(text) or any(map(is_element_line, text.splitlines())):
        return read_elements(source.path, source.satellite)
    return fit_orbit(source, progress)


def situation_between(
    chaser: Determination | ElementHistory, target: Determination | ElementHistory, time_s: float | None = None
) -> Situation:
    """By default at the chaser's last fix or newest elements."""
    if time_s is None:
        time_s = chaser.sets[-1].epoch_s if isinstance(chaser, ElementHistory) else float(chaser.fixes.times_s[-1])
    return Situation.between(_epicycle(chaser, time_s), _epicycle(target, time_s), time_s)


def age_warning(orbit: Determination | ElementHistory, time_s: float) -> str | None:
    """A sentence if the orbit is too far in time from `time_s` to plan with; else None."""
    if isinstance(orbit, ElementHistory):
        return orbit.age_warning(time_s)
    days = abs(time_s - orbit.fit.fixes.times_s[-1]) / DAY_S
    return f"The last fix of {orbit.fixes.place} is {days:,.0f} days from the plan's start." if days > 14 else None


def firing_requests(plan: PhasingPlan, mission: "Mission", now_s: float) -> list[CommandRequest]:
    """The plan's first group as commands, each timed on board and expiring at its own time.

    Later groups depend on how these turn out, so they are left for a later plan. Raises `FlindersError` if they
    cannot be commanded.
    """
    if not plan.firings:
        raise FlindersError("This plan has no firings.")
    role, group = mission.command_role("fire"), plan.groups()[0][:MOST_FIRINGS_QUEUED]
    if role is None or len(role.arguments) < 2:
        raise FlindersError("The mission file has no [command_roles] fire with a duration and a start time.")
    if group[0][1] < 0:
        raise FlindersError(
            "These firings are against the velocity. The spacecraft must turn first: queue them by hand."
        )
    if group[0][0] <= now_s:
        raise FlindersError("The plan's first firing is in the past. Press Target to measure and plan again.")
    duration, start = role.arguments[:2]
    return [
        CommandRequest(role.command, {duration: plan.propulsion.firing_s, start: round(time_s)}, expires_s=time_s)
        for time_s, _ in group
    ]


def _epicycle(orbit: Determination | ElementHistory, time_s: float) -> Epicycle:
    return epicycle_from_elements(orbit, time_s) if isinstance(orbit, ElementHistory) else orbit.fit.orbit
