"""The present orbit from any run of fixes: one fit, over as many of the latest arcs as one orbit describes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...physics.constants import DAY_S, EARTH_RADIUS_M
from ...physics.elements import ElementHistory
from ...progress import Progress
from ...utc import plain_utc
from .fit import EpicycleFit, FitError, fit_epicycle
from .fixes import Fixes
from .history import OrbitHistory, orbit_history

LONGEST_FIT_S = 10 * DAY_S
_USUAL_RESIDUAL_M = 500.0
_PROVEN_INCLINATION_DEG = (88.5, 99.5)
_PROVEN_ALTITUDE_M = (450e3, 850e3)
_CLOCKS_AHEAD_OF_UTC_S = (10.0, 45.0)


@dataclass(frozen=True)
class Determination:
    """The present orbit, and the fixes that it came from.

    `fixes` are all those in the fit's span, including any that were never near an orbit.
    """

    fit: EpicycleFit
    fixes: Fixes
    history: OrbitHistory
    warnings: list[str]

    @property
    def rejected(self) -> int:
        return len(self.fixes) - int(self.fit.good.sum())


def determine_orbit(fixes: Fixes, progress: Progress | None = None) -> Determination:
    """Fits the fixes since the last firing, of ten days at most, with the decay that their history shows."""
    history = orbit_history(fixes, progress)
    warnings = list(history.warnings)
    arcs = [arc.fit for arc in history.arcs]
    arcs = [arc for arc in arcs if arc.fixes.times_s[0] > arcs[-1].fixes.times_s[-1] - LONGEST_FIT_S] or arcs[-1:]
    if history.firings and (last := history.firings[-1]).time_s > arcs[0].fixes.times_s[0]:
        arcs = [arc for arc in arcs if arc.fixes.times_s[0] > last.time_s] or arcs[-1:]
        warnings.append(f"There was a firing at about {plain_utc(last.time_s)}. The fit starts after it.")
    fit = _fit_latest(arcs, history)
    start_s = fit.fixes.times_s[0]
    if start_s > arcs[0].fixes.times_s[0]:
        warnings.append(f"No one orbit describes all the fixes. The fit starts at {plain_utc(start_s)}.")
    whole = start_s == history.arcs[0].fit.fixes.times_s[0]
    return Determination(fit, fixes if whole else fixes.between(start_s), history, warnings + _cautions(fit))


def clock_warning(fit: EpicycleFit, elements: ElementHistory) -> str | None:
    """A clock error leaves no trace in the residuals, but shows as a lead or lag on elements from elsewhere."""
    times_s = fit.fixes.times_s[fit.good]
    time_s = float(times_s[np.argmin(np.abs(times_s - elements.nearest(fit.orbit.epoch_s).epoch_s))])
    try:
        (position_m,), (velocity_m_s,) = elements.state_teme(time_s)
    except InputError as error:
        return f"The fit could not be compared with the elements of {error}"
    offset_m = position_m - fit.orbit.position_teme_m(time_s)
    distance_km, late_s = np.linalg.norm(offset_m) / 1e3, offset_m @ velocity_m_s / (velocity_m_s @ velocity_m_s)
    if distance_km < 30:
        return None
    if _CLOCKS_AHEAD_OF_UTC_S[0] < late_s < _CLOCKS_AHEAD_OF_UTC_S[1] and distance_km < 9 * late_s:
        return (
            f"The fit runs {late_s:.0f} s behind the elements of {elements.name}. "
            "The fixes may be in GPS time or TAI, not UTC: set their time scale."
        )
    return f"The fit is {distance_km:,.0f} km from the elements of {elements.name}. One of them is wrong, or old."


def _fit_latest(arcs: Sequence[EpicycleFit], history: OrbitHistory) -> EpicycleFit:
    """Doubles the span backwards, so that no revolution is lost, until changing drag or a resonance spoils the fit."""
    decay_m_s = history.decay_m_s if history.decay_is_known else 0.0
    fit, count = arcs[-1], 1
    while count < len(arcs):
        count = min(2 * count, len(arcs))
        times_s = np.concatenate([arc.fixes.times_s for arc in arcs[-count:]])
        fixes = Fixes(times_s, np.concatenate([arc.fixes.positions_m for arc in arcs[-count:]]), fit.fixes.place)
        free_decay = history.decay_is_known and times_s[-1] - times_s[0] > 4 * DAY_S
        try:
            longer = fit_epicycle(fixes, replace(fit.orbit, decay_m_s=decay_m_s), free_decay=bool(free_decay))
        except FitError:
            break
        if fit.span_s > DAY_S and longer.residual_rms_m > max(_USUAL_RESIDUAL_M, 1.25 * fit.residual_rms_m):
            break
        fit = longer
    return fit if len(arcs) > 1 or not decay_m_s else fit_epicycle(fit.fixes, replace(fit.orbit, decay_m_s=decay_m_s))


def _cautions(fit: EpicycleFit) -> list[str]:
    inclination_deg, altitude_m = math.degrees(fit.orbit.inclination_rad), fit.orbit.semi_major_axis_m - EARTH_RADIUS_M
    proven = (inclination_deg, _PROVEN_INCLINATION_DEG), (altitude_m, _PROVEN_ALTITUDE_M)
    if all(least <= value <= most for value, (least, most) in proven):
        return []
    return [
        "The model has been checked against real orbits only at 89° to 99° and 460 to 800 km. "
        f"This one is at {inclination_deg:.0f}° and {altitude_m / 1e3:,.0f} km."
    ]
