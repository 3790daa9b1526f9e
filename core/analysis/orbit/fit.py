"""Fits an epicycle to fixes of which some may be wild, by Gauss-Newton with Cauchy weights."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...physics.constants import DAY_S, EARTH_MU_M3_S2
from ...physics.quaternions import unit
from ...physics.time_scales import atomic_s
from .epicycle import Epicycle, wrap_rad
from .fixes import GREATEST_RADIUS_M, LEAST_FIXES, LEAST_RADIUS_M, Fixes

MAX_ECCENTRICITY = 0.01
MAX_RESIDUAL_M = 1000.0
MAX_WILD_FRACTION = 0.4
_LEAST_SPREAD_M = 50.0
_WILD_SPREADS = 6.0
_CONVERGED_M = 0.05
_MAX_ITERATIONS = 40
# The step of each partial derivative moves a position by about a metre or more.
_NUDGES = {
    "semi_major_axis_m": 0.5,
    "inclination_rad": 1e-7,
    "node_rad": 1e-7,
    "latitude_rad": 1e-7,
    "xi": 1e-7,
    "eta": 1e-7,
    "decay_m_s": 0.1 / DAY_S,
}


class FitError(InputError):
    """The model does not describe these fixes."""


@dataclass(frozen=True)
class EpicycleFit:
    """An epicycle fitted to fixes.

    `residuals_m` is each fix less the model: radial, along the track and across it. `good` marks those used.
    """

    orbit: Epicycle
    fixes: Fixes
    residuals_m: Floats
    good: Bools

    @property
    def residual_rms_m(self) -> float:
        return math.sqrt(np.mean(np.sum(self.residuals_m[self.good] ** 2, axis=1)))

    @property
    def span_s(self) -> float:
        return float(np.ptp(self.fixes.times_s[self.good]))

    @property
    def position_sigma_m(self) -> float:
        """What is left is unmodelled gravity, which does not average out, and of which a short fit hides some."""
        return max(1.5 * self.residual_rms_m, 300.0)

    @property
    def semi_major_axis_sigma_m(self) -> float:
        """The change that would drift by `position_sigma_m` over the fit, and a metre for resonances."""
        return math.hypot(self.position_sigma_m / (1.5 * self.orbit.mean_motion_rad_s * self.span_s), 1.0)

    @property
    def nodal_period_sigma_s(self) -> float:
        return 1.5 * self.orbit.nodal_period_s * self.semi_major_axis_sigma_m / self.orbit.semi_major_axis_m

    @property
    def angle_sigma_rad(self) -> float:
        """Of the inclination and the node, and also of the eccentricity."""
        return self.position_sigma_m / 2 / self.orbit.semi_major_axis_m


def fit_epicycle(
    fixes: Fixes, guess: Epicycle | None = None, *, free_decay: bool = False, smooth: bool = False
) -> EpicycleFit:
    """Fits an epicycle to fixes, of which some may be wild.

    With no `guess` the fixes must be one arc, and `smooth` applies. The decay is the guess's unless `free_decay`.

    Raises `FitError` if too few fixes agree on an orbit.
    """
    orbit = (guess or replace(_first_guess(fixes), smooth=smooth)).at(float(fixes.times_s.mean()))
    elapsed_s = fixes.atomic_s - atomic_s(orbit.epoch_s)
    free = [name for name in _NUDGES if free_decay or name != "decay_m_s"]
    orbit = _converge(orbit, fixes, elapsed_s, free, robust=True)
    miss_m = np.linalg.norm(fixes.inertial_m - orbit.position_teme_m(fixes.times_s), axis=1)
    good = miss_m < _WILD_SPREADS * _spread_m(miss_m)
    if good.sum() < LEAST_FIXES or 1 - good.mean() > MAX_WILD_FRACTION:
        raise FitError(f"only {good.sum()} of {len(fixes)} fixes agree on an orbit.", fixes.place)
    orbit = _converge(orbit, fixes[good], elapsed_s[good], free, robust=False)
    fit = EpicycleFit(orbit, fixes, _residuals_m(orbit, fixes, elapsed_s), good)
    _check(fit)
    return fit


def _first_guess(fixes: Fixes) -> Epicycle:
    radius_m = float(np.median(fixes.radius_m))
    period_s = math.tau * math.sqrt(radius_m**3 / EARTH_MU_M3_S2)
    # Each fix is paired with the next that is far enough on for noise not to tilt their plane.
    later = np.minimum(np.searchsorted(fixes.times_s, fixes.times_s + 30), len(fixes) - 1)
    apart_s = fixes.times_s[later] - fixes.times_s
    normals = np.cross(fixes.inertial_m, fixes.inertial_m[later])[(apart_s > 0) & (apart_s < 0.4 * period_s)]
    normals = normals[np.any(normals != 0, axis=1)]
    if len(normals) < 3:
        raise FitError("the fixes are too far apart. Some must be within a third of an orbit of the next.", fixes.place)
    normal = unit(np.median(unit(normals), axis=0))
    inclination, node = math.acos(np.clip(normal[2], -1, 1)), math.atan2(normal[0], -normal[1])
    to_node = np.array([math.cos(node), math.sin(node), 0.0])
    latitude = np.arctan2(fixes.inertial_m @ np.cross(normal, to_node), fixes.inertial_m @ to_node)
    guess = Epicycle(float(fixes.times_s.mean()), radius_m, inclination, node, 0.0)
    offsets = latitude - guess.latitude_rate_rad_s * (fixes.times_s - guess.epoch_s)
    centre = float(np.angle(np.exp(1j * offsets).sum()))
    return replace(guess, latitude_rad=centre + float(np.median(wrap_rad(offsets - centre))))


def _converge(orbit: Epicycle, fixes: Fixes, elapsed_s: Floats, free: list[str], *, robust: bool) -> Epicycle:
    def nudged(steps: dict[str, float]) -> Epicycle:
        return replace(orbit, **{name: getattr(orbit, name) + step * _NUDGES[name] for name, step in steps.items()})

    for _ in range(_MAX_ITERATIONS):
        daily = orbit.ripple(elapsed_s, fixes.sidereal_rad)
        model_m = orbit.position_after(elapsed_s, daily)
        miss_m = fixes.inertial_m - model_m
        moved_m = [nudged({name: 1.0}).position_after(elapsed_s, daily) for name in free]
        partials = (np.array(moved_m) - model_m).reshape(len(free), -1)
        weighted = partials
        if robust:
            distance_m = np.linalg.norm(miss_m, axis=1)
            weighted = partials / np.repeat(1 + (distance_m / (3 * _spread_m(distance_m))) ** 2, 3)
        step = np.linalg.lstsq(weighted @ partials.T, weighted @ miss_m.ravel())[0]
        orbit = nudged(dict(zip(free, step.tolist(), strict=True)))
        if not (LEAST_RADIUS_M < orbit.semi_major_axis_m < GREATEST_RADIUS_M and math.hypot(orbit.xi, orbit.eta) < 0.5):
            break
        # The weighted pass only has to tell wild fixes from good ones.
        if math.sqrt(np.sum((step @ partials) ** 2) / len(fixes)) < (20 if robust else 1) * _CONVERGED_M:
            return orbit
    raise FitError("no near-circular orbit fits these fixes. Check their times, units and axes.", fixes.place)


def _spread_m(distance_m: Floats) -> float:
    return max(float(np.median(distance_m)), _LEAST_SPREAD_M)


def _residuals_m(orbit: Epicycle, fixes: Fixes, elapsed_s: Floats) -> Floats:
    daily = orbit.ripple(elapsed_s, fixes.sidereal_rad)
    model_m = orbit.position_after(elapsed_s, daily)
    up = unit(model_m)
    across = unit(np.cross(model_m, orbit.position_after(elapsed_s + 1, daily)))
    return np.einsum("anj,nj->na", np.array([up, np.cross(across, up), across]), fixes.inertial_m - model_m)


def _check(fit: EpicycleFit) -> None:
    orbit, place = fit.orbit, fit.fixes.place
    if orbit.eccentricity > MAX_ECCENTRICITY and fit.residual_rms_m < 20 * MAX_RESIDUAL_M:
        raise FitError(f"the eccentricity is {orbit.eccentricity:.4f}; the model holds to {MAX_ECCENTRICITY}.", place)
    if fit.residual_rms_m > MAX_RESIDUAL_M:
        raise FitError(
            f"the best orbit misses the fixes by {fit.residual_rms_m / 1e3:,.1f} km rms, and the limit is 1 km. "
            "Check that they are Earth-fixed and rightly timed, and that no large firing falls among them.",
            place,
        )
    if not 1 <= math.degrees(orbit.inclination_rad) <= 179:
        raise FitError("the orbit is within 1° of the equator, where the model cannot tell node from phase.", place)
