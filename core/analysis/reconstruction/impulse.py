"""Fits one firing's torque to a stretch that the smoother has already followed.

The smoother first crosses each firing as a kick of unknown size. Its innovations are linear in the thruster's torque,
so a pass of the filter for each unknown gives the normal equations, with the inertia and all else allowed for.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...mission.spacecraft import Spacecraft, Thruster
from ..dipole.checks.screening import Unusable
from ..dipole.checks.verdict import faults
from ..dipole.estimators.problem import FitProblem
from ..dipole.estimators.smoother import SmootherFit, refit
from ..logs.attitude_log import AttitudeLog
from .stretch import MOUNTING_RAD, StretchFit

_KICKS_KEPT = (1.0, 0.1, 0.01, 0.01)  # The share of the unknown kick that is still allowed, round by round.
_NUDGE_RAD_S, _NUDGE_S = 1e-6, 0.01
_NEWTONS_PER_KG_M2 = 1.0  # A thrust to scale the kicks by, where none is stated.


def with_unknown_arms(spacecraft: Spacecraft, log: AttitudeLog) -> Spacecraft:
    """The spacecraft with each of the log's thrusters pushing through its centre of mass."""
    count = 0 if log.thruster_firing is None else log.thruster_firing.shape[1]
    thrust_n = _NEWTONS_PER_KG_M2 * max(spacecraft.inertia_kg_m2 or (1.0,))
    unstated = Thruster(name="", position_m=(0, 0, 0), direction=(0, 0, 1), thrust_n=thrust_n)
    thrusters = [*spacecraft.thrusters, *[unstated] * count][:count]
    centred = tuple(each.model_copy(update={"position_m": spacecraft.centre_of_mass_m}) for each in thrusters)
    return spacecraft.model_copy(update={"thrusters": centred})


def fit_torque_nm(found: StretchFit, time_s: Floats, fired_s: Floats) -> tuple[Floats, Floats]:
    """The torque of the firing in those rows, and its σ. Raises `Unusable` if a steady torque does not explain it."""
    torque_nm, sigma_nm = _fit(found.best, time_s, fired_s)
    for rival in found.rivals:
        if (np.abs(_fit(rival, time_s, fired_s)[0] - torque_nm) > 3 * sigma_nm).any():
            raise Unusable("Two different motions fit the log around it. Record for longer.")
    return torque_nm, np.hypot(sigma_nm, MOUNTING_RAD * np.sqrt(torque_nm @ torque_nm - torque_nm**2))


def _fit(fit: SmootherFit, time_s: Floats, fired_s: Floats) -> tuple[Floats, Floats]:
    """The unknowns are the torque, and how much later than the middle of its rows the firing came."""
    inputs = fit.problem.inputs
    rows, length_s = np.searchsorted(inputs.time_s, time_s), np.gradient(inputs.time_s)
    open_s = np.bincount(rows, fired_s, len(length_s))
    moved_s = (np.roll(open_s, 1) - np.roll(open_s, -1)) / (2 * length_s)  # for each second of delay
    crossing = np.convolve(open_s, np.ones(3), "same") > 0
    nudges = np.append(np.diag(fit.problem.inertia_kg_m2) * _NUDGE_RAD_S / fired_s.sum(), _NUDGE_S)
    prior = np.diag([0.0, 0.0, 0.0, length_s[rows[0]] ** -2])

    def firing(problem: FitProblem, unknowns: Floats, kept: float) -> FitProblem:
        thruster_nm = np.outer((open_s + unknowns[3] * moved_s) / length_s, unknowns[:3])
        kick_rad_s = inputs.kick_rad_s * np.where(crossing, kept, 1.0)
        return replace(problem, inputs=problem.inputs._replace(thruster_nm=thruster_nm, kick_rad_s=kick_rad_s))

    unknowns = np.zeros(4)
    for kept in _KICKS_KEPT:
        here, *nudged = (
            _misfits(fit, firing(fit.problem, unknowns + nudge, kept)) for nudge in (np.zeros(4), *np.diag(nudges))
        )
        slopes = (np.array(nudged) - here) / nudges[:, None]
        covariance = np.linalg.inv(slopes @ slopes.T + prior)
        unknowns = unknowns - covariance @ (slopes @ here + prior @ unknowns)
        if (better := refit(fit, firing(fit.problem, unknowns, kept), fit.tuning)) is None:
            break
        fit = better
    if better is None or faults(fit):
        raise Unusable("No steady torque explains the motion after it. Check its logged time and length.")
    return unknowns[:3], np.sqrt(np.diag(covariance)[:3])


def _misfits(fit: SmootherFit, problem: FitProblem) -> Floats:
    """Every reading's innovation over its σ, about the fit's own path."""
    trail = problem.run(fit.path, fit.tuning, fit.prior_sigma).trail
    return np.nan_to_num(trail.innovation / np.sqrt(trail.innovation_variance)).ravel()
