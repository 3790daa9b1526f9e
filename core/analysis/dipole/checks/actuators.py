"""Asks whether the rods and wheels act as the log and the mission say, and whether any axis is wired wrongly.

A steady rod looks just like a dipole, so a wrong one can hide behind a perfect fit. A wrong constant leaves a torque
unexplained, and the fit can pass that off as drag and move the dipole instead.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ....arrays import Floats
from ...logs.attitude_log import AXES
from ..estimators.estimate import listed
from ..estimators.problem import FitProblem, FitTuning
from ..estimators.rows import with_rods_scaled
from ..estimators.search import Start, ranked_starts, rate_sigma_rad_s
from ..estimators.smoother import WHITE_TORQUE_NM, SmootherFit, first_pass_cost, fit_from, refit
from ..estimators.states import CLOCK, DIPOLE, INERTIA, ROD_GAIN, FilterInputs
from .verdict import DECISIVE_COST, MOST_STRAIN, faults

_FREE_GAIN_SIGMA = 3.0
_FREE_GAIN_BIAS = 0.18  # The drive's jitter shows a rod's sign well, and its strength only this well.
_DOUBTFUL_SIGMAS = 2.0
_UPWARD_BIAS_SIGMAS = 3.5  # A rod that does little but answer the magnetometer's noise seems this much too strong.
_FACTORS = (0.1, 0.2, 0.5, 2.0, 5.0, 10.0)
_HOPELESS_COST = 100.0


def actuator_findings(fit: SmootherFit, sound: bool) -> tuple[list[str], list[str]]:
    """Faults, and notes. Other constants are tried only on a fit that is `sound` yet doubtful: that takes a second."""
    inputs = fit.problem.inputs
    gains, sigma = _free_rod_gains(fit) if inputs.rod_am2.any() else (np.ones(3), np.zeros(3))
    spread = np.hypot(sigma, _FREE_GAIN_BIAS)
    excess = np.maximum(gains - 1 - _UPWARD_BIAS_SIGMAS * sigma, 0.0)
    sigmas_off = np.where(gains > 1, excess, 1 - gains) / spread
    doubtful = (sigmas_off > _DOUBTFUL_SIGMAS) | (gains - 1 > MOST_STRAIN * spread)
    found = [
        f"The {AXES[axis]} rod seems to act with {gains[axis]:+.2f} times the strength that the log gives it. "
        + (
            "Its sign is probably flipped."
            if gains[axis] < 0
            else "Check the rods' strength, and that no other torque acts."
        )
        for axis in np.flatnonzero((sigmas_off > MOST_STRAIN) | ((gains < 0) & (1 - gains > 3 * sigma)))
    ]
    if sound and not found and (fit.torque_excess > 1 or doubtful.any()):
        found += _wrong_constants(fit)
    return found, _trust_notes(fit, sigma) + _wheel_notes(fit)


def _trust_notes(fit: SmootherFit, gain_sigma: Floats) -> list[str]:
    inputs = fit.problem.inputs
    mean_am2 = np.abs((inputs.rod_am2 * inputs.rod_on_s).sum(axis=0)) / np.ptp(inputs.time_s)
    trusted = [AXES[axis] for axis in np.flatnonzero((gain_sigma > 0.5) & (mean_am2 > fit.sigma_am2))]
    note = "drive hardly varies, so the rods' sign and strength there are taken on trust."
    return [f"The {listed(trusted)} {note}"] if trusted else []


def _wheel_notes(fit: SmootherFit) -> list[str]:
    """A running wheel is the yardstick for both the inertia and the dipole, so a strained inertia casts doubt on it."""
    axis = int(np.argmax(fit.strain[INERTIA : INERTIA + 3]))
    if not fit.problem.inputs.wheel_nms.any() or fit.strain[INERTIA + axis] < _DOUBTFUL_SIGMAS:
        return []
    change = fit.state[INERTIA + axis] / fit.problem.inertia_kg_m2[axis, axis] - 1
    return [
        f"The fit needs the {AXES[axis]} moment of inertia {abs(change):.0%} {'larger' if change > 0 else 'smaller'}. "
        "If the inertia is right, the wheel's constant is off by about as much, and so is this answer."
    ]


def _free_rod_gains(fit: SmootherFit) -> tuple[Floats, Floats]:
    """The rods' gains and their σ by the motion alone, with nothing assumed of their strength or sign."""
    sigma = fit.problem.prior_sigma(fit.tuning, rate_sigma_rad_s(fit.problem))
    sigma[ROD_GAIN:CLOCK] = _FREE_GAIN_SIGMA
    sigma[DIPOLE:INERTIA] *= _FREE_GAIN_SIGMA
    inputs = fit.problem.inputs
    with_jitter = inputs._replace(calm_rod_am2=inputs.rod_am2, calm_rod_on_s=inputs.rod_on_s)
    result = replace(fit.problem, inputs=with_jitter).run(fit.path, fit.tuning, sigma)
    return result.state[ROD_GAIN:CLOCK], np.sqrt(np.diag(result.covariance)[ROD_GAIN:CLOCK])


def _wrong_constants(fit: SmootherFit) -> list[str]:
    """A sentence, if other hardware explains the log far better than `fit` does, with no more torque than is usual."""
    costs, usual = {}, FitTuning(WHITE_TORQUE_NM * fit.problem.size)
    for description, inputs in _other_hardware(fit.problem.inputs):
        other = refit(fit, replace(fit.problem, inputs=inputs), usual, fit.cost + _HOPELESS_COST)
        if other and other.cost < fit.cost - DECISIVE_COST:
            costs[description] = other.cost
    if not costs:
        return []
    # Only ratios show in the motion, so the blame may belong to any of these.
    return [
        f"A constant is probably wrong: the motion fits far better with {min(costs, key=costs.__getitem__)}. "
        "Check the rods' strength and order, the wheel's constant, their columns' units, and the inertia."
    ]


def _other_hardware(inputs: FilterInputs) -> Iterator[tuple[str, FilterInputs]]:
    for factor in _FACTORS if inputs.wheel_nms.any() else ():
        yield f"about {factor:g} times the wheel momentum", inputs._replace(wheel_nms=inputs.wheel_nms * factor)
    if not inputs.rod_am2.any():
        return
    for factor in _FACTORS:
        yield f"rods about {factor:g} times as strong", with_rods_scaled(inputs, factor)
    for first, second in combinations(range(3), 2):
        order = np.arange(3)
        order[[first, second]] = second, first
        tables = ("rod_am2", "rod_on_s", "calm_rod_am2", "calm_rod_on_s")
        swapped = {name: np.ascontiguousarray(getattr(inputs, name)[:, order]) for name in tables}
        yield f"the {AXES[first]} and {AXES[second]} rods swapped", inputs._replace(**swapped)


_MIRRORS = ("-x,y,z", "x,-y,z", "x,y,-z")
_OTHERS = ("-x,-y,z", "-x,y,-z", "x,-y,-z", "-x,-y,-z", "y,x,z", "z,y,x", "x,z,y")
_WORTH_FITTING = 100.0  # in cost
_MOST_FITTED = 4


def miswiring(problem: FitProblem, start: Start | None, cost: float, thorough: bool) -> str | None:
    """A sentence, if another reading of the log fits far better than `cost`, the best for the log as given."""
    bar = first_pass_cost(problem, start) + _WORTH_FITTING if start else np.inf
    promising = []
    for description, inputs in _readings(problem.inputs, thorough):
        other = replace(problem, inputs=inputs)
        for first in ranked_starts(other)[:1]:
            if (first_cost := first_pass_cost(other, first)) < bar:
                promising.append((first_cost, description, other, first))
    promising.sort(key=lambda each: each[0])
    costs = {}
    for _, description, other, first in promising[:_MOST_FITTED]:
        fit = fit_from(other, first, cost + _WORTH_FITTING)
        if fit and not faults(fit) and fit.cost < cost - DECISIVE_COST:
            costs[description] = fit.cost
    if not costs:
        return None
    likely = [description for description in sorted(costs) if costs[description] < min(costs.values()) + DECISIVE_COST]
    return (
        f"An axis is probably flipped or swapped: the motion fits far better with {', or with '.join(likely)}. "
        + ("The log cannot tell which. " if len(likely) > 1 else "")
        + "Check that against the spacecraft, correct the columns or the mission's roles, and estimate again."
    )


def _readings(inputs: FilterInputs, thorough: bool) -> Iterator[tuple[str, FilterInputs]]:
    for axes in _MIRRORS + (_OTHERS if thorough else ()):
        names = axes.split(",")
        signs = [-1.0 if name.startswith("-") else 1.0 for name in names]
        field_t = np.ascontiguousarray(inputs.field_t[:, ["xyz".index(name[-1]) for name in names]] * signs)
        yield f"the magnetometer's axes as {axes}", inputs._replace(field_t=field_t)
    if inputs.wheel_nms.any():
        yield "the wheel speed's sign reversed", inputs._replace(wheel_nms=-inputs.wheel_nms)
    used = inputs.rod_am2.any(axis=0)
    flips = {f"the {AXES[axis]} rod's": np.arange(3) == axis for axis in np.flatnonzero(used)}
    for rods, flipped in (flips | ({"every rod's": used} if used.sum() > 1 else {})).items() if thorough else ():
        yield f"{rods} sign reversed", with_rods_scaled(inputs, np.where(flipped, -1.0, 1.0))
