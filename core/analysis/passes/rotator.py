"""Plans a pass within a rotator's travel and speed.

Of all the ways that the azimuth can move, dynamic programming picks the one with the least pointing error. Using
travel beyond 360°, flipping over, going over the top and leading the satellite through the zenith all follow from that.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats
from ...errors import InputError
from ...physics.elements import ElementHistory
from .search import Pass
from .site import Site

_STEP_S = 2.0
_MOST_STEPS = 1500
# In degrees of pointing error for one step. They only break ties: move little, stay upright, keep off the stops.
_COST_PER_DEGREE_MOVED = 0.002
_COST_OF_FLIP = 0.001
_COST_PER_DEGREE_OFF_CENTRE = 1e-7


@dataclass(frozen=True)
class Travel:
    """How far a rotator can turn. Limits that make no sense raise `InputError`."""

    min_azimuth_deg: float = 0.0
    max_azimuth_deg: float = 360.0
    min_elevation_deg: float = 0.0
    max_elevation_deg: float = 90.0

    def __post_init__(self) -> None:
        if not -720 <= self.min_azimuth_deg < self.max_azimuth_deg <= 720:
            raise InputError("azimuth must run upwards, between -720° and 720°.", "rotator travel")
        if not -90 <= self.min_elevation_deg <= self.max_elevation_deg <= 270:
            raise InputError("elevation must run upwards, between -90° and 270°.", "rotator travel")

    def nearest(self, azimuth_deg: float, elevation_deg: float) -> tuple[float, float]:
        """The same direction within the travel, a turn away if need be; or else the closest that it allows."""
        turns_deg = azimuth_deg + np.array([0, -360, 360])
        within_deg = turns_deg.clip(self.min_azimuth_deg, self.max_azimuth_deg)
        misses_deg = np.abs(within_deg - turns_deg).round()
        elevation_deg = min(max(elevation_deg, self.min_elevation_deg), self.max_elevation_deg)
        return float(within_deg[misses_deg.argmin()]), elevation_deg


@dataclass(frozen=True)
class RotatorPlan:
    """Angles are the rotator's own: azimuth may be outside 0 to 360°, and elevation past 90°."""

    times_s: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    worst_error_deg: float
    unwinds: bool

    def at(self, time_s: float) -> tuple[float, float]:
        """Before the pass this is where to wait for it."""
        azimuth = np.interp(time_s, self.times_s, self.azimuth_deg)
        return float(azimuth), float(np.interp(time_s, self.times_s, self.elevation_deg))


def plan_rotator(
    elements: ElementHistory, site: Site, each: Pass, travel: Travel, speed_deg_s: float = 5.0
) -> RotatorPlan:
    """Where to point through one pass, within the rotator's travel and speed."""
    steps = min(max(math.ceil(each.duration_s / _STEP_S), 1), _MOST_STEPS)
    times_s = np.linspace(each.start_s, each.end_s, steps + 1)
    azimuth_deg, elevation_deg, *_ = site.look(elements, times_s)
    span_deg = travel.max_azimuth_deg - travel.min_azimuth_deg
    choices_deg = np.linspace(travel.min_azimuth_deg, travel.max_azimuth_deg, math.ceil(span_deg) + 1)
    tilt_deg, error_deg = _aim(choices_deg, azimuth_deg[:, None], elevation_deg[:, None], travel)
    # Within half a degree of the grid, the exact azimuth is taken below.
    cost = np.maximum(error_deg - 0.5, 0) + _COST_OF_FLIP * (tilt_deg > 90)
    cost += _COST_PER_DEGREE_OFF_CENTRE * np.abs(choices_deg - choices_deg.mean())
    reach = int(np.clip(speed_deg_s * each.duration_s / steps, 1, 90))
    path_deg = choices_deg[_cheapest_path(cost, reach)]
    shortfall_deg = (azimuth_deg - path_deg + 90) % 180 - 90
    path_deg += np.where(np.abs(shortfall_deg) * np.cos(np.radians(elevation_deg)) < 1, shortfall_deg.clip(-2, 2), 0)
    path_deg = path_deg.clip(travel.min_azimuth_deg, travel.max_azimuth_deg)
    tilt_deg, error_deg = _aim(path_deg, azimuth_deg, elevation_deg, travel)
    return RotatorPlan(times_s, path_deg, tilt_deg, float(error_deg.max()), unwinds=bool(np.ptp(path_deg) > 300))


def _aim(facing_deg: Floats, azimuth_deg: Floats, elevation_deg: Floats, travel: Travel) -> tuple[Floats, Floats]:
    """The best elevation for a rotator that faces `facing_deg`, and the angle by which it then misses."""
    elevation = np.radians(elevation_deg)
    ahead, up = np.cos(elevation) * np.cos(np.radians(azimuth_deg - facing_deg)), np.sin(elevation)
    tilt_deg = (90 - np.degrees(np.arctan2(ahead, up))).clip(travel.min_elevation_deg, travel.max_elevation_deg)
    tilt = np.radians(tilt_deg)
    return tilt_deg, np.degrees(np.arccos((ahead * np.cos(tilt) + up * np.sin(tilt)).clip(-1, 1)))


def _cheapest_path(cost: Floats, reach: int) -> list[int]:
    """A column for each row of `cost`, moving at most `reach` columns from one row to the next."""
    moving = _COST_PER_DEGREE_MOVED * np.abs(np.arange(-reach, reach + 1))
    columns = np.arange(cost.shape[1])
    padded = np.full(len(columns) + 2 * reach, np.inf)
    total, reachable = padded[reach:-reach], sliding_window_view(padded, 2 * reach + 1)
    total[:] = cost[0]
    origins = []
    for row in cost[1:]:
        options = reachable + moving
        best = options.argmin(axis=1)
        origins.append(columns + best - reach)
        total[:] = options[columns, best] + row
    path = [int(total.argmin())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return path[::-1]
