"""The attitude and rate that a fit of passes gives at each row of its log, with their σ."""

from typing import NamedTuple

import numpy as np

from .....arrays import Floats
from .....physics.quaternions import compose, conjugate, rotation_vector_rad
from . import unknowns as at
from .log_fit import LogFit
from .model import ATTITUDE, BODY_RATE
from .search import RIVAL_COST, best_state, turns_about_field
from .solver import ArcState, PassFit
from .unknowns import span

_NUDGE = 1e-3  # of an unknown's σ
_TURNS = 4


class RowAttitude(NamedTuple):
    """A row for each of the log's: NaN outside the fitted passes, and for the attitude where there was no orbit."""

    body_from_teme: Floats
    rate_rad_s: Floats
    attitude_sigma_rad: Floats
    """About each body axis. It includes the sensors' mounting."""
    rate_sigma_rad_s: Floats


def row_attitude(found: LogFit, rows: int) -> RowAttitude:
    """The motion at each of the `rows` rows of the log that was fitted.

    Where another motion fits a pass nearly as well, the σ reaches to that one.
    """
    fit = found.best
    attitude, rate_rad_s, sigma = np.full((rows, 4), np.nan), np.full((rows, 3), np.nan), np.full((rows, 6), np.nan)
    rivals = [(rival, state) for rival in found.rivals for state in rival.states]
    for state, covariance, cost in zip(fit.states, fit.posterior.whole, fit.linearised.arc_costs, strict=True):
        path, here = fit.path(state), state.arc.rows
        rate_rad_s[here], sigma[here] = path[:, span(BODY_RATE)], _formal_sigma(fit, state, path, covariance)
        others = [rival.path(other) for rival, other in rivals if other.arc.middle_s == state.arc.middle_s]
        if state.arc.has_orbit:
            attitude[here] = path[:, span(ATTITUDE, 4)]
            with np.errstate(all="ignore"):
                turns = best_state(fit, turns_about_field(fit, state, _TURNS)[1:])
            others += [fit.path(other) for other_cost, other in turns if other_cost < cost + RIVAL_COST]
        for other in others:
            sigma[here] = np.maximum(sigma[here], np.abs(_difference(other, path)) / 2)
    sigma[np.isnan(attitude[:, 0]), :3] = np.nan
    return RowAttitude(attitude, rate_rad_s, sigma[:, :3], sigma[:, 3:])


def _formal_sigma(fit: PassFit, state: ArcState, path: Floats, covariance: Floats) -> Floats:
    moving = np.flatnonzero(np.diag(covariance)[: at.MOUNTING] > 0)
    covariance = covariance[np.ix_(moving, moving)]
    sigma = np.sqrt(np.diag(covariance))
    # Errors in the inertia, the dipole and the rate largely cancel, so the flight is nudged along their joint axes.
    variances, axes = np.linalg.eigh(covariance / np.outer(sigma, sigma))
    squares = np.zeros((len(path), 6))
    for error in (axes * np.sqrt(np.maximum(variances, 0.0))).T * sigma:
        own = state.own.copy()
        own[moving] += _NUDGE * error
        squares += (_difference(fit.path(state._replace(own=own)), path) / _NUDGE) ** 2
    return np.sqrt(squares)


def _difference(path: Floats, other: Floats) -> Floats:
    """In attitude and then in rate."""
    turn = compose(path[:, span(ATTITUDE, 4)], conjugate(other[:, span(ATTITUDE, 4)]))
    return np.hstack([rotation_vector_rad(turn), (path - other)[:, span(BODY_RATE)]])
