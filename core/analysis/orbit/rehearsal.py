"""Flies a rendezvous on the numerical propagator. The planner sees only noisy fixes, a few orbits of them each day."""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...physics.constants import DAY_S
from ...physics.frames import fixed_from_inertial
from .determination import determine_orbit
from .epicycle import Epicycle
from .fixes import Fixes
from .phasing import Approach, NoPlanError, PhasingPlan, Propulsion, Situation, plan_phasing
from .propagator import NumericalOrbit

_INCLINATION_RAD = math.radians(98.1)
_TARGET_DECAY_M_S = -3 / DAY_S
_ARC_S = 5.5 * 3600
_NOISE_M, _WILD_FRACTION, _WILD_M = 15.0, 0.02, 30e3
_QUIET_DAYS = 7
# The planner aims to arrive early by this share of the time, which leaves room for a late correction.
_RESERVE = 0.08


@dataclass(frozen=True)
class RendezvousFlight:
    """The truth, once a day."""

    times_s: Floats
    separation_m: Floats
    delta_a_m: Floats
    used_m_s: float
    plans: int

    def best_approach(self, within_delta_a_m: float = math.inf) -> Approach:
        """The closest day on which δa was within that; failing any, the closest of all."""
        matched = np.abs(self.delta_a_m) <= within_delta_a_m
        day = int(np.argmin(np.where(matched | ~matched.any(), self.separation_m, np.inf)))
        return Approach(float(self.times_s[day]), float(self.separation_m[day]), float(self.delta_a_m[day]))


class _Satellite:
    def __init__(self, elements: Epicycle, random: np.random.Generator) -> None:
        before_m, position_m, after_m = elements.position_teme_m(elements.epoch_s + np.array([-0.5, 0.0, 0.5]))
        self.truth = NumericalOrbit(elements.epoch_s, position_m, after_m - before_m, elements.decay_m_s)
        self.truth.push(elements.mean_motion_rad_s / 2 * (elements.semi_major_axis_m - self.truth.semi_major_axis_m))
        self.arcs: deque[Fixes] = deque(maxlen=_QUIET_DAYS)
        self._random = random

    def observe(self, until_s: float) -> None:
        """Coasts, and keeps a fix a minute from the last hours."""
        times_s, positions_m = self.truth.advance(until_s)
        rows = np.flatnonzero(times_s > until_s - _ARC_S)[::3]
        noise_m = np.where(self._random.random((len(rows), 1)) < _WILD_FRACTION, _WILD_M, _NOISE_M)
        fixed_m = fixed_from_inertial(times_s[rows], positions_m[rows])
        self.arcs.append(Fixes(times_s[rows], fixed_m + noise_m * self._random.normal(size=fixed_m.shape)))

    def estimate(self) -> Epicycle:
        times_s, positions_m = zip(*((arc.times_s, arc.positions_m) for arc in self.arcs), strict=True)
        return determine_orbit(Fixes(np.concatenate(times_s), np.concatenate(positions_m))).fit.orbit


def fly_rendezvous(
    truth: Situation, propulsion: Propulsion, days: int, *, efficiency: float = 1.0, laps: bool = True, seed: int = 0
) -> RendezvousFlight:
    """Each round is a quiet week of fixes, a plan, and that plan's firings up to the next week that it leaves quiet.

    The planner is told neither `truth` nor `efficiency`, the share of its nominal impulse that a firing gives.
    """
    random = np.random.default_rng(seed)
    elements = Epicycle(truth.time_s, truth.semi_major_axis_m, _INCLINATION_RAD, 1.0, 0.0, decay_m_s=_TARGET_DECAY_M_S)
    target = _Satellite(elements, random)
    axis_m, decay_m_s = truth.semi_major_axis_m + truth.delta_a_m, _TARGET_DECAY_M_S + truth.decay_m_s
    chaser = _Satellite(
        replace(elements, semi_major_axis_m=axis_m, latitude_rad=truth.lead_rad, decay_m_s=decay_m_s), random
    )
    deadline_s = truth.time_s + days * DAY_S
    due: deque[tuple[float, float]] = deque()
    log, used_m_s, plans = [], 0.0, 0
    for day in range(1, days + 1):
        now_s = truth.time_s + day * DAY_S
        fires_today = bool(due) and due[0][0] < now_s
        while due and due[0][0] < now_s:
            time_s, direction = due.popleft()
            chaser.truth.advance(time_s)
            chaser.truth.push(direction * efficiency * propulsion.firing_m_s)
            used_m_s += propulsion.firing_m_s
        target.observe(now_s)
        chaser.observe(now_s)
        if fires_today:
            chaser.arcs.clear()
        separation_m = np.linalg.norm(chaser.truth.position_m - target.truth.position_m)
        log.append((now_s, separation_m, chaser.truth.semi_major_axis_m - target.truth.semi_major_axis_m))
        if not due and len(chaser.arcs) == _QUIET_DAYS and day < days:
            seen = Situation.between(chaser.estimate(), target.estimate(), now_s)
            chaser.arcs.clear()
            left = replace(propulsion, available_m_s=max(propulsion.available_m_s - used_m_s, 0.0))
            if plan := _replan(seen, left, deadline_s - now_s, _RESERVE * days * DAY_S, laps):
                plans += 1
                due.extend(_next_group(plan))
    times_s, separations_m, deltas_m = np.array(log).T
    return RendezvousFlight(times_s, separations_m, deltas_m, used_m_s, plans)


def _replan(seen: Situation, propulsion: Propulsion, left_s: float, reserve_s: float, laps: bool) -> PhasingPlan | None:
    for within_s in (left_s - reserve_s, left_s):
        with suppress(NoPlanError):
            if within_s > 0:
                return plan_phasing(seen, propulsion, within_s, laps=laps)
    return None


def _next_group(plan: PhasingPlan) -> list[tuple[float, float]]:
    waits_s = np.diff(np.r_[plan.situation.time_s, plan.firing_times_s, np.inf])
    count = int(np.argmax(waits_s >= _QUIET_DAYS * DAY_S))
    return list(zip(plan.firing_times_s[:count].tolist(), np.sign(plan.firing_delta_a_m[:count]).tolist(), strict=True))
