"""Asks whether the rods and wheels act as the log and the mission say, and whether any axis is wired wrongly.

A steady rod looks just like a dipole, so a wrong one can hide behind a perfect fit. A wrong constant leaves a torque
unexplained, and the fit can pass that off as drag and move the dipole instead.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ...logs.attitude_log import AXES
from ..estimators.estimate import listed
from ..estimators.problem import FitProblem, FitTuning
from ..estimators.rows import with_rods_scaled
from ..estimators.search import Start, ranked_starts, rate_sigma_rad_s
from ..estimators.smoother import WHITE_TORQUE_NM, SmootherFit, first_pass_cost, fit_from, refit
from ..estimators.states import CLOCK, DIPOLE, INERTIA, ROD_GAIN, FilterInputs
from .verdict import DECISIVE_COST, MOST_STRAIN, UNEXPLAINED, faults

_FREE_GAIN_SIGMA = 3.0
_FREE_GAIN_BIAS = 0.18  # The drive's jitter shows a rod's sign well, and its strength only this well.
_UPWARD_BIAS_SIGMAS = 3.5  # A rod that does little but answer the magnetometer's noise seems this much too strong.
_HOPELESS_COST = 40.0
_DOUBTFUL_SIGMAS, _WRONG_SIGMAS = 2.0, 3.0
_MOST_DISAGREEMENT = 0.25  # as a logarithm
_RODS_AGAINST_WHEEL = 0.035  # 1σ of three rods' mean strength over the wheel's constant
_WHEEL_SIGMA = 0.01
_KNOWN_MOMENT = 0.08
_USUAL_DISAGREEMENT, _DISAGREEMENT_SHARE = 0.02, 0.7  # What the wheel and the inertia differ by goes into σ, so far.


class ActuatorFindings(NamedTuple):
    """Faults withhold the dipole. `doubt_am4` is added to its covariance."""

    faults: list[str]
    notes: list[str]
    doubt_am4: Floats


class _Ratio(NamedTuple):
    """A constant as the motion shows it, over its stated value."""

    value: float = 1.0
    sigma: float = np.inf

    @property
    def sigmas_off(self) -> float:
        return abs(self.value - 1) / self.sigma

    def is_wrong(self, mends: bool) -> bool:
        far = self.value <= 0 or abs(np.log(self.value)) > _MOST_DISAGREEMENT
        return far and self.sigmas_off > (_DOUBTFUL_SIGMAS if mends else _WRONG_SIGMAS + 1)


def actuator_findings(fit: SmootherFit) -> ActuatorFindings:
    """Estimates each rod's gain, then the rods' strength and the inertia against the wheel, with all of them free."""
    inputs = fit.problem.inputs
    if not (inputs.rod_am2.any() or inputs.wheel_nms.any()):
        return ActuatorFindings([], [], np.zeros((3, 3)))
    gains, sigma = _free_rod_gains(fit) if inputs.rod_am2.any() else (np.ones(3), np.zeros(3))
    flipped = (gains < 0) & (1 - gains > 3 * sigma)
    excess = np.maximum(gains - 1 - _UPWARD_BIAS_SIGMAS * sigma, 0.0)
    odd = np.where(gains > 1, excess, 1 - gains) > MOST_STRAIN * np.hypot(sigma, _FREE_GAIN_BIAS)
    found = _scale_findings(fit)
    faulty = found.faults or (_rod_faults(fit, np.where(flipped | odd, gains, 1.0)) if (flipped | odd).any() else [])
    return ActuatorFindings(faulty, _trust_notes(fit, sigma) + found.notes, found.doubt_am4)


def _rod_faults(fit: SmootherFit, gains: Floats) -> list[str]:
    """Names the rods whose gain is not 1, if the fit is mended with those gains."""
    problem = replace(fit.problem, inputs=with_rods_scaled(fit.problem.inputs, gains))
    mended = refit(fit, problem, FitTuning(WHITE_TORQUE_NM * problem.size), fit.cost + 10 * _HOPELESS_COST)
    if mended is None or faults(mended) or mended.cost > fit.cost - _WRONG_SIGMAS**2:
        return [UNEXPLAINED]
    return [
        f"The {AXES[axis]} rod acts with {gains[axis]:+.2f} times the strength that the log gives it. "
        + ("Its sign is probably flipped." if gains[axis] < 0 else "Check that rod.")
        for axis in np.flatnonzero(gains != 1)
    ]


def _scale_findings(fit: SmootherFit) -> ActuatorFindings:
    """Only ratios show in the motion. Where the wheel, the rods and the inertia disagree, any of them may be wrong."""
    problem, dipole_am2 = fit.problem, fit.dipole_am2
    has_wheel = bool(problem.inputs.wheel_nms.any())
    doubt_am4 = np.outer(dipole_am2, dipole_am2) * _WHEEL_SIGMA**2 * has_wheel
    usual = FitTuning(WHITE_TORQUE_NM * problem.size)
    free = refit(fit, replace(problem, free_scales=True), usual, fit.cost + 10 * _HOPELESS_COST)
    if free is None or free.cost > fit.cost + _HOPELESS_COST:
        return ActuatorFindings([], [], doubt_am4)
    rods, (axis, moment) = _rods_ratio(free), _moment_ratio(free)
    mends = free.cost < fit.cost - DECISIVE_COST
    if rods.is_wrong(mends) or moment.is_wrong(mends):
        return ActuatorFindings([_wrong_constant(rods, moment, axis, has_wheel, mends)], [], doubt_am4)

    notes = []
    shift_am2 = free.dipole_am2 - dipole_am2
    doubt_am4 += np.diag(np.maximum(shift_am2**2 - (_DOUBTFUL_SIGMAS * fit.sigma_am2) ** 2, 0.0))
    # A gentle swing shows the moment only roughly, and that much of a disagreement is no sign of a wrong constant.
    chance = np.sqrt(free.covariance[INERTIA + axis, INERTIA + axis]) / abs(free.state[INERTIA + axis])
    scale_sigma = _DISAGREEMENT_SHARE * max(abs(np.log(abs(moment.value))) - max(_USUAL_DISAGREEMENT, chance), 0.0)
    doubt_am4 += np.outer(dipole_am2, dipole_am2) * scale_sigma**2
    if moment.sigmas_off > _DOUBTFUL_SIGMAS:
        notes.append(
            f"Against the wheel, the {AXES[axis]} moment of inertia is {moment.value:.2f} times the one stated. If the "
            "inertia is right, the wheel's constant is off by as much. The σ allows for that."
        )
    if rods.sigmas_off > _WRONG_SIGMAS:
        notes.append(
            f"Against the {'wheel' if has_wheel else 'inertia'}, the rods act with {rods.value:.2f} times their stated "
            "strength. Either may be wrong, and the σ allows for that."
        )
    return ActuatorFindings([], notes, doubt_am4)


def _rods_ratio(free: SmootherFit) -> _Ratio:
    sigma = np.sqrt(free.covariance[ROD_GAIN:CLOCK, ROD_GAIN:CLOCK].mean())
    return _Ratio(float(free.state[ROD_GAIN:CLOCK].mean()), float(np.hypot(sigma, _RODS_AGAINST_WHEEL)))


def _moment_ratio(free: SmootherFit) -> tuple[int, _Ratio]:
    """About the wheel's axis, where a swing about it shows that. The other moments only seem to be known."""
    problem = free.problem
    axis = int(np.argmax(np.abs(problem.inputs.wheel_nms).mean(axis=0)))
    stated, found = problem.inertia_kg_m2[axis, axis], free.state[INERTIA + axis]
    sigma = np.sqrt(free.covariance[INERTIA + axis, INERTIA + axis])
    if not problem.inputs.wheel_nms.any() or sigma > _KNOWN_MOMENT * stated:
        return axis, _Ratio()
    return axis, _Ratio(float(found / stated), float(np.hypot(sigma / stated, problem.inertia_tolerance)))


def _wrong_constant(rods: _Ratio, moment: _Ratio, axis: int, has_wheel: bool, mends: bool) -> str:
    def times(factor: float) -> str:
        return f"{float(f'{factor:.{2 if 0.6 < abs(factor) < 1.7 else 1}g}'):g} times"

    ratio = moment if moment.is_wrong(mends) else rods
    cures = []
    if has_wheel and all(abs(each.value - ratio.value) < _WRONG_SIGMAS * each.sigma for each in (rods, moment)):
        cures.append(f"about {times(1 / ratio.value)} the wheel momentum")
    if ratio is rods:
        cures.append(f"rods about {times(rods.value)} as strong")
        cures += [f"about {times(1 / rods.value)} the inertia"] * (not has_wheel)
    elif rods.sigmas_off < _WRONG_SIGMAS or not cures:
        cures.append(f"about {times(moment.value)} the {AXES[axis]} moment of inertia")
    return (
        f"A constant is probably wrong: the motion fits with {', or with '.join(cures)}. "
        + ("The log cannot tell which. " if len(cures) > 1 else "")
        + "Check that, and the columns' units."
    )


def _trust_notes(fit: SmootherFit, gain_sigma: Floats) -> list[str]:
    inputs = fit.problem.inputs
    mean_am2 = np.abs((inputs.rod_am2 * inputs.rod_on_s).sum(axis=0)) / np.ptp(inputs.time_s)
    trusted = [AXES[axis] for axis in np.flatnonzero((gain_sigma > 0.5) & (mean_am2 > fit.sigma_am2))]
    note = "drive hardly varies, so the rods' sign and strength there are taken on trust."
    return [f"The {listed(trusted)} {note}"] if trusted else []


def _free_rod_gains(fit: SmootherFit) -> tuple[Floats, Floats]:
    """The rods' gains and their σ by the motion alone, with nothing assumed of their strength or sign."""
    sigma = fit.problem.prior_sigma(fit.tuning, rate_sigma_rad_s(fit.problem))
    sigma[ROD_GAIN:CLOCK] = _FREE_GAIN_SIGMA
    sigma[DIPOLE:INERTIA] *= _FREE_GAIN_SIGMA
    inputs = fit.problem.inputs
    with_jitter = inputs._replace(calm_rod_am2=inputs.rod_am2, calm_rod_on_s=inputs.rod_on_s)
    result = replace(fit.problem, inputs=with_jitter).run(fit.path, fit.tuning, sigma)
    return result.state[ROD_GAIN:CLOCK], np.sqrt(np.diag(result.covariance)[ROD_GAIN:CLOCK])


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
    for first, second in combinations(range(3), 2) if thorough and used.any() else ():
        order = np.arange(3)
        order[[first, second]] = second, first
        tables = ("rod_am2", "rod_on_s", "calm_rod_am2", "calm_rod_on_s")
        swapped = {name: np.ascontiguousarray(getattr(inputs, name)[:, order]) for name in tables}
        yield f"the {AXES[first]} and {AXES[second]} rods swapped", inputs._replace(**swapped)
