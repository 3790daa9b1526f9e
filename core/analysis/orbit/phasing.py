"""Plans the firings that bring one satellite alongside another in the same plane, for the least propellant.

A satellite that is δa higher falls back at 3nδa/2a. So there are two conditions, no lead and no δa on arrival, and two
groups of firings to meet them: one at once, to set the drift, and one that ends on arrival, to stop it.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...physics.constants import DAY_S, EARTH_MU_M3_S2, EARTH_RADIUS_M
from ...physics.elements.sets import SPACE_AGE_S
from .epicycle import Epicycle, wrap_rad

MAX_PLAN_S = 3650 * DAY_S
MAX_FIRINGS = 100_000
_ARRIVALS_TRIED = 2000
_NEAR_ENOUGH_M = 10e3
_FAR_OUT_OF_PLANE_M = 100e3


def _require(*conditions: tuple[bool, str]) -> None:
    for holds, cause in conditions:
        if not holds:
            raise InputError(cause)


@dataclass(frozen=True)
class Situation:
    """The chaser less the target at `time_s`. `plane_angle_rad` is between their orbits, and no plan changes it."""

    time_s: float
    semi_major_axis_m: float
    lead_rad: float
    delta_a_m: float
    decay_m_s: float = 0.0
    plane_angle_rad: float = 0.0

    def __post_init__(self) -> None:
        _require(
            (SPACE_AGE_S[0] < self.time_s < SPACE_AGE_S[1], "the start must be between the years 1957 and 2191."),
            (100e3 < self.semi_major_axis_m - EARTH_RADIUS_M < 1e8, "the altitude must be from 100 to 100,000 km."),
            (abs(self.lead_rad) <= math.tau, "the lead must be between -360° and 360°."),
            (abs(self.delta_a_m) <= 200e3, "the two semi-major axes must be within 200 km of each other."),
            (abs(self.decay_m_s) * DAY_S <= 5e3, "the relative decay must be under 5 km a day."),
        )

    @classmethod
    def between(cls, chaser: Epicycle, target: Epicycle, time_s: float) -> "Situation":
        one, other = chaser.at(time_s), target.at(time_s)
        nodes_rad = wrap_rad(one.node_rad - other.node_rad)
        first, second = one.inclination_rad, other.inclination_rad
        planes = math.cos(first) * math.cos(second) + math.sin(first) * math.sin(second) * math.cos(nodes_rad)
        return cls(
            time_s,
            other.semi_major_axis_m,
            lead_rad=wrap_rad(one.latitude_rad - other.latitude_rad + math.cos(second) * nodes_rad),
            delta_a_m=one.semi_major_axis_m - other.semi_major_axis_m,
            decay_m_s=one.decay_m_s - other.decay_m_s,
            plane_angle_rad=math.acos(min(planes, 1.0)),
        )

    @property
    def mean_motion_rad_s(self) -> float:
        return math.sqrt(EARTH_MU_M3_S2 / self.semi_major_axis_m**3)

    @property
    def drift_m_s(self) -> float:
        """How fast the lead grows, along the track."""
        return -1.5 * self.mean_motion_rad_s * self.delta_a_m

    @property
    def drift_rad_s_per_m(self) -> float:
        return 1.5 * self.mean_motion_rad_s / self.semi_major_axis_m


@dataclass(frozen=True)
class Propulsion:
    """Firings are all alike, and `spacing_s` apart. `can_lower` is whether they can be against the velocity."""

    thrust_n: float
    mass_kg: float
    available_m_s: float
    firing_s: float = 3.0
    spacing_s: float = 6 * 3600.0
    can_lower: bool = True

    def __post_init__(self) -> None:
        _require(
            (1e-9 < self.thrust_n < 1e6, "the thrust must be more than zero."),
            (1e-3 < self.mass_kg < 1e7, "the mass must be more than zero."),
            (0 <= self.available_m_s < 1e5, "the propellant must be from 0 to 100,000 m/s."),
            (
                1e-6 < self.firing_s <= self.spacing_s < MAX_PLAN_S,
                "a firing must take time, but less than the spacing.",
            ),
        )

    @property
    def firing_m_s(self) -> float:
        return self.thrust_n * self.firing_s / self.mass_kg


class Approach(NamedTuple):
    """When two satellites are closest, how close, and the difference in semi-major axis then."""

    time_s: float
    separation_m: float
    delta_a_m: float


@dataclass(frozen=True)
class PhasingPlan:
    """The firings that the propellant allows, each with its change in semi-major axis. `needed_m_s` is for them all."""

    situation: Situation
    propulsion: Propulsion
    firing_times_s: Floats
    firing_delta_a_m: Floats
    needed_m_s: float
    arrival_s: float
    deadline_s: float

    @property
    def firings(self) -> list[tuple[float, float]]:
        return list(zip(self.firing_times_s.tolist(), self.firing_delta_a_m.tolist(), strict=True))

    def groups(self) -> list[list[tuple[float, float]]]:
        """Runs of firings that go the same way, one straight after another."""
        pauses = np.diff(self.firing_times_s) > 1.5 * self.propulsion.spacing_s
        starts = np.flatnonzero(pauses | (np.diff(self.firing_delta_a_m) != 0)) + 1
        firings = self.firings
        return [firings[start:end] for start, end in pairwise([0, *starts.tolist(), len(firings)]) if end > start]

    @property
    def shortfall_m_s(self) -> float:
        return max(self.needed_m_s - self.propulsion.available_m_s, 0.0)

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.shortfall_m_s:
            found.append(
                f"The propellant will not suffice: the plan needs {self.needed_m_s:.2f} m/s, and lacks "
                f"{self.shortfall_m_s:.2f} m/s. The schedule stops where it runs out."
            )
        if (swing_m := self.situation.plane_angle_rad * self.situation.semi_major_axis_m) > _FAR_OUT_OF_PLANE_M:
            found.append(
                f"The two planes are {math.degrees(self.situation.plane_angle_rad):.1f}° apart. Phasing leaves that: "
                f"the satellites will still swing {swing_m / 1e3:,.0f} km from side to side."
            )
        return found

    def with_decay(self, decay_m_s: float) -> "PhasingPlan":
        """The same firings, if the relative decay turns out otherwise."""
        return replace(self, situation=replace(self.situation, decay_m_s=decay_m_s))

    def course(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The lead, not wrapped, and δa."""
        start = self.situation
        elapsed_s, fired = times_s - start.time_s, np.searchsorted(self.firing_times_s, times_s, "right")
        steps_m = np.r_[0, np.cumsum(self.firing_delta_a_m)][fired]
        moments_m_s = np.r_[0, np.cumsum(self.firing_delta_a_m * (self.firing_times_s - start.time_s))][fired]
        area_m_s = (start.delta_a_m + steps_m + start.decay_m_s * elapsed_s / 2) * elapsed_s - moments_m_s
        delta_a_m = start.delta_a_m + start.decay_m_s * elapsed_s + steps_m
        return start.lead_rad - start.drift_rad_s_per_m * area_m_s, delta_a_m

    def separation_m(self, times_s: Floats) -> Floats:
        """Between the two mean orbits, in their plane."""
        lead_rad, delta_a_m = self.course(times_s)
        return np.hypot(2 * self.situation.semi_major_axis_m * np.sin(lead_rad / 2), delta_a_m)

    def closest_approach(self) -> Approach:
        times_s = np.linspace(self.situation.time_s, self.deadline_s, 20_001)
        nearest = int(self.separation_m(times_s).argmin())
        times_s = np.linspace(times_s[max(nearest - 1, 0)], times_s[min(nearest + 1, len(times_s) - 1)], 201)
        separation_m = self.separation_m(times_s)
        nearest = int(separation_m.argmin())
        return Approach(float(times_s[nearest]), float(separation_m[nearest]), float(self.course(times_s)[1][nearest]))


class NoPlanError(InputError):
    """No schedule arrives in time, whatever the propellant."""


def plan_phasing(situation: Situation, propulsion: Propulsion, within_s: float, *, laps: bool = True) -> PhasingPlan:
    """The plan with the fewest firings that arrives within `within_s`. With `laps` it may go the long way round.

    Raises `NoPlanError` if no schedule arrives in time.
    """
    _require((0 < within_s <= MAX_PLAN_S, f"the time allowed must be from 0 to {MAX_PLAN_S / DAY_S:.0f} days."))
    step_m = 2 * propulsion.firing_m_s / situation.mean_motion_rad_s
    arrivals_s = np.linspace(0, within_s, _ARRIVALS_TRIED + 1)
    natural_rad = _unfired(situation, propulsion, within_s).course(situation.time_s + arrivals_s)[0]
    nearest_lap = round(situation.lead_rad / math.tau)
    first_lap, last_lap = math.floor(natural_rad.min() / math.tau), math.ceil(natural_rad.max() / math.tau)
    tried = (
        sorted(range(first_lap, last_lap + 1), key=lambda lap: abs(lap - nearest_lap))[:20] if laps else [nearest_lap]
    )
    options = [_best_groups(situation, propulsion, step_m, arrivals_s, natural_rad - math.tau * lap) for lap in tried]
    if not (possible := [each for each in options if each]):
        lowering = "" if propulsion.can_lower else " or firings that lower the orbit,"
        raise NoPlanError(
            f"no schedule arrives within {within_s / DAY_S:g} days. "
            f"Allow more time,{lowering} or longer or more frequent firings."
        )
    groups = min(possible, key=lambda each: (abs(each.early) + abs(each.late), each.arrival_s))
    count = abs(groups.early) + abs(groups.late)
    _require((count <= MAX_FIRINGS, f"the plan takes {count:,} firings, past the limit of {MAX_FIRINGS:,}."))
    early_s = propulsion.spacing_s * np.arange(abs(groups.early), dtype=float)
    early_s[-1:] += groups.delay_s
    times_s = np.r_[early_s, groups.arrival_s - propulsion.spacing_s * np.arange(abs(groups.late))[::-1]]
    steps_m = step_m * np.repeat(np.sign([groups.early, groups.late]), np.abs([groups.early, groups.late]))
    affordable = int(propulsion.available_m_s / propulsion.firing_m_s + 1e-9)
    return replace(
        _unfired(situation, propulsion, within_s),
        firing_times_s=situation.time_s + times_s[:affordable],
        firing_delta_a_m=steps_m[:affordable],
        needed_m_s=count * propulsion.firing_m_s,
        arrival_s=situation.time_s + groups.arrival_s,
    )


class _Groups(NamedTuple):
    """Counts of firings, negative for those that lower. The last early one waits `delay_s`, to trim the phase."""

    early: int
    late: int
    delay_s: float
    arrival_s: float


def _unfired(situation: Situation, propulsion: Propulsion, within_s: float) -> PhasingPlan:
    return PhasingPlan(
        situation, propulsion, np.empty(0), np.empty(0), 0.0, situation.time_s, situation.time_s + within_s
    )


def _best_groups(
    situation: Situation, propulsion: Propulsion, step_m: float, arrivals_s: Floats, leads_rad: Floats
) -> _Groups | None:
    """Solves for every time of arrival at once. `leads_rad` is what would be left then if nothing were fired."""
    spacing_s, rate_rad_s = propulsion.spacing_s, situation.drift_rad_s_per_m * step_m
    total = np.round(-(situation.delta_a_m + situation.decay_m_s * arrivals_s) / step_m)
    slots = np.floor(arrivals_s / spacing_s) + 1

    def excess_s(early: Floats) -> Floats:
        """The signed sum of the times from each firing to arrival, less what would just remove the lead."""
        late = total - early
        waits_s = spacing_s / 2 * (late * (np.abs(late) - 1) - early * (np.abs(early) - 1))
        return early * arrivals_s + waits_s - leads_rad / rate_rad_s

    low, high = np.ceil((total - slots) / 2), np.floor((total + slots) / 2)
    if not propulsion.can_lower:
        low, high = np.zeros(len(total)), total
    slack_s = _NEAR_ENOUGH_M / situation.semi_major_axis_m / rate_rad_s
    possible = (np.abs(total) <= slots) & (low <= high) & (excess_s(low) < slack_s) & (excess_s(high) > -slack_s)
    if not possible.any():
        return None
    while np.max((high - low)[possible]) > 1:
        middle = np.floor((low + high) / 2)
        enough = excess_s(middle) > 0
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    nearest = np.where(np.abs(excess_s(low)) < np.abs(excess_s(high)), low, high)
    near_enough = np.abs(excess_s(nearest)) < slack_s
    early = np.where(near_enough, nearest, np.where(high > 0, high, low))
    delay_s = np.where(near_enough, 0.0, np.abs(excess_s(early)))
    counts = np.abs(early) + np.abs(total - early)
    possible &= (counts - 1) * spacing_s + delay_s <= arrivals_s
    if not possible.any():
        return None
    best = int(np.argmin(np.where(possible, counts, np.inf)))
    return _Groups(int(early[best]), int(total[best] - early[best]), float(delay_s[best]), float(arrivals_s[best]))
