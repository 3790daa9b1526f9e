"""Solves the momentum balance, with as much noise as the log shows.

The residual is far from white. On each inertial axis it is white noise on the momentum, a random walk, and the
integral of a slow torque. Taken from node to node and less its slow part, it has a covariance of five bands, so the
work grows only as the log's length. The three levels are those of the greatest marginal likelihood.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import median_filter
from scipy.optimize import minimize

from .....arrays import Bools, Floats
from ....logs.attitude_log import robust_sigma, white_noise
from .balance import MomentumBalance
from .priors import BalancePrior, Beliefs, balance_prior, usual_drag_nm

SLOW_TORQUE_TIME_S = 600.0
_LEAST_SLOW_SHARE = 0.01  # of the usual drag: a short log cannot show that there is no slow torque
_WILD_SIGMAS = 6.0
_MOST_ROUNDS = 3


class NoiseLevels(NamedTuple):
    """1σ on each axis."""

    momentum_nms: float  # in one row
    walk_nms: float  # in one second
    slow_torque_nm: float

    @property
    def unexplained_nm(self) -> float:
        """The size of the torque that the fit leaves over minutes."""
        return float(np.sqrt(3 * (self.slow_torque_nm**2 + self.walk_nms**2 / SLOW_TORQUE_TIME_S)))


@dataclass(frozen=True)
class BalanceFit:
    """The unknowns that best close a momentum balance, with their covariance."""

    balance: MomentumBalance
    """Without the steps that were wild."""
    beliefs: Beliefs
    noise: NoiseLevels
    cost: float
    """Twice the negative logarithm of the marginal likelihood."""
    unknowns: Floats
    covariance: Floats
    whitened: Floats
    """(steps, 3): the residual, of unit σ where the model holds."""

    def value(self, name: str) -> Floats:
        return self.unknowns[self.balance.places[name]]

    def covariance_of(self, name: str) -> Floats:
        return self.covariance[self.balance.places[name], self.balance.places[name]]

    def sigma(self, name: str) -> Floats:
        return np.sqrt(np.diag(self.covariance_of(name)))

    @property
    def residual_nms(self) -> Floats:
        """(nodes, 3): the inertial momentum that the fitted torques leave unexplained, plus a constant on each arc."""
        return self.balance.columns @ self.unknowns + self.balance.body_noise_nms


def fit_balance(balance: MomentumBalance, beliefs: Beliefs, noise: NoiseLevels | None = None) -> BalanceFit:
    """The best unknowns under `beliefs`. With no `noise`, its levels are fitted too, which is most of the work."""
    problem = _Whitener(balance, balance_prior(balance, beliefs))
    return problem.fit(beliefs, noise or problem.likeliest_noise())


def without_wild_steps(fit: BalanceFit) -> BalanceFit:
    """Fitted again without the steps at which the momentum jumps: a glitch, a firing, a slew too quick to follow."""
    for _ in range(_MOST_ROUNDS):
        steps, residual_nms = fit.balance.steps, fit.residual_nms
        changes_nms = residual_nms[steps + 1] - residual_nms[steps]
        # A large jump spoils the noise's levels, and with them the whitened residual of many good steps: it goes first.
        tame = _tame(changes_nms - median_filter(changes_nms, (7, 1), mode="mirror"), 4 * _WILD_SIGMAS)
        if tame.all():
            tame = _tame(fit.whitened, _WILD_SIGMAS)
        if tame.all() or tame.mean() < 0.5:
            break
        fit = fit_balance(fit.balance.keeping(tame), fit.beliefs)
    return fit


def _tame(residuals: Floats, sigmas: float) -> Bools:
    return np.abs(residuals).max(axis=1) <= sigmas * max(map(robust_sigma, residuals.T))


class _Whitener:
    def __init__(self, balance: MomentumBalance, prior: BalancePrior) -> None:
        self._balance, self._prior = balance, prior
        steps = balance.steps
        self._length_s = length_s = balance.node_s[steps + 1] - balance.node_s[steps]
        # What each step's slow torque keeps of the step before's.
        kept = np.exp(-np.diff(balance.node_s[steps] + length_s / 2, prepend=-np.inf) / SLOW_TORQUE_TIME_S)
        stated = balance.columns @ prior.mean + balance.body_noise_nms
        table = np.dstack([balance.columns @ prior.root, stated])
        self._torques = (table[steps + 1] - table[steps]) / length_s[:, None, None]
        fresh = self._torques - kept[:, None, None] * np.roll(self._torques, 1, axis=0)
        self._fresh = np.asfortranarray(fresh.reshape(len(steps), -1, order="F"))

        before, after = 1 / balance.node_rows[steps], 1 / balance.node_rows[steps + 1]
        shared = np.append(0.0, (np.diff(steps) == 1) * after[:-1] / (length_s[1:] * length_s[:-1]))
        self._bands = np.array(
            [
                _less_kept((before + after) / length_s**2, -shared, kept),
                _less_kept(1 / length_s, 0 * shared, kept),
                [1 - kept**2, 0 * kept, 0 * kept],
            ]
        )

    def likeliest_noise(self) -> NoiseLevels:
        """Searches the logarithms of the levels, from those of a first fit's residual."""
        typical_s = float(np.median(self._length_s))
        least_nm = _LEAST_SLOW_SHARE * usual_drag_nm(self._balance)
        rough_nm = max(white_noise(self._torques[:, :, -1]), least_nm)
        rough = NoiseLevels(rough_nm * typical_s, rough_nm * typical_s**0.5, rough_nm)
        left_nm = self._torques @ np.append(self._solve(rough)[1], 1.0)
        slow_nm = max(robust_sigma(left_nm) / 3, 2 * least_nm)
        start = np.log([rough.momentum_nms, rough.walk_nms / 3, slow_nm])
        lowest = [start[0] - 6, start[1] - 6, np.log(least_nm)]
        found = minimize(
            lambda logs: self._solve(NoiseLevels(*np.exp(logs)))[0],
            start,
            method="Nelder-Mead",
            bounds=list(zip(lowest, start + 8, strict=True)),
            options={"initial_simplex": np.vstack([start, start + np.eye(3)]), "xatol": np.inf, "fatol": 0.3},
        )
        return NoiseLevels(*np.exp(found.x).tolist())

    def fit(self, beliefs: Beliefs, noise: NoiseLevels) -> BalanceFit:
        cost, z, information, white = self._solve(noise)
        root = self._prior.root
        covariance = root @ cho_solve(information, root.T)
        residual = (white @ np.append(z, 1.0)).reshape(-1, 3, order="F")
        return BalanceFit(self._balance, beliefs, noise, cost, self._prior.mean + root @ z, covariance, residual)

    def _solve(self, noise: NoiseLevels) -> tuple[float, Floats, tuple[Floats, bool], Floats]:
        """The cost, the unknowns in units of their priors, their information's factor, and the whitened columns."""
        factor = cholesky_banded(np.tensordot(np.square(noise), self._bands, 1), lower=True)
        white = dtbtrs(factor, self._fresh, uplo="L")[0].reshape(3 * len(self._length_s), -1, order="F")
        gram = white.T @ white
        # The last term keeps the sum positive where rounding would lose the prior beside a very exact log.
        information = cho_factor(gram[:-1, :-1] + np.diag(1 + 1e-12 * np.diag(gram)[:-1]))
        z = -cho_solve(information, gram[:-1, -1])
        spread = 6 * np.log(factor[0]).sum() + 2 * np.log(np.diag(information[0])).sum()
        return float(np.sum((white @ np.append(z, 1.0)) ** 2) + z @ z + spread), z, information, white


def _less_kept(own: Floats, with_last: Floats, kept: Floats) -> Floats:
    """The lower bands of the covariance of eₖ − keptₖ eₖ₋₁, from each e's variance and its covariance with the last."""
    last_own, last_with_last, last_kept = (np.append(0.0, each[:-1]) for each in (own, with_last, kept))
    diagonal = own - 2 * kept * with_last + kept**2 * last_own
    first = with_last - kept * last_own + kept * last_kept * last_with_last
    second = -kept * last_with_last
    return np.array([diagonal, np.roll(first, -1), np.roll(second, -2)])
