"""Decides whether a fit can be believed. Each fault is a sentence with its likely cause."""

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats
from ..attitude_log import AXES
from .estimate import listed
from .search import rate_sigma_rad_s
from .smoother import Fit
from .states import CLOCK, DIPOLE, FIELD_BIAS, GYRO_BIAS, INERTIA, ROD_GAIN

_WORST_MISFIT = 1.4
_MOST_WILD = 0.03
_MOST_STRAIN = 4.0
_MOST_TORQUE_EXCESS = 10.0
_RIVAL_COST = 15.0
_USEFUL_SIGMA_AM2 = 0.01  # for the reference spacecraft; or a tenth of the dipole
_FREE_GAIN_SIGMA = 3.0
_FREE_GAIN_BIAS = 0.18  # The drive's jitter shows a rod's sign well, and its strength only this well.


def faults(fit: Fit) -> list[str]:
    """Empty if the model explains the log."""
    if fit.misfit > _WORST_MISFIT or fit.wild_share > _MOST_WILD or fit.torque_excess > _MOST_TORQUE_EXCESS:
        return [
            "No dipole explains the logged motion. Check the inertia, the axes and the rod and wheel constants, and "
            "choose a span with no thruster firing, deployment or other torque that the log does not hold."
        ]
    found = []
    strain = fit.strain
    if strain[INERTIA:ROD_GAIN].max() > _MOST_STRAIN:
        moments = ", ".join(f"{moment:.3g}" for moment in fit.state[INERTIA : INERTIA + 3])
        found.append(
            f"The motion does not suit the given inertia; the fit pulls it towards {moments} kg m². "
            "Check the inertia and its axes, and the wheel's constant."
        )
    if strain[FIELD_BIAS:GYRO_BIAS].max() > _MOST_STRAIN:
        found.append(
            "The fit needs larger magnetometer errors than the field's strength shows. Check the elements and the "
            "sensor's axes, or calibrate it on a tumble first."
        )
    if strain[DIPOLE:INERTIA].max() > _MOST_STRAIN:
        found.append("The fit needs a dipole too large for a spacecraft of this inertia. Check the inertia's unit.")
    if strain[CLOCK] > _MOST_STRAIN:
        found.append("The motion and the field's strength disagree on the clock. Check the elements and the times.")
    if strain[ROD_GAIN:CLOCK].max() > _MOST_STRAIN:
        found.append("The rods do not act as the log says. Check their strength, signs and order.")
    if not fit.settled and not found:
        found.append("The fit did not settle. Record for longer, in one mode.")
    return found


def free_rod_gains(fit: Fit) -> tuple[Floats, Floats]:
    """The rods' gains and their σ by the motion alone, with nothing assumed of their strength or sign."""
    sigma = fit.problem.prior_sigma(fit.tuning, rate_sigma_rad_s(fit.problem))
    sigma[ROD_GAIN:CLOCK] = _FREE_GAIN_SIGMA
    sigma[DIPOLE:INERTIA] *= _FREE_GAIN_SIGMA
    inputs = fit.problem.inputs
    with_jitter = inputs._replace(calm_rod_am2=inputs.rod_am2, calm_rod_on_s=inputs.rod_on_s)
    result = replace(fit.problem, inputs=with_jitter).run(fit.path, fit.tuning, sigma)
    return result.state[ROD_GAIN:CLOCK], np.sqrt(np.diag(result.covariance)[ROD_GAIN:CLOCK])


def rod_findings(fit: Fit) -> tuple[list[str], list[str]]:
    """Faults, and notes. A steady rod looks just like a dipole, so a wrong one can hide behind a perfect fit."""
    inputs = fit.problem.inputs
    mean_am2 = np.abs((inputs.rod_am2 * inputs.rod_on_s).sum(axis=0)) / np.ptp(inputs.time_s)
    if not inputs.rod_am2.any():
        return [], []
    gains, sigma = free_rod_gains(fit)
    wrong = np.abs(gains - 1) > _MOST_STRAIN * np.hypot(sigma, _FREE_GAIN_BIAS)
    wrong |= (gains < 0) & (1 - gains > 3 * sigma)
    found = [
        f"The {AXES[axis]} rod seems to act with {gains[axis]:+.2f} times the strength that the log gives it. "
        + (
            "Its sign is probably flipped."
            if gains[axis] < 0
            else "Check the rods' strength, and that no other torque acts."
        )
        for axis in np.flatnonzero(wrong)
    ]
    trusted = [AXES[axis] for axis in range(3) if sigma[axis] > 0.5 and mean_am2[axis] > fit.sigma_am2[axis]]
    note = "drive hardly varies, so the rods' sign and strength there are taken on trust."
    return found, [f"The {listed(trusted)} {note}"] if trusted else []


def contested(best: Fit, rivals: list[Fit]) -> Bools:
    """The axes on which another motion, as likely or nearly, gives another answer."""
    axes = np.zeros(3, dtype=bool)
    for rival in rivals:
        if rival.cost < best.cost + _RIVAL_COST:
            axes |= np.abs(rival.dipole_am2 - best.dipole_am2) > 2 * best.sigma_am2
    return axes


def too_uncertain(fit: Fit) -> Bools:
    """Where σ is large the fit is far from linear, and σ itself cannot be trusted."""
    surely_am2 = np.linalg.norm(np.maximum(np.abs(fit.dipole_am2) - 2 * fit.sigma_am2, 0.0))
    return fit.sigma_am2 > max(_USEFUL_SIGMA_AM2 * fit.problem.size, 0.1 * float(surely_am2))


def uncertainty_reason(fit: Fit, axes: Bools) -> str:
    inputs = fit.problem.inputs
    names = listed([AXES[axis] for axis in np.flatnonzero(axes)])
    sigmas = listed([f"{sigma * 1e3:.0f}" for sigma in fit.sigma_am2[axes]])
    direction = inputs.field_t / np.linalg.norm(inputs.field_t, axis=1, keepdims=True)
    if np.mean(inputs.kick_rad_s > 0) > 0.25:
        advice = "Firings, or rod pulses that were not logged, hide its torque. Record an orbit without them."
    elif np.ptp(inputs.time_s) < 3600.0:
        advice = "The log is too short. Record an orbit or more."
    elif np.nanmean(direction[:, axes] ** 2, axis=0).max() > 0.8:
        advice = (
            "The field lay along that axis, and a dipole along the field makes no torque. "
            "Record a tumble, a turn, or three-axis pointing."
        )
    else:
        advice = "Its torque moved the spacecraft too little to see. Record for longer, or at a slower spin."
    return f"{names}: the log fixes it only to ±{sigmas} mA m². {advice}"
