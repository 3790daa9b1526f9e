"""Finds a dead thruster from telemetry alone: it was commanded, and the rate did not change.

One shot moves the rate by about the gyro's noise, so no single shot tells. For each thruster the detector keeps some
hypotheses "it has done nothing since this shot", follows how each would show in the rate filter's residuals, and sums
its log-likelihood ratio against the thruster working (the generalised likelihood ratio test of Willsky and Jones).
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...physics.thrusters import ThrusterLayout
from .rate_filter import BIAS, RATE, STATES, TORQUE_TREND, RateFilter, RateFilterStep
from .rate_kernels import absorb, add_evidence, add_scores

# By chance, a hypothesis passes a log-likelihood ratio L once in e^L tries at most.
_EVIDENCE = 14.0
_LEAD_OVER_RIVALS = 4.0
_LEAST_SHOTS = 4
_HYPOTHESES = 12
_JUMP_MEMORY_SAMPLES = 100
_BIAS_JUMP_RAD_S = 2e-3
_TREND_JUMP_PER_S = 1e-3  # Of a thruster's torque.
_LONGEST_BRIDGED_GAP_S = 120.0
_FASTEST_RAD_S = 1.0


@dataclass(frozen=True)
class Verdict:
    """Thruster `number`, from 1, was found dead, or found to work after all, over its last `shots` shots."""

    number: int
    dead: bool
    time_s: float
    shots: int


def _moved_on(errors: Floats, step: RateFilterStep) -> Floats:
    return (errors.reshape(-1, STATES) @ step.transition.T.copy()).reshape(errors.shape)


class _Jumps:
    """Innocent explanations: at one of the latest samples the gyro's bias, or the torque's trend, jumped by a
    plausible amount. Errors are per standard deviation of the jump.

    They matter only once a thruster is under suspicion, so the samples wait until a score is asked for.
    """

    def __init__(self, trend_sigma_nm_s: float) -> None:
        self._fresh = np.zeros((2, 3, STATES))
        self._fresh[0, :, BIAS], self._fresh[1, :, TORQUE_TREND] = (
            _BIAS_JUMP_RAD_S * np.eye(3),
            trend_sigma_nm_s * np.eye(3),
        )
        self._errors = np.zeros((_JUMP_MEMORY_SAMPLES, 2, 3, STATES))
        self._information = np.zeros((_JUMP_MEMORY_SAMPLES, 2, 3, 3))
        self._evidence = np.zeros((_JUMP_MEMORY_SAMPLES, 2, 3))
        self._newest = 0
        self.unweighed: deque[RateFilterStep] = deque(maxlen=_JUMP_MEMORY_SAMPLES)

    def _weigh(self, step: RateFilterStep) -> None:
        self._newest = newest = (self._newest + 1) % _JUMP_MEMORY_SAMPLES
        errors = _moved_on(self._errors, step)
        errors[newest], self._information[newest], self._evidence[newest] = self._fresh, 0.0, 0.0
        signatures = absorb(errors.reshape(-1, STATES), step.gain.T.copy())
        information, evidence = self._information.reshape(-1, 3), self._evidence.reshape(-1)
        add_evidence(information, evidence, signatures, step.inverse_variance, step.residual_rad_s)
        self._errors = errors

    def forget(self) -> None:
        self._errors[:] = self._information[:] = self._evidence[:] = 0.0
        self.unweighed.clear()

    def score(self) -> float:
        while self.unweighed:
            self._weigh(self.unweighed.popleft())
        jumps = np.linalg.solve(self._information + np.eye(3), self._evidence[..., None])[..., 0]
        return float((jumps * self._evidence).sum(axis=-1).max() / 2)


class DeadThrusterDetector:
    """The shots in a sample must be those that first show in the next sample's gyro reading."""

    def __init__(self, layout: ThrusterLayout, inertia_kg_m2: Floats) -> None:
        self._kicks_nms, self._inertia_kg_m2 = layout.kicks_nms, inertia_kg_m2
        self.dead: Bools = np.zeros(len(layout), dtype=bool)
        self._filter: RateFilter | None = None
        self._jumps = _Jumps(0.0)
        self._time_s, self._period_s, self._shots = -np.inf, np.inf, np.zeros(len(layout))
        # By thruster and hypothesis: the error that it would have left in the filter's state, its shots, the best
        # score of an innocent explanation while it has stood, and its own.
        self._errors = np.zeros((len(layout), _HYPOTHESES, STATES))
        self._shots_since = np.zeros((len(layout), _HYPOTHESES))
        self._innocence = np.zeros((len(layout), _HYPOTHESES))
        self._scores = np.full((len(layout), _HYPOTHESES), -np.inf)

    def feed(self, times_s: Floats, gyro_rad_s: Floats, shots: Floats) -> list[Verdict]:
        """Takes samples in order of time: a row of `gyro_rad_s` (n, 3) and of `shots` (n, thrusters) for each."""
        return [verdict for _, verdict in self.follow(times_s, gyro_rad_s, shots) if verdict]

    def follow(self, times_s: Floats, gyro_rad_s: Floats, shots: Floats) -> Iterator[tuple[float, Verdict | None]]:
        """As `feed`, but yields each usable sample's time and any verdict before it takes the next."""
        usable = (np.abs(gyro_rad_s) < _FASTEST_RAD_S).all(axis=1) & np.isfinite(shots).all(axis=1)
        for time_s, reading, fired in zip(times_s[usable].tolist(), gyro_rad_s[usable], shots[usable], strict=True):
            yield time_s, self._take(time_s, reading, fired)

    def acquit(self, number: int) -> None:
        """Forgets all that is held against a thruster."""
        self.dead[number - 1] = False
        self._scores[number - 1] = -np.inf

    def _take(self, time_s: float, gyro_rad_s: Floats, shots: Floats) -> Verdict | None:
        span_s, verdict = time_s - self._time_s, None
        if span_s <= 0:
            return None
        if span_s > _LONGEST_BRIDGED_GAP_S or span_s < self._period_s / 1.5:
            self._filter, self._period_s = None, span_s if span_s <= _LONGEST_BRIDGED_GAP_S else np.inf
            self._scores[:] = -np.inf
        elif self._filter is None:
            typical_nm = float(np.linalg.norm(self._kicks_nms, axis=1).mean()) / self._period_s
            self._filter, self._jumps = (
                RateFilter(self._inertia_kg_m2, typical_nm, gyro_rad_s),
                _Jumps(_TREND_JUMP_PER_S * typical_nm),
            )
        elif span_s > 1.5 * self._period_s:
            self._filter.resume(gyro_rad_s, span_s)
        else:
            self._weigh(self._filter.advance(span_s, (self._shots * ~self.dead) @ self._kicks_nms, gyro_rad_s))
            verdict = self._judge(self._filter, float(time_s))
        self._time_s, self._shots = time_s, shots
        return verdict

    def _weigh(self, step: RateFilterStep) -> None:
        """For a thruster that is already held dead, the hypotheses are that it works again."""
        self._errors = errors = _moved_on(self._errors, step)
        for index in self._shots.nonzero()[0].tolist():
            shots, weakest = float(self._shots[index]), self._scores[index].argmin()
            for table in (errors, self._shots_since, self._innocence, self._scores):
                table[index, weakest] = 0.0
            surprise_nms = self._kicks_nms[index] * (shots if self.dead[index] else -shots)
            errors[index, :, RATE] += surprise_nms @ step.inverse_inertia
            self._shots_since[index] += shots
        signatures = absorb(errors.reshape(-1, STATES), step.gain.T.copy())
        add_scores(self._scores.reshape(-1), signatures, step.inverse_variance, step.residual_rad_s)
        self._jumps.unweighed.append(step)

    def _judge(self, rate_filter: RateFilter, time_s: float) -> Verdict | None:
        thruster, hypothesis = divmod(int(self._scores.argmax()), _HYPOTHESES)
        score, shots = self._scores[thruster, hypothesis], self._shots_since[thruster, hypothesis]
        if not score > _EVIDENCE / 2:
            return None
        self._innocence = np.maximum(self._innocence, self._jumps.score())
        rival = np.delete(self._scores, thruster, axis=0).max(initial=self._innocence[thruster, hypothesis])
        if score < max(_EVIDENCE, rival + _LEAD_OVER_RIVALS) or shots < _LEAST_SHOTS:
            return None
        self._jumps.forget()
        rate_filter.state += self._errors[thruster, hypothesis]
        self.dead[thruster] = not self.dead[thruster]
        self._scores[:] = -np.inf
        return Verdict(thruster + 1, bool(self.dead[thruster]), time_s, round(shots))
