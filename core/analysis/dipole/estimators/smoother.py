"""The iterated smoother: fits the whole motion, the dipole and every uncertain constant to a log."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats
from .kalman import smooth
from .problem import FilterPass, FitProblem, FitTuning
from .search import Start, rate_sigma_rad_s, search_tuning
from .states import CLOCK, DIPOLE, WILD_SIGMAS, Path

WHITE_TORQUE_NM = 1e-7
_RIVAL_STARTS = 3
_HOPELESS_START = 300.0  # in the search's cost
_MOST_PASSES = 12
_SETTLED_SIGMAS = 0.1
_CLOCK_STEP_S = 5.0  # Past this the field is evaluated again, not extrapolated.
_DIPOLE = slice(DIPOLE, DIPOLE + 3)


@dataclass(frozen=True)
class SmootherFit:
    """The motion and constants fitted to a log, with their uncertainty and the misfit of each reading."""

    problem: FitProblem
    tuning: FitTuning
    path: Path
    cost: float
    state: Floats
    covariance: Floats
    prior_sigma: Floats
    settled: bool
    innovation: Floats
    """Each reading less its prediction from the rows before, with its predicted σ beside it."""
    innovation_sigma: Floats
    dipole_history_am2: Floats
    sigma_history_am2: Floats

    @property
    def dipole_am2(self) -> Floats:
        return self.state[_DIPOLE]

    @property
    def sigma_am2(self) -> Floats:
        return np.sqrt(np.diag(self.covariance)[_DIPOLE])

    @property
    def clock_offset_s(self) -> float:
        return self.problem.clock_offset_s + float(self.state[CLOCK])

    @property
    def wild_share(self) -> float:
        ratios = np.abs(self.innovation / self.innovation_sigma)
        return float(np.mean(ratios[np.isfinite(ratios)] > 0.999 * WILD_SIGMAS))

    @property
    def misfit(self) -> float:
        """The mean square of the innovations over their σ, wild ones apart: 1 where the model holds."""
        ratios = np.abs(self.innovation / self.innovation_sigma)
        tame = ratios[ratios < 0.999 * WILD_SIGMAS]
        return float(np.mean(tame**2)) if tame.size else np.inf

    @property
    def torque_excess(self) -> float:
        """How many times more unmodelled torque the log needed than a spacecraft of its size should feel."""
        return max(self.tuning.white_torque_nm / (WHITE_TORQUE_NM * self.problem.size), self.tuning.slow_torque_factor)

    @property
    def strain(self) -> Floats:
        """How many prior σ each state has moved."""
        moved = np.abs(self.state - self.problem.prior_mean())
        return np.divide(moved, self.prior_sigma, out=np.zeros_like(moved), where=self.prior_sigma > 0)


def first_pass_cost(problem: FitProblem, start: Start) -> float:
    """Of one loose pass over the whole log: a cheap way to tell whether a start is worth fitting."""
    tuning = search_tuning(problem)
    path = problem.start(start.body_from_inertial, start.rate_rad_s, problem.rows)
    return problem.run(path, tuning, problem.prior_sigma(tuning, rate_sigma_rad_s(problem)), extend=True).cost


def fit_from(problem: FitProblem, start: Start, hopeless_cost: float = np.inf) -> SmootherFit | None:
    """Filters the whole log from `start`, then tightens the noise by stages. None if it diverges or is hopeless."""
    loose, rate_sigma = search_tuning(problem), rate_sigma_rad_s(problem)
    path = problem.start(start.body_from_inertial, start.rate_rad_s, problem.rows)
    final = FitTuning(WHITE_TORQUE_NM * problem.size)
    stages = (
        loose,
        FitTuning(loose.white_torque_nm / 3, loose.least_field_noise_t),
        FitTuning(max(loose.white_torque_nm / 10, final.white_torque_nm), loose.least_field_noise_t / 3),
    )
    for tuning in stages:
        result = problem.run(path, tuning, problem.prior_sigma(tuning, rate_sigma), extend=tuning is loose)
        if not np.isfinite(result.cost):
            return None
        smooth(path, result.trail, 1.0)
    return settle(problem, path, final, hopeless_cost)


def best_fits(problem: FitProblem, starts: list[Start]) -> list[SmootherFit]:
    """From the first few of `starts`, which are ranked. The best fit is first."""
    hopeful = [start for start in starts[:_RIVAL_STARTS] if start.cost < starts[0].cost + _HOPELESS_START]
    return sorted(filter(None, (fit_from(problem, start) for start in hopeful)), key=lambda fit: fit.cost)


def settle(problem: FitProblem, path: Path, tuning: FitTuning, hopeless_cost: float = np.inf) -> SmootherFit | None:
    """Smooths about `path` again and again, until the dipole stops moving."""
    sigma = problem.prior_sigma(tuning, rate_sigma_rad_s(problem))
    step, last_move = 1.0, np.inf
    for remaining in reversed(range(_MOST_PASSES)):
        if abs(clock_s := float(path.state[0, CLOCK])) > _CLOCK_STEP_S:
            problem = problem.with_clock_moved(clock_s)
            path.state[:, CLOCK] = 0.0
        result = problem.run(path, tuning, sigma)
        if not np.isfinite(result.cost) or (result.cost > hopeless_cost and np.isfinite(last_move)):
            return None
        shift_am2 = np.abs(result.state - path.state[-1])[_DIPOLE]
        move = float(np.max(shift_am2 / np.sqrt(np.diag(result.covariance)[_DIPOLE])))
        settled = move < _SETTLED_SIGMAS and last_move < 1.0
        if settled or not remaining:
            break
        step, last_move = step if move < 0.7 * last_move else 0.5, move
        smooth(path, result.trail, step)
    return _fit(problem, tuning, path, result, sigma, settled)


def refit(
    fit: SmootherFit, problem: FitProblem, tuning: FitTuning, hopeless_cost: float = np.inf
) -> SmootherFit | None:
    """Settles `problem` from a copy of `fit`'s path, since settling changes the path in place."""
    return settle(problem, Path(*(table.copy() for table in fit.path)), tuning, hopeless_cost)


def retuned(fit: SmootherFit) -> SmootherFit:
    """The fit with as much unmodelled torque as the log shows, if that is more than was assumed."""
    problem, tuning, cost = fit.problem, fit.tuning, fit.cost
    rate_sigma = rate_sigma_rad_s(problem)
    for _ in range(4):
        trials = (
            replace(tuning, white_torque_nm=3 * tuning.white_torque_nm),
            replace(tuning, slow_torque_factor=3 * tuning.slow_torque_factor),
        )
        costs = [problem.run(fit.path, trial, problem.prior_sigma(trial, rate_sigma)).cost for trial in trials]
        if min(costs) > cost - 2.0:
            break
        tuning, cost = trials[int(np.argmin(costs))], min(costs)
    if tuning is fit.tuning:
        return fit
    return refit(fit, problem, tuning) or fit


def _fit(
    problem: FitProblem, tuning: FitTuning, path: Path, result: FilterPass, prior_sigma: Floats, settled: bool
) -> SmootherFit:
    trail = result.trail
    return SmootherFit(
        problem,
        tuning,
        path,
        result.cost,
        result.state,
        result.covariance,
        prior_sigma,
        settled,
        trail.innovation.copy(),
        np.sqrt(trail.innovation_variance),
        path.state[:, _DIPOLE] + trail.correction[:, _DIPOLE],
        trail.dipole_sigma_am2.copy(),
    )
