"""Finds passes and eclipses. Every turning point of elevation is located first, so no pass is too short to find."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...physics.constants import DAY_S
from ...physics.elements import ElementHistory
from ...physics.elements.sets import SPACE_AGE_S
from ...physics.sun import in_eclipse, sun_inertial
from .site import Site

MAX_WINDOW_S = 366 * DAY_S
_RESOLUTION_S = 0.008
_STEPS_PER_ORBIT = 24
_LONGEST_STEP_S = 900.0
# No step of the grid is long enough to climb from this far below the horizon and return.
_FAR_BELOW_DEG = 12.0
_HORIZON_SAMPLES = 600

_Condition = Callable[[Floats], Bools]


@dataclass(frozen=True)
class Pass:
    """The part of a pass inside the window searched. `rises` or `sets` is false where the window cuts it."""

    start_s: float
    culmination_s: float
    end_s: float
    max_elevation_deg: float
    start_azimuth_deg: float
    culmination_azimuth_deg: float
    end_azimuth_deg: float
    rises: bool = True
    sets: bool = True

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def find_passes(elements: ElementHistory, site: Site, start_s: float, end_s: float) -> list[Pass]:
    """Each stretch of time above the site's mask. An obstacle that hides the satellite for a while splits a pass."""

    def climbing(times_s: Floats) -> Bools:
        offset, velocity = site.relative_ned(elements, times_s)
        return offset[:, 2] * np.sum(offset * velocity, axis=1) > velocity[:, 2] * np.sum(offset**2, axis=1)

    def above_flat_mask(times_s: Floats) -> Bools:
        return site.look(elements, times_s).elevation_deg > site.mask_deg

    def above_horizon(times_s: Floats) -> Bools:
        look = site.look(elements, times_s)
        return look.elevation_deg > site.mask_at(look.azimuth_deg)

    grid_s = _grid(elements, start_s, end_s, _STEPS_PER_ORBIT)
    near = site.look(elements, grid_s).elevation_deg > min(site.mask_deg, 0) - _FAR_BELOW_DEG
    steps = np.flatnonzero(near[:-1] | near[1:])
    early_s, late_s = grid_s[steps], grid_s[steps + 1]
    turns_s = _changes(climbing, early_s, late_s, climbing(early_s), climbing(late_s))
    # A slow satellite's turning points are ill-defined, so the highest point may as well be on the grid.
    grid_s = np.unique(np.r_[start_s, early_s, late_s, turns_s, end_s])
    spans_s = _spans(above_flat_mask, grid_s)
    if site.horizon and len(spans_s):
        fine_s = np.linspace(spans_s[:, 0] - 1, spans_s[:, 1] + 1, _HORIZON_SAMPLES).clip(start_s, end_s)
        spans_s = _spans(above_horizon, np.union1d(grid_s, fine_s))
    return _describe(elements, site, spans_s, grid_s)


def find_eclipses(elements: ElementHistory, start_s: float, end_s: float) -> list[tuple[float, float]]:
    """Stretches in the Earth's shadow. One that only grazes it, for under a hundredth of an orbit, may be missed."""

    def shadowed(times_s: Floats) -> Bools:
        return in_eclipse(elements.state_teme(times_s)[0], sun_inertial(times_s))

    return [(first, last) for first, last in _spans(shadowed, _grid(elements, start_s, end_s, 100)).tolist()]


def _grid(elements: ElementHistory, start_s: float, end_s: float, steps_per_orbit: int) -> Floats:
    if not 0 < end_s - start_s <= MAX_WINDOW_S:
        raise InputError(f"the time to search must be more than nothing and at most {MAX_WINDOW_S / DAY_S:.0f} days.")
    if not SPACE_AGE_S[0] < start_s < SPACE_AGE_S[1]:
        raise InputError("the time to search must be between the years 1957 and 2191.")
    nearest = elements.nearest(start_s)
    perigee_haste = math.sqrt((1 + nearest.eccentricity) / (1 - nearest.eccentricity) ** 3)
    step_s = float(np.clip(nearest.period_s / perigee_haste / steps_per_orbit, 30.0, _LONGEST_STEP_S))
    return np.linspace(start_s, end_s, math.ceil((end_s - start_s) / step_s) + 1)


def _changes(condition: _Condition, early_s: Floats, late_s: Floats, before: Bools, after: Bools) -> Floats:
    """Where `condition` changes within each step whose ends differ, by bisecting all of them at once."""
    early_s, late_s, before = early_s[before != after], late_s[before != after], before[before != after]
    while before.size and np.max(late_s - early_s) > _RESOLUTION_S:
        middle_s = (early_s + late_s) / 2
        unchanged = condition(middle_s) == before
        early_s, late_s = np.where(unchanged, middle_s, early_s), np.where(unchanged, late_s, middle_s)
    return (early_s + late_s) / 2


def _spans(condition: _Condition, grid_s: Floats) -> Floats:
    holds = condition(grid_s)
    changes_s = _changes(condition, grid_s[:-1], grid_s[1:], holds[:-1], holds[1:])
    return np.concatenate([grid_s[:1][holds[:1]], changes_s, grid_s[-1:][holds[-1:]]]).reshape(-1, 2)


def _describe(elements: ElementHistory, site: Site, spans_s: Floats, grid_s: Floats) -> list[Pass]:
    times_s = np.union1d(grid_s, spans_s)
    azimuth_deg, elevation_deg, *_ = site.look(elements, times_s)
    passes = []
    for first, last in np.searchsorted(times_s, spans_s):
        top = first + np.argmax(elevation_deg[first : last + 1])
        start_s, culmination_s, end_s = times_s[[first, top, last]].tolist()
        start_deg, top_deg, end_deg = azimuth_deg[[first, top, last]].tolist()
        edges = {"rises": bool(first > 0), "sets": bool(last < len(times_s) - 1)}
        passes.append(
            Pass(start_s, culmination_s, end_s, float(elevation_deg[top]), start_deg, top_deg, end_deg, **edges)
        )
    return passes
