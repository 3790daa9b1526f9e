"""Fits one firing's torque to a stretch that the smoother has already followed.

The smoother first crosses each firing as a kick of unknown size. Its innovations are linear in the thruster's torque,
so a pass of the filter for each unknown gives the normal equations, with the inertia and all else allowed for.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...mission.spacecraft import Spacecraft, Thruster, Vector
from ..dipole.checks.verdict import faults
from ..dipole.estimators.estimate import Unusable
from ..dipole.estimators.problem import FitProblem
from ..dipole.estimators.smoother import SmootherFit, refit
from ..logs.attitude_log import AttitudeLog
from .stretch import MOUNTING_RAD, StretchFit

_KICKS_KEPT = (1.0, 0.3, 0.1, 0.03, 0.01, 0.0, 0.0)  # The share of the unknown kick still allowed, round by round.
_JOLT_ROWS, _WORST_JOLT = 12, 3.0  # A wrong impulse shows in the mean square misfit of the next rows, and then fades.
_NUDGE_RAD_S = 1e-6
_MOST_TWIST_SIGMAS = 4.0
_TWIST_SHARE = 0.03  # Of the torque, about the line of thrust: from a nozzle a degree or two askew.
_UNEXPLAINED = "No steady torque explains the motion after it. Check its logged time and length."
_NEWTONS_PER_KG_M2 = 1.0  # A thrust to scale the kicks by, where none is stated.


def with_unknown_arms(spacecraft: Spacecraft, log: AttitudeLog) -> Spacecraft:
    """The spacecraft with each of the log's thrusters pushing through its centre of mass."""
    count = 0 if log.thruster_firing is None else log.thruster_firing.shape[1]
    thrust_n = _NEWTONS_PER_KG_M2 * max(spacecraft.inertia_kg_m2 or (1.0,))
    unstated = Thruster(name="", position_m=(0, 0, 0), direction=(0, 0, 1), thrust_n=thrust_n)
    thrusters = [*spacecraft.thrusters, *[unstated] * count][:count]
    centred = tuple(each.model_copy(update={"position_m": spacecraft.centre_of_mass_m}) for each in thrusters)
    return spacecraft.model_copy(update={"thrusters": centred})


def fit_torque_nm(
    found: StretchFit, time_s: Floats, fired_s: Floats, direction: Vector | None
) -> tuple[Floats, Floats]:
    """The torque of the firing in those rows, and its σ. Raises `Unusable` if a steady torque does not explain it."""
    torque_nm, covariance = _across(direction, *_fit(found.best, time_s, fired_s))
    sigma_nm = np.sqrt(np.diag(covariance))
    for rival in found.rivals:
        if (np.abs(_across(direction, *_fit(rival, time_s, fired_s))[0] - torque_nm) > 3 * sigma_nm).any():
            raise Unusable("Two different motions fit the log around it. Record for longer.")
    return torque_nm, np.hypot(sigma_nm, MOUNTING_RAD * np.sqrt(torque_nm @ torque_nm - torque_nm**2))


def _fit(fit: SmootherFit, time_s: Floats, fired_s: Floats) -> tuple[Floats, Floats]:
    """The unknowns are the torque, and three more that move some of the impulse between rows at the firing's ends."""
    inputs = fit.problem.inputs
    rows, length_s = np.searchsorted(inputs.time_s, time_s), np.gradient(inputs.time_s)
    shapes = _shapes_s(rows, fired_s, length_s) / length_s
    nudge_nm = np.trace(fit.problem.inertia_kg_m2) * _NUDGE_RAD_S / fired_s.sum()

    def firing(torques_nm: Floats, kept: float) -> FitProblem:
        kick_rad_s = inputs.kick_rad_s * np.where(shapes.any(axis=0), kept, 1.0)
        driven = fit.problem.inputs._replace(thruster_nm=shapes.T @ torques_nm.reshape(4, 3), kick_rad_s=kick_rad_s)
        return replace(fit.problem, inputs=driven)

    kick_nm = inputs.kick_rad_s[rows].max() * np.trace(fit.problem.inertia_kg_m2) / 3 / fired_s.max()
    torques_nm, prior = np.zeros(12), np.diag(np.repeat([10 * kick_nm, *[kick_nm] * 3], 3) ** -2)
    for kept in _KICKS_KEPT:
        here = _misfits(fit, firing(torques_nm, kept))
        slopes = np.array([_misfits(fit, firing(torques_nm + nudge_nm * axis, kept)) - here for axis in np.eye(12)])
        slopes /= nudge_nm
        covariance = np.linalg.inv(slopes @ slopes.T + prior)
        torques_nm = torques_nm - covariance @ (slopes @ here + prior @ torques_nm)
        if (better := refit(fit, firing(torques_nm, kept), fit.tuning)) is None:
            raise Unusable(_UNEXPLAINED)
        fit = better
        # What moves between rows lies along the torque, and is no larger.
        moved = np.outer(torques_nm[:3], torques_nm[:3]) + covariance[:3, :3]
        prior[3:, 3:] = np.kron(np.eye(3), np.linalg.inv(moved))
    jolt = (fit.innovation / fit.innovation_sigma)[rows[0] - 1 : rows[-1] + _JOLT_ROWS]
    if faults(fit) or np.nanmean(jolt**2) > _WORST_JOLT:
        raise Unusable(_UNEXPLAINED)
    return torques_nm[:3], covariance[:3, :3]


def _across(direction: Vector | None, torque_nm: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The torque and its covariance, given that a thrust hardly twists about its own line. Unless the log denies it."""
    if direction is None:
        return torque_nm, covariance
    twist_nm, with_twist = torque_nm @ direction, covariance @ direction
    variance = with_twist @ direction + (_TWIST_SHARE**2) * torque_nm @ torque_nm
    if twist_nm**2 > _MOST_TWIST_SIGMAS**2 * variance:
        return torque_nm, covariance
    return torque_nm - with_twist * twist_nm / variance, covariance - np.outer(with_twist, with_twist) / variance


def _shapes_s(rows: Ints, fired_s: Floats, length_s: Floats) -> Floats:
    """Seconds of firing in each row: as logged, and then three ways of moving it, since rows may be a little off."""
    shapes_s, first, last = np.zeros((4, len(length_s))), rows[0], rows[-1]
    shapes_s[0, rows] = fired_s
    for shape_s, source, target in zip(shapes_s[1:], (first, last, last), (first - 1, last + 1, first), strict=True):
        shape_s[source] -= fired_s.max()
        shape_s[target] += fired_s.max()
    return shapes_s


def _misfits(fit: SmootherFit, problem: FitProblem) -> Floats:
    """Every reading's innovation over its σ, about the fit's own path."""
    trail = problem.run(fit.path, fit.tuning, fit.prior_sigma).trail
    return np.nan_to_num(trail.innovation / np.sqrt(trail.innovation_variance)).ravel()
