"""Decides whether a momentum balance can be believed, and which of the hardware's constants the log contradicts.

A doubtful constant is set free and estimated. It is blamed only if that mends the fit.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Bools, Floats
from ....physics.quaternions import unit
from ...logs.attitude_log import AXES
from ..estimators.estimate import rms
from ..estimators.momentum.priors import ROD_SIGMA, Beliefs, usual_drag_nm, working_wheels
from ..estimators.momentum.solver import BalanceFit, fit_balance, without_wild_steps

DECISIVE_COST = 20.0
_MOST_UNEXPLAINED = 0.12  # of the magnetic torque, where that is more than the drag could be
_USUAL_UNEXPLAINED = 0.3  # of the usual drag
_CLOSELY = 0.6  # of those two: what a fit must reach for a constant to be blamed
_MOST_DRAG = 4.0  # times the usual
_WRONG_ROD, _WRONG_WHEEL = 0.2, 0.1  # four and five times what is usual
_DOUBTFUL_SIGMAS, _WRONG_SIGMAS = 2.0, 4.0
_MENDED = 0.5  # of the torque that was unexplained
_WHEEL_ROUNDS = 3
_ALL_RODS = (0, 1, 2)
_MEND = "Correct the columns or the mission's roles, and estimate again."
_ALL_REVERSED = "Every rod acts the wrong way for the wheels: either the rods' signs or the wheels' are flipped."
_SCALE_SIGMA = 0.015  # Of a wheel's 2 %, about half is shared by wheels of one make, and the rest averages out.
_KNOWN_GAIN_SIGMA = 0.15  # as a share of the gain
_MOST_DISAGREEMENT = 0.25  # between the rods and the wheels
_DISAGREEMENT_SHARE = 0.4  # of it that goes into σ


@dataclass(frozen=True)
class CheckedBalance:
    """A balance whose constants have been doubted, and what came of that."""

    fit: BalanceFit
    """With each constant free that the log contradicts."""
    faults: tuple[str, ...] = ()
    """Why no dipole can be given."""
    notes: tuple[str, ...] = ()
    scale_sigma: float = _SCALE_SIGMA
    """How well the size of every torque is known, as a share of it."""


def balances(fit: BalanceFit, margin: float = 1.0) -> bool:
    """Whether the fitted torques explain the wheels, with no more drag or unknown torque than is likely."""
    balance, usual_nm = fit.balance, usual_drag_nm(fit.balance)
    dipole_nm = balance.torque_nm("dipole", fit.unknowns) + balance.torque_nm("sunlit_dipole", fit.unknowns)
    magnetic_nm = max(rms(dipole_nm), rms(balance.torque_nm("rods", fit.unknowns)))
    allowed_nm = max(_MOST_UNEXPLAINED * magnetic_nm, _USUAL_UNEXPLAINED * usual_nm)
    drag_nm = rms(balance.torque_nm("drag", fit.unknowns))
    return fit.noise.unexplained_nm < margin * allowed_nm and drag_nm < max(_MOST_DRAG * usual_nm, allowed_nm)


def with_constants_checked(fit: BalanceFit) -> CheckedBalance:
    """Frees the wheels, the rods and the inertia in turn, and keeps what mends the fit. Says what was wrong."""
    if reversal := _reversed_wheels(fit):
        return CheckedBalance(fit, (reversal,))
    for mended in (_with_wheels_mended, _with_rods_mended, _with_inertia_mended):
        fit = mended(fit)
    fit = without_wild_steps(fit)
    return _with_scale_checked(_findings(fit)) if balances(fit) else CheckedBalance(fit)


def rod_gains(fit: BalanceFit) -> tuple[Floats, Floats]:
    """Each rod's moment along its own axis over the one stated, and its σ."""
    return fit.value("rods")[::4], fit.sigma("rods")[::4]


def _is_off(error: Floats, sigma: Floats, allowed: float) -> Bools:
    return np.abs(error) > np.maximum(allowed, _WRONG_SIGMAS * sigma)


def _reversed_wheels(fit: BalanceFit) -> str:
    """A sentence, if the log fits decisively better with every wheel turning the other way."""
    has_rods = fit.balance.rows.rods_am2.any()
    if has_rods and balances(fit, _CLOSELY):
        return ""
    factors = (-1.0,) * len(fit.balance.wheel_vectors_nms)
    other = fit_balance(fit.balance, replace(fit.beliefs, wheel_factors=factors))
    if other.cost > fit.cost - DECISIVE_COST or not balances(other):
        return ""
    if has_rods:
        return f"{_ALL_REVERSED} {_MEND}"
    return f"The momentum balances far better with every wheel's sign flipped, which reverses the dipole too. {_MEND}"


def _with_wheels_mended(fit: BalanceFit) -> BalanceFit:
    """A smaller wheel always leaves less noise, so the cost cannot judge here."""
    working, loose = working_wheels(fit.balance), replace(fit.beliefs, free_rods=_ALL_RODS)
    if working.sum() < 2 or (balances(fit) and np.abs(_wheel_factors(fit) - 1).max() < _WRONG_WHEEL / 2):
        return fit
    stated, factors = fit_balance(fit.balance, loose), np.ones(len(working))
    for _ in range(_WHEEL_ROUNDS):
        free = fit_balance(fit.balance, replace(loose, free_wheels=True, wheel_factors=tuple(factors)))
        # Only ratios show, so the wheel that agrees with the most others, or else with the rods, is taken to be right.
        found = _wheel_factors(free)
        witnesses = np.concatenate([found[working], found[working], rod_gains(free)[0]])
        right = min(found[working], key=lambda each: np.minimum(np.abs(witnesses / each - 1), _WRONG_ROD).sum())
        factors = np.where(working & (np.abs(found / right - 1) > _WRONG_WHEEL), found / right, 1.0)
        if (factors == 1).all():
            return fit
    mended = fit_balance(fit.balance, replace(loose, wheel_factors=tuple(factors)))
    halved = mended.noise.unexplained_nm < _MENDED * stated.noise.unexplained_nm
    if not balances(mended, _CLOSELY) or not (halved or (factors.min() > 0 and np.ptp(factors) > 2 * _WRONG_WHEEL)):
        return fit
    return fit_balance(fit.balance, replace(fit.beliefs, wheel_factors=tuple(factors)))


def _with_rods_mended(fit: BalanceFit) -> BalanceFit:
    free = _freed(fit, replace(fit.beliefs, free_rods=_ALL_RODS))
    wrong = _is_off(free.value("rods") - np.eye(3).ravel(), free.sigma("rods"), _WRONG_ROD).reshape(3, 3).any(axis=1)
    if not wrong.any():
        return fit
    mended = fit_balance(fit.balance, replace(fit.beliefs, free_rods=tuple(np.flatnonzero(wrong).tolist())))
    return mended if mended.cost < fit.cost and balances(mended, _CLOSELY) else fit


def _with_inertia_mended(fit: BalanceFit) -> BalanceFit:
    free = _freed(fit, replace(fit.beliefs, free_inertia=True))
    if free.cost < fit.cost - DECISIVE_COST:
        free = fit_balance(fit.balance, free.beliefs)
    return free if free.noise.unexplained_nm < _MENDED * fit.noise.unexplained_nm else fit


def _freed(fit: BalanceFit, beliefs: Beliefs) -> BalanceFit:
    """The noise of a fit that balances closely will do for a first look, which then costs little."""
    return fit_balance(fit.balance, beliefs, fit.noise if balances(fit, _CLOSELY) else None)


def _wheel_factors(fit: BalanceFit) -> Floats:
    return np.sum(fit.value("wheels").reshape(-1, 3) * unit(fit.balance.wheel_vectors_nms), axis=1)


def _findings(fit: BalanceFit) -> CheckedBalance:
    """A wrong sign or axis is a fault, since the log cannot say if the telemetry or the hardware has it wrong."""
    faults, notes = [], []
    factors, moments = _wheel_factors(fit), fit.value("rods").reshape(3, 3)
    for index in np.flatnonzero(np.not_equal(fit.beliefs.wheel_factors, 1.0)):
        acts = f"Wheel {index + 1} acts with {factors[index]:+.2f} times the momentum stated for it"
        if factors[index] < 0:
            faults.append(f"{acts}: its sign is probably flipped. {_MEND}")
        else:
            notes.append(f"{acts}, by the other wheels. That was allowed for; check its constant.")
    flipped = [axis for axis in fit.beliefs.free_rods if moments[axis, axis] < -_WRONG_ROD]
    if len(flipped) == 3:
        return CheckedBalance(fit, (f"{_ALL_REVERSED} {_MEND}", *faults))
    for axis in fit.beliefs.free_rods:
        along, name = int(np.argmax(np.abs(moments[axis]))), f"The {AXES[axis]} rod"
        acts = f"{name} acts with {moments[axis, axis]:+.2f} times the strength stated for it"
        if along != axis and abs(moments[axis, along]) > _WRONG_ROD:
            faults.append(f"{name} acts along {AXES[along]}: the rods are probably swapped. {_MEND}")
        elif axis in flipped:
            faults.append(f"{acts}: its sign is probably flipped. {_MEND}")
        else:
            notes.append(f"{acts}. That was allowed for; check the rod and its constant.")
    if fit.beliefs.free_inertia:
        notes.append("The stated inertia does not suit the log, so it was estimated too. Check it and its unit.")
    return CheckedBalance(fit, tuple(faults), tuple(notes))


def _without_witness(checked: CheckedBalance) -> CheckedBalance:
    """Where the rods do too little to bear the wheels out."""
    if checked.fit.beliefs.free_inertia:
        fault = (
            "The wheels' momentum does not suit the stated inertia. Either may be wrong, and with the rods idle the "
            "log cannot tell which. Check both, and their units."
        )
        return CheckedBalance(checked.fit, (fault,))
    note = (
        "The rods do too little to bear the wheels out, so the wheels' sign and constant are taken on trust. If they "
        "are reversed, so are this dipole and its bias. Log a span with the rods working before sending it."
    )
    return replace(checked, notes=(*checked.notes, note))


def _with_scale_checked(checked: CheckedBalance) -> CheckedBalance:
    """The wheels set the scale, and the rods are the only witness to it. If they disagree, either may be wrong."""
    fit = checked.fit
    if checked.faults:
        return checked
    gains, sigma = rod_gains(fit_balance(fit.balance, replace(fit.beliefs, free_rods=_ALL_RODS), fit.noise))
    if not (known := sigma < _KNOWN_GAIN_SIGMA * gains).any():
        return _without_witness(checked)
    if known.sum() == 3 and len(fit.beliefs.free_rods) == 1:  # Two rods that bear the wheels out outvote the third.
        known[list(fit.beliefs.free_rods)] = False
    weights = 1 / (sigma[known] ** 2 + ROD_SIGMA**2)
    gain = float(np.average(gains[known], weights=weights))
    sigmas_off = abs(gain - 1) / np.hypot(weights.sum() ** -0.5, _SCALE_SIGMA)
    if sigmas_off < _DOUBTFUL_SIGMAS:
        return checked
    found = (
        f"Measured against the wheels, the rods act with {gain:.2f} times their stated strength. Either the rods' "
        "strength or the wheels' constant is wrong, and the log cannot tell which."
    )
    if sigmas_off > _WRONG_SIGMAS and abs(np.log(gain)) > _MOST_DISAGREEMENT:
        return CheckedBalance(fit, (f"{found} Check both, and their columns' units.",))
    notes = (f"{found} The σ allows for that.",) if sigmas_off > _WRONG_SIGMAS + 1 else checked.notes
    return replace(checked, notes=notes, scale_sigma=_DISAGREEMENT_SHARE * abs(gain - 1))
