"""How an orbit has changed: its elements arc by arc, its decay and its firings."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, split_at_gaps
from ...errors import InputError
from ...physics.constants import DAY_S
from ...physics.time_scales import atomic_s
from ...progress import Progress
from .epicycle import wrap_rad
from .firings import Firing, find_trend
from .fit import EpicycleFit, FitError, fit_epicycle
from .fixes import Fixes

# A long history is searched in overlapping windows, within which the decay is nearly steady.
_WINDOW_S, _OVERLAP_S = 14 * DAY_S, 4 * DAY_S
_LONGEST_GAP_S = 10 * DAY_S
_SMOOTH_RATIO = 0.7
_LEAST_PHASES = 7
_WITHIN_ORBIT_M = 150.0


@dataclass(frozen=True)
class Arc:
    """The orbit over one run of fixes.

    `semi_major_axis_m` is the fit's, less what the whole history shows to be unmodelled gravity.
    """

    fit: EpicycleFit
    semi_major_axis_m: float


@dataclass(frozen=True)
class OrbitHistory:
    """The decay is the latest, with firings taken out; its uncertainty is infinite where the fixes are too few."""

    arcs: list[Arc]
    firings: list[Firing]
    decay_m_s: float
    decay_sigma_m_s: float
    warnings: list[str]

    @property
    def decay_is_known(self) -> bool:
        return abs(self.decay_m_s) > 2 * self.decay_sigma_m_s

    def trend_m(self, times_s: Floats) -> Floats:
        """The semi-major axis as the decay and the firings alone would have it."""

        def change_m(at_s: Floats) -> Floats:
            steps_m = sum(firing.delta_a_m * (at_s > firing.time_s) for firing in self.firings)
            return self.decay_m_s * (at_s - self.arcs[0].fit.orbit.epoch_s) + steps_m

        epochs_s, axes_m = np.array([(arc.fit.orbit.epoch_s, arc.semi_major_axis_m) for arc in self.arcs]).T
        return change_m(times_s) + np.median(axes_m - change_m(epochs_s))


class _Phases(NamedTuple):
    """The distance travelled, about once an orbit, and the arc that each value is from."""

    times_s: Floats
    phases_m: Floats
    sigmas_m: Floats
    arcs: Floats


def orbit_history(fixes: Fixes, progress: Progress | None = None) -> OrbitHistory:
    """Fits each arc alone, then finds the decay and the firings from how the arcs follow one another."""
    fits, warnings = _fit_arcs(fixes, progress)
    axes_m = [fit.orbit.semi_major_axis_m for fit in fits]
    firings: list[Firing] = []
    decay_m_s, decay_sigma_m_s = 0.0, math.inf
    for start_s, end_s, members in _windows(fits):
        orbit, phases = fits[members[0]].orbit, _phases([fits[index] for index in members])
        if len(phases.times_s) < _LEAST_PHASES:
            continue
        trend = find_trend(phases.times_s, phases.phases_m, phases.sigmas_m, orbit)
        decay_m_s, decay_sigma_m_s = trend.decay_m_s, trend.decay_sigma_m_s
        # Two windows may put one firing on either side of the line between them.
        known_s = firings[-1].time_s + 0.2 * DAY_S if firings else -math.inf
        firings += [each for each in trend.firings if max(start_s - 0.2 * DAY_S, known_s) < each.time_s < end_s]
        for position, index in enumerate(members):
            rows = phases.arcs == position
            if start_s <= fits[index].orbit.epoch_s < end_s and rows.sum() > 1:
                slope_m_s = np.polyfit(phases.times_s[rows] - orbit.epoch_s, trend.ripple_m[rows], 1)[0]
                axes_m[index] += float(slope_m_s) / (1.5 * orbit.mean_motion_rad_s)
    if decay_m_s > max(4 * decay_sigma_m_s, 5 / DAY_S):
        warnings.append(
            f"The orbit rises {decay_m_s * DAY_S:.0f} m a day. Firings too close together to tell apart look like this."
        )
    arcs = [Arc(fit, axis_m) for fit, axis_m in zip(fits, axes_m, strict=True)]
    return OrbitHistory(arcs, firings, decay_m_s, decay_sigma_m_s, [*fixes.assumptions, *warnings])


def _fit_arcs(fixes: Fixes, progress: Progress | None) -> tuple[list[EpicycleFit], list[str]]:
    arcs = fixes.in_low_orbit().arcs()
    if not arcs:
        raise InputError("the fixes cover less than one orbit, which is too little to fit.", fixes.place)
    fits, failures, smooth = [], [], _is_smooth(arcs)
    for number, arc in enumerate(arcs):
        if progress:
            progress(number / len(arcs), f"Fitting arc {number + 1} of {len(arcs)}")
        try:
            fits.append(fit_epicycle(arc, smooth=smooth))
        except FitError as error:
            failures.append(error)
    if not fits:
        raise failures[0]
    return fits, [f"{len(failures)} of {len(arcs)} arcs were left out: {error.cause}" for error in failures[:1]]


def _is_smooth(arcs: Sequence[Fixes]) -> bool:
    """Whether the fixes clearly lack the daily ripple, as those of a simulator do."""
    ratios = []
    for arc in arcs[:: math.ceil(len(arcs) / 3)]:
        with suppress(FitError):
            rippled = fit_epicycle(arc)
            ratios.append(
                fit_epicycle(arc, replace(rippled.orbit, smooth=True)).residual_rms_m / rippled.residual_rms_m
            )
    return bool(ratios) and float(np.median(ratios)) < _SMOOTH_RATIO


def _windows(fits: Sequence[EpicycleFit]) -> Iterator[tuple[float, float, list[int]]]:
    """The times for which each window answers, and the arcs that it sees."""
    epochs_s = np.array([fit.orbit.epoch_s for fit in fits])
    for stretch in split_at_gaps(epochs_s, _LONGEST_GAP_S):
        first_s, last_s = fits[stretch[0]].fixes.times_s[0], fits[stretch[-1]].fixes.times_s[-1]
        edges_s = np.linspace(first_s, last_s, math.ceil((last_s - first_s) / _WINDOW_S) + 1)
        for start_s, end_s in pairwise(edges_s.tolist()):
            low, high = np.searchsorted(epochs_s[stretch], [start_s - _OVERLAP_S, end_s + _OVERLAP_S])
            yield start_s, end_s, stretch[max(low - 1, 0) : high + 1].tolist()


def _phases(fits: Sequence[EpicycleFit]) -> _Phases:
    """Phase is the argument of latitude plus the node's part in it, so that an error in the node cancels."""
    first = fits[0].orbit
    cos, rows = math.cos(first.inclination_rad), []
    previous, latitude, node = first, first.latitude_rad, first.node_rad
    for position, fit in enumerate(fits):
        orbit = fit.orbit
        expected = previous.mean_elements(previous.elapsed_s(orbit.epoch_s))
        latitude += float(expected[0]) - previous.latitude_rad + wrap_rad(orbit.latitude_rad - float(expected[0]))
        node += float(expected[1]) - previous.node_rad + wrap_rad(orbit.node_rad - float(expected[1]))
        previous = orbit
        elapsed_s, along_m = orbit.elapsed_s(fit.fixes.times_s[fit.good]), fit.residuals_m[fit.good, 1]
        rate_rad_s = orbit.latitude_rate_rad_s + cos * orbit.node_rate_rad_s
        phase = latitude + cos * node + rate_rad_s * elapsed_s + along_m / orbit.semi_major_axis_m
        # Seconds on the first arc's UTC, but with no leap.
        times_s = elapsed_s + float(atomic_s(orbit.epoch_s) - atomic_s(first.epoch_s)) + first.epoch_s
        for members in _orbits(elapsed_s, orbit.nodal_period_s):
            # Less than a whole orbit does not average out what repeats within one.
            unevenness = abs(np.exp(1j * phase[members]).mean())
            sigma_m = math.hypot(along_m.std() / math.sqrt(len(members)), _WITHIN_ORBIT_M * unevenness)
            rows.append((times_s[members].mean(), phase[members].mean() * first.semi_major_axis_m, sigma_m, position))
    return _Phases(*np.array(rows).T)


def _orbits(elapsed_s: Floats, period_s: float) -> list[Ints]:
    """The indices of the fixes in each orbit's worth of an arc."""
    span_s = elapsed_s[-1] - elapsed_s[0]
    edges_s = np.linspace(elapsed_s[0], elapsed_s[-1], max(round(span_s / period_s), 1) + 1)[1:-1]
    return [rows for rows in np.split(np.arange(len(elapsed_s)), np.searchsorted(elapsed_s, edges_s)) if len(rows)]
