"""Decides whether a fit can be believed. Each fault is a sentence with its likely cause."""

import numpy as np

from ....arrays import Bools
from ..estimators.estimate import axis_names, listed, too_loose
from ..estimators.smoother import SmootherFit
from ..estimators.states import CLOCK, DIPOLE, FIELD_BIAS, GYRO_BIAS, INERTIA, ROD_GAIN

DECISIVE_COST = 20.0  # By this much, another reading of the log must fit better to be blamed.
_WORST_MISFIT = 1.4
_MOST_WILD = 0.03
MOST_STRAIN = 4.0
_MOST_TORQUE_EXCESS = 10.0
RIVAL_COST = 15.0
UNEXPLAINED = (
    "No dipole explains the logged motion, and the log does not show why. It would be so with a wrong inertia, or with "
    "a thruster firing, a deployment or another torque that the log does not hold. Try a quieter span."
)


def faults(fit: SmootherFit) -> list[str]:
    """Empty if the model explains the log."""
    if fit.misfit > _WORST_MISFIT or fit.wild_share > _MOST_WILD or fit.torque_excess > _MOST_TORQUE_EXCESS:
        return [UNEXPLAINED]
    found = []
    strain = fit.strain
    if strain[INERTIA:ROD_GAIN].max() > MOST_STRAIN:
        moments = ", ".join(f"{moment:.3g}" for moment in fit.state[INERTIA : INERTIA + 3])
        found.append(
            f"The motion does not suit the given inertia; the fit pulls it towards {moments} kg m². "
            "Check the inertia and its axes, and the wheel's constant."
        )
    if strain[FIELD_BIAS:GYRO_BIAS].max() > MOST_STRAIN:
        found.append(
            "The fit needs larger magnetometer errors than the field's strength shows. Check the elements and the "
            "sensor's axes, or calibrate it on a tumble first."
        )
    if strain[DIPOLE:INERTIA].max() > MOST_STRAIN:
        found.append("The fit needs a dipole too large for a spacecraft of this inertia. Check the inertia's unit.")
    if strain[CLOCK] > MOST_STRAIN:
        found.append("The motion and the field's strength disagree on the clock. Check the elements and the times.")
    if strain[ROD_GAIN:CLOCK].max() > MOST_STRAIN:
        found.append("The rods do not act as the log says. Check their strength, signs and order.")
    if not fit.settled and not found:
        found.append("The fit did not settle. Record for longer, in one mode.")
    return found


def contested(best: SmootherFit, rivals: list[SmootherFit]) -> Bools:
    """The axes on which another motion, as likely or nearly, gives another answer."""
    axes = np.zeros(3, dtype=bool)
    for rival in rivals:
        if rival.cost < best.cost + RIVAL_COST:
            axes |= np.abs(rival.dipole_am2 - best.dipole_am2) > 2 * best.sigma_am2
    return axes


def too_uncertain(fit: SmootherFit) -> Bools:
    """Where σ is large the fit is far from linear, and σ itself cannot be trusted."""
    return too_loose(fit.dipole_am2, fit.sigma_am2, fit.problem.size)


def uncertainty_reason(fit: SmootherFit, axes: Bools, by_constants: bool) -> str:
    """Why the chosen `axes` are too uncertain, in words."""
    inputs = fit.problem.inputs
    names = axis_names(axes)
    sigmas = listed([f"{sigma * 1e3:.0f}" for sigma in fit.sigma_am2[axes]])
    direction = inputs.field_t / np.linalg.norm(inputs.field_t, axis=1, keepdims=True)
    if by_constants:
        advice = "The stated constants of the wheel, the rods and the inertia do not agree well enough. Check them."
    elif np.mean(inputs.kick_rad_s > 0) > 0.25:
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
