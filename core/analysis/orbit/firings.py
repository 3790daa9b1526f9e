"""Finds firings as kinks in a satellite's progress along its track.

One arc gives the semi-major axis to tens of metres, but a change of one metre moves the satellite 140 m along its track
in a day. So the phase, once an orbit, is fitted by generalised least squares with a steady decay and a kink for each
firing. The Earth's uneven gravity and changes in drag enter as correlated noise, so any schedule of fixes will do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, split_at_gaps
from ...physics.constants import DAY_S, EARTH_RATE_RAD_S
from .epicycle import Epicycle

LEAST_FIRING_M = 8.0
_LEAST_SIGMAS = 4.5
_MOST_FIRINGS = 40
_CANDIDATE_STEP_DAYS = 1 / 48
_LEAST_SEPARATION_DAYS = 0.2

# What gravity adds to the phase and the epicycle lacks, as amplitudes. Terms of order m repeat m times a day; those
# of an order near the number of orbits in a day resonate, and act as a slow force.
_WHITE_M = 12.0
_DAILY_M = (100.0, 80.0, 80.0, 80.0, 50.0, 40.0, 40.0, 30.0, 30.0, 20.0, 20.0, 20.0)
_RESONANT_M_S2 = (2e-7, 1e-7)
_SLOWEST_RESONANCE_RAD_S = 2 * np.pi / (12 * DAY_S)
_SMOOTH_SHARE = 0.1
# Drag makes the semi-major axis wander: by this much in a day, and by this share of a day's decay.
_WANDER_M = 0.5
_WANDER_SHARE = 0.2


@dataclass(frozen=True)
class Firing:
    """A step in semi-major axis, and the impulse along the track that makes it. Uncertainties are 1σ."""

    time_s: float
    time_sigma_s: float
    delta_a_m: float
    delta_a_sigma_m: float
    delta_v_m_s: float


@dataclass(frozen=True)
class Trend:
    """A satellite's progress along its track, as fitted.

    `ripple_m` is the part of each phase that is put down to gravity.
    """

    firings: list[Firing]
    decay_m_s: float
    decay_sigma_m_s: float
    ripple_m: Floats


class _Solution(NamedTuple):
    values: Floats
    sigmas: Floats
    residuals: Floats
    basis: Floats
    scale: float


def find_trend(times_s: Floats, phases_m: Floats, sigmas_m: Floats, orbit: Epicycle) -> Trend:
    """Fits a satellite's progress along its track, with a kink at each firing.

    `phases_m` is the distance travelled, unwrapped, at about one time in each orbit.
    """
    search = _Search(times_s, phases_m, sigmas_m, orbit, _WANDER_M)
    trend = search.run()
    # How much drag varies depends on how strong it is, which is known only now.
    wander_m = _WANDER_SHARE * (-trend.decay_m_s - trend.decay_sigma_m_s) * DAY_S
    return _Search(times_s, phases_m, sigmas_m, orbit, wander_m).run() if wander_m > _WANDER_M else trend


def _gravity_covariance(times_s: Floats, orbit: Epicycle) -> Floats:
    spin_rad_s = EARTH_RATE_RAD_S - orbit.node_rate_rad_s
    terms = [(order * spin_rad_s, amplitude_m) for order, amplitude_m in enumerate(_DAILY_M, 1)]
    for per_orbit, force_m_s2 in enumerate(_RESONANT_M_S2, 1):
        rate_rad_s = per_orbit * orbit.latitude_rate_rad_s
        for order in int(rate_rad_s / spin_rad_s) + np.arange(-1, 3):
            beat_rad_s = abs(rate_rad_s - order * spin_rad_s)
            terms.append((beat_rad_s, 20 + force_m_s2 / max(beat_rad_s, _SLOWEST_RESONANCE_RAD_S) ** 2))
    rates_rad_s, amplitudes_m = np.array(terms).T
    angles = np.outer(times_s - times_s[0], rates_rad_s)
    waves_m = np.hstack([amplitudes_m * np.cos(angles), amplitudes_m * np.sin(angles)])
    return waves_m @ waves_m.T * (_SMOOTH_SHARE**2 if orbit.smooth else 1)


class _Search:
    """Columns are whitened, so that ordinary least squares on them is generalised least squares."""

    def __init__(self, times_s: Floats, phases_m: Floats, sigmas_m: Floats, orbit: Epicycle, wander_m: float) -> None:
        self._start_s, self._motion_rad_s = times_s[0], orbit.mean_motion_rad_s
        self._most_firings = min(_MOST_FIRINGS, (len(times_s) - 4) // 2)
        days = (times_s - times_s[0]) / DAY_S
        drift = 1.5 * orbit.mean_motion_rad_s * DAY_S
        earlier, later = np.minimum.outer(days, days), np.maximum.outer(days, days)
        wander = (drift * wander_m) ** 2 * earlier**2 * (3 * later - earlier) / 6
        self._gravity = _gravity_covariance(times_s, orbit)
        self._whiten = np.linalg.inv(np.linalg.cholesky(self._gravity + wander + np.diag(_WHITE_M**2 + sigmas_m**2)))
        # A kink beside the first or last phase would do no more than excuse that one value.
        self._candidates = np.arange(days[2], days[-3], _CANDIDATE_STEP_DAYS)
        self._kinks = self._whiten @ (-drift * np.maximum(days[:, None] - self._candidates, 0))
        self._steady = self._whiten @ np.column_stack([np.ones(len(days)), -drift * days, -drift * days**2 / 2])
        self._phases = self._whiten @ (phases_m - np.interp(days, days[[0, -1]], phases_m[[0, -1]]))

    def run(self) -> Trend:
        # Adding one firing at a time can go astray: a steady rise with steps down looks much like steps up.
        starts = {(), self._one_way(1), self._one_way(-1)}
        accounts = [self._prune(self._grow(list(start))) for start in sorted(starts)]
        chosen = min(accounts, key=lambda each: self._misfit(each) + _LEAST_SIGMAS**2 * len(each))
        solution = self._solve(chosen)
        return Trend(
            firings=[self._describe(index, chosen) for index in sorted(chosen)],
            decay_m_s=float(solution.values[2]) / DAY_S,
            decay_sigma_m_s=float(solution.sigmas[2]) / DAY_S,
            ripple_m=self._gravity @ (self._whiten.T @ solution.residuals),
        )

    def _one_way(self, sign: int) -> tuple[int, ...]:
        """The best account with firings of one sign and no rise by itself, which has no false minimum to fall into."""
        from scipy.optimize import nnls

        basis = np.linalg.qr(self._steady[:, :2])[0]
        columns = np.column_stack([sign * self._kinks, -self._steady[:, 2], self._phases])
        columns -= basis @ (basis.T @ columns)
        try:
            sizes = nnls(columns[:, :-1], columns[:, -1])[0][:-1]
        except RuntimeError:
            return ()
        used = np.flatnonzero(sizes)
        runs = [used[run] for run in split_at_gaps(self._candidates[used], _LEAST_SEPARATION_DAYS)]
        runs = sorted((run for run in runs if sizes[run].sum() > LEAST_FIRING_M / 2), key=lambda run: -sizes[run].sum())
        return tuple(round(np.average(run, weights=sizes[run])) for run in runs[: self._most_firings])

    def _grow(self, chosen: list[int]) -> list[int]:
        """Adds the most significant firing for as long as there is one."""
        chosen = self._retime(chosen)
        while len(chosen) < self._most_firings:
            sizes, sigmas = self._scan(chosen)
            if np.max(significance := np.abs(sizes) / sigmas) < _LEAST_SIGMAS:
                break
            chosen = self._retime([*chosen, int(significance.argmax())])
        return chosen

    def _misfit(self, chosen: list[int]) -> float:
        """Chi-squared, with a price on an orbit that rises by itself."""
        solution = self._solve(chosen)
        rise = max(solution.values[2], 0) / math.hypot(solution.sigmas[2], _WANDER_M)
        return float(np.sum(solution.residuals**2) + min(rise, 1.5 * _LEAST_SIGMAS) ** 2)

    def _solve(self, chosen: Sequence[int]) -> _Solution:
        """Where the fit is worse than the noise allows, the uncertainties grow to match."""
        basis, triangle = np.linalg.qr(np.column_stack([self._steady, self._kinks[:, chosen]]))
        inverse, projection = np.linalg.pinv(triangle), basis.T @ self._phases
        residuals = self._phases - basis @ projection
        scale = max(1.0, float(np.linalg.norm(residuals)) / max(len(residuals) - len(projection), 1) ** 0.5)
        return _Solution(inverse @ projection, scale * np.linalg.norm(inverse, axis=1), residuals, basis, scale)

    def _scan(self, others: Sequence[int]) -> tuple[Floats, Floats]:
        """The size and uncertainty of one more firing, at each candidate time."""
        solution = self._solve(others)
        new = self._kinks - solution.basis @ (solution.basis.T @ self._kinks)
        information = np.sum(new**2, axis=0)
        allowed = information > 1e-9
        for index in others:
            allowed &= np.abs(self._candidates - self._candidates[index]) > _LEAST_SEPARATION_DAYS
        information = np.where(allowed, information, 1e-30)
        return np.where(allowed, solution.residuals @ new / information, 0.0), information**-0.5

    def _retime(self, chosen: list[int]) -> list[int]:
        """Moves each firing to its best time, given the others, until none moves."""
        for _ in range(20):
            before = list(chosen)
            for position in range(len(chosen)):
                sizes, sigmas = self._scan(chosen[:position] + chosen[position + 1 :])
                chosen[position] = int(np.argmax(np.abs(sizes) / sigmas))
            if chosen == before:
                break
        return chosen

    def _prune(self, chosen: list[int]) -> list[int]:
        """Drops the weakest while it is too small, or the others can be moved to do nearly as well without it."""
        while chosen:
            solution = self._solve(chosen)
            sizes = np.abs(solution.values[3:])
            weakest = int(np.argmin(np.minimum(sizes / solution.sigmas[3:] / _LEAST_SIGMAS, sizes / LEAST_FIRING_M)))
            fewer = self._retime(chosen[:weakest] + chosen[weakest + 1 :])
            gain = self._misfit(fewer) - self._misfit(chosen)
            if sizes[weakest] >= LEAST_FIRING_M and gain >= (_LEAST_SIGMAS * solution.scale) ** 2:
                break
            chosen = fewer
        return chosen

    def _describe(self, index: int, chosen: list[int]) -> Firing:
        """Averages over the times at which it could have been: in a gap, a larger and later firing may fit as well."""
        sizes, sigmas = self._scan([other for other in chosen if other != index])
        scale = self._solve(chosen).scale
        evidence = (sizes / sigmas / scale) ** 2 / 2
        # Small firings are taken to be likelier than large ones, in inverse proportion.
        weights = np.exp(evidence - evidence.max()) * sigmas / np.maximum(np.abs(sizes), LEAST_FIRING_M)
        weights *= sizes * sizes[index] > 0
        day, size_m = (float(np.average(each, weights=weights)) for each in (self._candidates, sizes))
        day_variance = np.average((self._candidates - day) ** 2, weights=weights) + _CANDIDATE_STEP_DAYS**2
        size_variance = np.average((sizes - size_m) ** 2 + (scale * sigmas) ** 2, weights=weights)
        return Firing(
            time_s=float(self._start_s + day * DAY_S),
            time_sigma_s=float(day_variance**0.5 * DAY_S),
            delta_a_m=size_m,
            delta_a_sigma_m=float(size_variance**0.5),
            delta_v_m_s=self._motion_rad_s * size_m / 2,
        )
