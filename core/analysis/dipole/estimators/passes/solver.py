"""Levenberg–Marquardt over many arcs, and the learning of how noisy the sensors are and how much they wander.

Each arc's own unknowns are eliminated by the Schur complement, so the work grows in step with the number of arcs.
Residuals have Student's t distribution, so that a wild sample or a lost arc has little say.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .....arrays import Floats, Ints
from .....physics.quaternion_kernels import Quaternion, turned
from .....physics.vector import as_vec3
from . import unknowns as at
from .arcs import PassArc
from .model import GYRO, MAGNETOMETER_RATE, fly, predict, sensitivities
from .unknowns import COUNT, KnownHardware, own_prior, shared_prior, span

_DEGREES = 5.0  # of Student's t
_INFORMATION = 0.7  # Reweighted squares overstate what such residuals tell; this brings σ back to the truth.
_NUDGE = 1e-6  # of an unknown's prior σ, for derivatives
_FARTHEST = 1e6  # A residual is cut off at so many σ, where a trial step has made the flight blow up.
_MOST_DAMPING = 1e8
_CORRECTIONS, _SLIGHT_GAIN = 3, 0.3
_LAGS = 8  # over which residuals are tested for running together
_PRIOR_SAMPLES = 0.5  # What was believed of a size counts as so many samples of it.
_LEAST_JITTER_S = 0.003
_WIDEST_GAIN = 0.25
_UNBOUND = span(at.TURN, 6)  # The attitude and the rate have no prior.


class SensorNoise(NamedTuple):
    """A row has six channels: the field along its own motion and twice across it, then the gyro's axes."""

    sigma: Floats
    """For each channel."""
    least_sigma: Floats
    jitter_s: float
    """Of the time tags. It adds to the first channel."""
    run_rows: Floats
    """For each channel, how many rows are worth one independent sample."""


class ArcState(NamedTuple):
    """An arc, with what the fit holds for it alone."""

    arc: PassArc
    attitude: Quaternion
    """Body from inertial, at its middle."""
    own: Floats


@dataclass(frozen=True)
class PassFit:
    """Values for all unknowns, with the priors and the noise under which they are judged."""

    hardware: KnownHardware
    states: tuple[ArcState, ...]
    shared: Floats
    noise: SensorNoise
    shared_factor: Floats
    """On the σ of each shared unknown's prior. Zero holds it where it is."""
    own_factor: Floats

    @cached_property
    def linearised(self) -> "Linearised":
        return Linearised(self)

    @cached_property
    def posterior(self) -> "Posterior":
        return self.linearised.posterior()

    @property
    def dipole_am2(self) -> Floats:
        return self.shared[span(at.DIPOLE)]

    @property
    def dipole_covariance_am4(self) -> Floats:
        return self.posterior.shared[span(at.DIPOLE), span(at.DIPOLE)]

    @property
    def dipole_sigma_am2(self) -> Floats:
        return np.sqrt(np.abs(np.diag(self.dipole_covariance_am4)))

    @property
    def passes(self) -> int:
        return len({state.arc.pass_number for state in self.states})

    @property
    def has_orbit(self) -> bool:
        return any(state.arc.has_orbit for state in self.states)

    @property
    def samples(self) -> int:
        return sum(int(state.arc.has_field.sum()) for state in self.states)

    def path(self, state: ArcState) -> Floats:
        """One of its arcs as flown, in the columns of `model.fly`."""
        return fly(state.arc.tables, state.attitude, self.shared + state.own)

    def with_states(self, states: Sequence[ArcState]) -> Self:
        return replace(self, states=tuple(states))

    def holding(self, unknowns: slice) -> Self:
        """With those shared unknowns held at their present values."""
        factor = self.shared_factor.copy()
        factor[unknowns] = 0.0
        return replace(self, shared_factor=factor)


class Posterior(NamedTuple):
    """The covariances of a fit."""

    shared: Floats
    own_variance: Floats
    """A row for each arc."""
    whole: Floats
    """For each arc, of the sum of the shared part and its own."""


class _Weighed(NamedTuple):
    """One arc's residuals. Each table has a row for each of the arc's, and a column for each channel."""

    to_channels: Floats
    """For each row, the matrix that takes errors in the readings to channels, in units of their σ."""
    present: Floats
    sigma: Floats
    residual: Floats
    weight: Floats
    jacobian: Floats
    """Of the weighted channels, end to end, by the unknowns that are free."""
    free: Ints


class TrialFit(NamedTuple):
    """A fit near the one that was linearised, judged under that one's weights."""

    fit: PassFit
    residuals: list[Floats]
    cost: float


class Linearised:
    """A fit's normal equations. Its weights stay as they are while steps from it are tried."""

    def __init__(self, fit: PassFit) -> None:
        self._fit = fit
        self.mean, believed = shared_prior(fit.hardware)
        self.shared_sigma = believed * fit.shared_factor
        self.own_sigma = np.array([_own_sigma(fit, state.arc) for state in fit.states])
        self.arcs = [self._weighed(state, own, believed) for state, own in zip(fit.states, self.own_sigma, strict=True)]
        self._normal = np.zeros((len(self.arcs), COUNT, COUNT))
        for normal, each in zip(self._normal, self.arcs, strict=True):
            normal[np.ix_(each.free, each.free)] = each.jacobian @ each.jacobian.T
        self._own = np.flatnonzero(self.own_sigma.any(axis=0))
        self._shared = np.flatnonzero(self.shared_sigma)
        residuals = [each.residual for each in self.arcs]
        self.arc_costs = self._arc_costs(fit, residuals)
        self.cost = float(self.arc_costs.sum() + self._shared_cost(fit))
        self.standing = TrialFit(fit, residuals, self.cost)

    @cached_property
    def surprise(self) -> float:
        """The negative logarithm of the evidence, by Laplace's method. It compares any two fits of the same rows."""
        worth = _INFORMATION / self._fit.noise.run_rows
        own_normal, _, shared_normal = self._eliminated(0.0)
        narrowing = np.linalg.slogdet(own_normal)[1].sum() + np.linalg.slogdet(shared_normal)[1]
        return float(self.cost + narrowing / 2 + sum(np.sum(np.log(e.sigma) * e.present * worth) for e in self.arcs))

    def descent(self, damping: float) -> TrialFit:
        """Where a step leads. Damping narrows every prior about the present values.

        The valleys of the cost are curved, so that a long step along one ends on its side. Further steps with the
        same derivatives, which cost little, bring it back to the floor.
        """
        own, shared = self._own, self._shared
        own_normal, answer, shared_normal = self._eliminated(damping)
        own_steps, shared_step = np.zeros((len(self.arcs), len(own))), np.zeros(len(shared))
        trials = [self.standing]
        for _ in range(_CORRECTIONS + 1):
            fit, gradient = trials[-1].fit, np.zeros((len(self.arcs), COUNT))
            for row, each, residual in zip(gradient, self.arcs, trials[-1].residuals, strict=True):
                row[each.free] = each.jacobian @ (residual * np.sqrt(each.weight)).ravel()
            own_pull = (self.own_sigma * gradient - self._own_strain(fit))[:, own] - damping * own_steps
            pull = (self.shared_sigma * gradient.sum(axis=0) - self._shared_strain(fit))[shared] - damping * shared_step
            further = np.linalg.solve(shared_normal, pull - np.einsum("aij,ai->j", answer, own_pull))
            shared_step += further
            own_steps += np.linalg.solve(own_normal, own_pull[:, :, None])[:, :, 0] - answer @ further
            trials.append(self._tried(own_steps, shared_step))
            gain = trials[-2].cost - trials[-1].cost
            if abs(gain) < _SLIGHT_GAIN or (len(trials) > 2 and not gain > 0):
                break
        return min(trials[1:], key=lambda trial: trial.cost)

    def _tried(self, own_steps: Floats, shared_step: Floats) -> TrialFit:
        shared, states, residuals = self._fit.shared.copy(), [], []
        shared[self._shared] += self.shared_sigma[self._shared] * shared_step
        own_steps = own_steps * self.own_sigma[:, self._own]
        for state, each, step in zip(self._fit.states, self.arcs, own_steps, strict=True):
            own = state.own.copy()
            own[self._own] += step
            attitude = turned(state.attitude, as_vec3(own[span(at.TURN)]))
            own[span(at.TURN)] = 0.0
            states.append(ArcState(state.arc, attitude, own))
            residuals.append(_channels(each.to_channels, state.arc, predict(state.arc.tables, attitude, shared + own)))
        fit = replace(self._fit, shared=shared, states=tuple(states))
        cost = float(self._arc_costs(fit, residuals).sum() + self._shared_cost(fit))
        return TrialFit(fit, residuals, cost if np.isfinite(cost) else np.inf)

    def posterior(self) -> Posterior:
        own, shared, count = self._own, self._shared, len(self.arcs)
        own_normal, answer, shared_normal = self._eliminated(0.0)
        scaled = np.linalg.inv(shared_normal)
        # How the shared part, and each arc's own in answer to it, move with the shared unknowns.
        shared_by, own_by = np.zeros((COUNT, len(shared))), np.zeros((count, COUNT, len(shared)))
        shared_by[shared, np.arange(len(shared))] = self.shared_sigma[shared]
        own_by[:, own] = -self.own_sigma[:, own, None] * answer
        alone = np.zeros((count, COUNT, COUNT))
        own_sigma = self.own_sigma[:, own]
        alone[:, own[:, None], own] = np.linalg.inv(own_normal) * own_sigma[:, :, None] * own_sigma[:, None]
        return Posterior(
            shared_by @ scaled @ shared_by.T,
            np.einsum("aii->ai", alone) + np.sum(own_by @ scaled * own_by, axis=2),
            alone + (own_by + shared_by) @ scaled @ (own_by + shared_by).transpose(0, 2, 1),
        )

    def _eliminated(self, damping: float) -> tuple[Floats, Floats, Floats]:
        """In units of the priors' σ: each arc's matrix, how it answers a shared step, and the shared matrix."""
        own, shared = self._own, self._shared
        own_sigma, shared_sigma = self.own_sigma[:, own], self.shared_sigma[shared]
        rows = self._normal[:, own] * own_sigma[:, :, None]
        own_normal = rows[:, :, own] * own_sigma[:, None] + (1 + damping) * np.eye(len(own))
        coupling = rows[:, :, shared] * shared_sigma
        answer = np.linalg.solve(own_normal, coupling) if len(shared) else coupling
        normal = self._normal.sum(axis=0)[np.ix_(shared, shared)] * np.outer(shared_sigma, shared_sigma)
        normal -= (coupling.transpose(0, 2, 1) @ answer).sum(axis=0)
        return own_normal, answer, normal + (1 + damping) * np.eye(len(shared))

    def _weighed(self, state: ArcState, own_sigma: Floats, believed: Floats) -> _Weighed:
        arc, noise, values = state.arc, self._fit.noise, self._fit.shared + state.own
        predicted = np.nan_to_num(predict(arc.tables, state.attitude, values), posinf=0.0, neginf=0.0)
        motion_t_s = predicted[:, MAGNETOMETER_RATE:]
        speed_t_s = np.linalg.norm(motion_t_s, axis=1)
        sigma = np.tile(noise.sigma, (len(predicted), 1))
        sigma[:, 0] = np.hypot(sigma[:, 0], noise.jitter_s * speed_t_s)
        present = np.isfinite(arc.readings).astype(float)
        to_channels = np.tile(np.eye(6), (len(predicted), 1, 1))
        to_channels[:, :GYRO, :GYRO] = _first_axis_along(motion_t_s, speed_t_s)
        to_channels *= (present / sigma)[:, :, None]
        residual = _channels(to_channels, arc, predicted)
        weight = _reweighting(residual) * _INFORMATION / noise.run_rows
        free = np.flatnonzero(self.shared_sigma + own_sigma)
        slopes = sensitivities(arc.tables, state.attitude, values, free, _NUDGE * (believed + own_sigma)[free])
        slopes[~np.isfinite(slopes)] = 0.0
        jacobian = (to_channels * np.sqrt(weight)[:, :, None]) @ slopes.transpose(1, 2, 0)
        return _Weighed(to_channels, present, sigma, residual, weight, jacobian.reshape(-1, len(free)).T, free)

    def _arc_costs(self, fit: PassFit, residuals: list[Floats]) -> Floats:
        worth = _INFORMATION * (_DEGREES + 1) / 2 / fit.noise.run_rows
        misfits = [np.log1p(each**2 / _DEGREES).sum(axis=0) @ worth for each in residuals]
        return np.asarray(misfits + np.sum(self._own_strain(fit) ** 2, axis=1) / 2)

    def _shared_cost(self, fit: PassFit) -> float:
        return float(np.sum(self._shared_strain(fit) ** 2) / 2)

    def _shared_strain(self, fit: PassFit) -> Floats:
        return _ratio(fit.shared - self.mean, self.shared_sigma)

    def _own_strain(self, fit: PassFit) -> Floats:
        strain = _ratio(np.array([state.own for state in fit.states]), self.own_sigma)
        strain[:, _UNBOUND] = 0.0
        return strain


def refined(fit: PassFit, steps: int, enough: float = 0.05, learning: int = 0) -> PassFit:
    """After at most so many steps, or the first that lowers the cost by less than `enough`.

    With `learning`, each step also learns the noise and the priors' sizes, and at least so many are taken.
    """
    damping = 0.0
    for taken in range(1, steps + 1):
        here = fit.linearised
        while (trial := here.descent(damping)).cost > here.cost + enough / 10 and damping < _MOST_DAMPING:
            damping = max(10 * damping, 3.0)
        trial = min(here.standing, trial, key=lambda each: each.cost)
        fit, damping = _relearnt(here.standing.fit, trial) if learning else trial.fit, damping / 10
        if here.cost - trial.cost < enough and taken >= learning:
            break
    return fit


def _relearnt(before: PassFit, trial: TrialFit) -> PassFit:
    """The trial, with the noise and the priors' sizes that it shows, by a step of MacKay's evidence rule."""
    here, posterior, fit = before.linearised, before.posterior, trial.fit
    shared_factor, own_factor = fit.shared_factor.copy(), fit.own_factor.copy()
    squares = _ratio(fit.shared - here.mean, here.shared_sigma) ** 2
    seen = (here.shared_sigma > 0) - _ratio(np.diag(posterior.shared), here.shared_sigma**2)
    for group in at.SHARED_GROUPS:
        if shared_factor[group].all():
            shared_factor[group] = max(1.0, _resized(shared_factor[group][0], squares[group], seen[group], 2.0))
    learnable = here.own_sigma * np.array([_learnable(state.arc) for state in fit.states])
    squares = _ratio(np.array([state.own for state in fit.states]), learnable) ** 2
    seen = (learnable > 0) - _ratio(posterior.own_variance, learnable**2)
    for group in at.OWN_GROUPS:
        own_factor[group] = _resized(own_factor[group][0], squares[:, group], seen[:, group], _PRIOR_SAMPLES)
    # With no orbit a gain and a field trade for each other, and a lost fit would explain itself by an absurd pair.
    own_factor[at.GAIN] = min(own_factor[at.GAIN], _WIDEST_GAIN / at.OWN_GAIN)
    noise = _relearnt_noise(before, np.concatenate(trial.residuals))
    return replace(fit, noise=noise, shared_factor=shared_factor, own_factor=own_factor)


def with_runs_allowed_for(fit: PassFit) -> PassFit:
    """Gives less weight to each channel whose residuals run together from row to row, as a poor model's do."""
    residuals = [each.residual * np.sqrt(_reweighting(each.residual)) for each in fit.linearised.arcs]
    power = sum(np.sum(each**2, axis=0) for each in residuals)
    run_rows = np.ones(6)
    for lag in range(1, _LAGS):
        together = sum(np.sum(each[lag:] * each[:-lag], axis=0) for each in residuals)
        run_rows += 2 * (1 - lag / _LAGS) * _ratio(np.asarray(together), np.asarray(power))
    return replace(fit, noise=fit.noise._replace(run_rows=np.maximum(run_rows, 1.0)))


def arc_misfits(fit: PassFit) -> Floats:
    """For each arc, the size of its worse sensor's residuals in σ. It is near 1 for a good one."""
    misfits = np.zeros((len(fit.states), 2))
    for misfit, each in zip(misfits, fit.linearised.arcs, strict=True):
        for sensor, channels in enumerate((span(0), span(GYRO))):
            if len(sizes := np.linalg.norm(each.residual[each.present[:, channels.start] > 0, channels], axis=1)):
                misfit[sensor] = np.quantile(sizes, 0.7) / 2.2
    return np.asarray(misfits.max(axis=1))


def _relearnt_noise(fit: PassFit, residual: Floats) -> SensorNoise:
    noise, arcs = fit.noise, fit.linearised.arcs
    leverage = np.concatenate([
        np.sum(each.jacobian * (whole[np.ix_(each.free, each.free)] @ each.jacobian), axis=0).reshape(-1, 6)
        for each, whole in zip(arcs, fit.posterior.whole, strict=True)
    ])  # fmt: skip
    squares = _reweighting(residual) * residual**2
    spare = np.concatenate([each.present for each in arcs]) * np.clip(1 - leverage, 0.02, 1.0)
    jittered = 1 - (noise.sigma[0] / np.concatenate([each.sigma[:, 0] for each in arcs])) ** 2
    jitter_s = noise.jitter_s * np.sqrt((jittered @ squares[:, 0] + 0.1) / (jittered @ spare[:, 0] + 0.1))
    variance = noise.sigma**2
    variance[:GYRO] *= (squares[:, 1:GYRO].sum() + 1e-3) / (spare[:, 1:GYRO].sum() + 1e-3)
    if spare[:, GYRO:].any():
        # The gyro's axes are taken to be alike, until there are samples enough to show otherwise.
        sums, counts = variance[GYRO:] * squares[:, GYRO:].sum(axis=0), spare[:, GYRO:].sum(axis=0)
        variance[GYRO:] = (sums + 5 * sums.sum() / counts.sum()) / (counts + 5)
    sigma = np.maximum(np.sqrt(variance), noise.least_sigma)
    return noise._replace(sigma=sigma, jitter_s=float(np.clip(jitter_s, _LEAST_JITTER_S, 1.0)))


def _resized(factor: float, squares: Floats, seen: Floats, prior_samples: float) -> float:
    return float(np.sqrt((factor**2 * squares.sum() + prior_samples) / (max(seen.sum(), 0.0) + prior_samples)))


def _learnable(arc: PassArc) -> Floats:
    """Ones for an arc's own unknowns whose size is learnt. With no orbit, the field's is known from physics."""
    learnable = np.ones(COUNT)
    learnable[span(at.FIELD, 3 * at.FIELD_TERMS)] = arc.has_orbit
    return learnable


def _own_sigma(fit: PassFit, arc: PassArc) -> Floats:
    return own_prior(fit.hardware, arc.tables.reach_s, arc.has_orbit) * fit.own_factor ** _learnable(arc)


def _channels(to_channels: Floats, arc: PassArc, predicted: Floats) -> Floats:
    errors = np.where(np.isnan(arc.readings), 0.0, arc.readings - predicted[:, :MAGNETOMETER_RATE])
    return np.fmax(np.fmin(np.einsum("nij,nj->ni", to_channels, errors), _FARTHEST), -_FARTHEST)


def _reweighting(residual: Floats) -> Floats:
    return (_DEGREES + 1) / (_DEGREES + residual**2)


def _first_axis_along(vectors: Floats, lengths: Floats) -> Floats:
    """For each vector, an orthogonal matrix whose first row lies along it: a Householder reflection."""
    normal = vectors.copy()
    normal[:, 0] += np.copysign(lengths + 1e-30, vectors[:, 0])
    return np.asarray(np.eye(3) - 2 * normal[:, :, None] * normal[:, None] / np.sum(normal**2, axis=1)[:, None, None])


def _ratio(values: Floats, by: Floats) -> Floats:
    return np.divide(values, by, out=np.zeros(values.shape), where=by > 0)
