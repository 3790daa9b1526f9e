"""Between an epicycle and SGP4 elements. Their mean elements differ, so each is fitted to the other's positions."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...physics.constants import DAY_S
from ...physics.elements import ElementHistory, ElementSet
from ...physics.frames import fixed_from_inertial
from .epicycle import Epicycle
from .fit import EpicycleFit, fit_epicycle
from .fixes import Fixes

_UNKNOWN_CATALOG_NUMBER = 99999
_NUDGES = np.array([1e-6, 1e-6, 1e-6, 1e-4, 1e-4, 1e-4, 1e-5])
_ITERATIONS = 6


def fitted_elements(fit: EpicycleFit, like: ElementSet | None = None) -> tuple[ElementSet, float]:
    """Elements for tracking, dated at the last fix, and by how many metres rms they miss the epicycle.

    They follow it from a day before that to two days after. B* is fitted only where the epicycle has a decay.
    The name and numbers are those of `like`.
    """
    name, catalog_number = (like.name, like.catalog_number) if like else ("", _UNKNOWN_CATALOG_NUMBER)
    orbit = fit.orbit.at(float(fit.fixes.times_s[fit.good][-1]))
    times_s = orbit.epoch_s + np.linspace(-DAY_S, 2 * DAY_S, 1201)
    wanted_m = orbit.position_teme_m(times_s)

    def elements(values: Floats) -> ElementSet:
        motion, ex, ey, inclination, node, latitude, bstar = values.tolist()
        perigee = math.degrees(math.atan2(ey, ex))
        angles = (inclination, node % 360, perigee % 360, (latitude - perigee) % 360)
        return ElementSet(name, catalog_number, orbit.epoch_s, motion, math.hypot(ex, ey), *angles, bstar=bstar)

    def miss_m(values: Floats) -> Floats:
        return (elements(values).state_teme(times_s)[0] - wanted_m).ravel()

    angles_deg = np.degrees([orbit.inclination_rad, orbit.node_rad, orbit.latitude_rad])
    values = np.array([orbit.mean_motion_rad_s * DAY_S / math.tau, orbit.xi, orbit.eta, *angles_deg, 0.0])
    nudges = np.diag(_NUDGES)[: 7 if orbit.decay_m_s else 6]
    for _ in range(_ITERATIONS):
        before_m = miss_m(values)
        partials = np.column_stack([miss_m(values + nudge) - before_m for nudge in nudges])
        values = values - np.linalg.lstsq(partials, before_m)[0] @ nudges
    half_motion_rate = -0.75 * values[0] * orbit.decay_m_s * DAY_S / orbit.semi_major_axis_m
    result = replace(
        elements(values), mean_motion_dot=float(half_motion_rate) + 0.0, designator=like.designator if like else ""
    )
    return result, math.sqrt(np.sum(miss_m(values) ** 2) / len(times_s))


def epicycle_from_elements(elements: ElementHistory, time_s: float) -> Epicycle:
    """The epicycle that follows the set nearest `time_s` over the four days around it, with its decay."""
    chosen = elements.nearest(time_s)

    def fixes(half_span_s: float, count: int) -> Fixes:
        times_s = time_s + np.linspace(-half_span_s, half_span_s, count)
        return Fixes(times_s, fixed_from_inertial(times_s, chosen.state_teme(times_s)[0]), chosen.label)

    guess = fit_epicycle(fixes(2 * chosen.period_s, 200), smooth=True).orbit
    return fit_epicycle(fixes(2 * DAY_S, 1200), guess, free_decay=True).orbit
