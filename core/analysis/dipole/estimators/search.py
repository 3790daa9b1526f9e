"""Finds where to start. One field sample fixes the attitude but for a turn about the field, and so for the rate."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from ....physics.quaternions import compose, quaternion_from_rotation_vector, transform, unit
from .problem import FitProblem, FitTuning
from .states import ATTITUDE, RATE

SEARCH_ROWS = 400
_SEARCH_TIME_S = 2000.0
_SEARCH_FIELD_NOISE_T = 600e-9
_SAME_END_RAD = 0.1


@dataclass(frozen=True)
class Start:
    """A first attitude and rate to fit from, and the filter's cost from there."""

    body_from_inertial: Floats
    rate_rad_s: Floats
    cost: float = np.inf
    last_body_from_inertial: Floats | None = None


def field_turn_rate_rad_s(problem: FitProblem) -> float:
    """How fast the field turns in the body early in the log, at its faster moments."""
    rates = _apparent_rates(problem, 60)
    return float(np.percentile(np.linalg.norm(rates, axis=1), 90))


def rate_sigma_rad_s(problem: FitProblem) -> float:
    """How uncertain a start's rate is: more so the faster the field turns in the body."""
    return 0.003 + field_turn_rate_rad_s(problem)


def search_tuning(problem: FitProblem) -> FitTuning:
    """A forgiving tuning, under which the filter converges from a poor start."""
    gyroscopic_nm = 0.01 * np.trace(problem.inertia_kg_m2) / 3 * field_turn_rate_rad_s(problem) ** 2
    return FitTuning(1e-6 * problem.size + gyroscopic_nm, _SEARCH_FIELD_NOISE_T, sensors_frozen=True)


def ranked_starts(problem: FitProblem, thorough: bool = False) -> list[Start]:
    """Best first. Of starts that end in the same attitude, only the best is kept."""
    time_s, tuning = problem.inputs.time_s, search_tuning(problem)
    rows = min(problem.rows, max(SEARCH_ROWS, int(np.searchsorted(time_s, time_s[0] + _SEARCH_TIME_S))))
    sigma = problem.prior_sigma(tuning, rate_sigma_rad_s(problem))
    if thorough:
        sigma[ATTITUDE : ATTITUDE + 3] /= 2
        sigma[RATE : RATE + 3] /= 2
    tried = []
    for start in _starts(problem, thorough):
        path = problem.start(start.body_from_inertial, start.rate_rad_s, rows)
        cost = problem.run(path, tuning, sigma, extend=True).cost
        if np.isfinite(cost):
            tried.append(Start(start.body_from_inertial, start.rate_rad_s, cost, path.body_from_inertial[-1]))
    distinct: list[Start] = []
    for start in sorted(tried, key=lambda start: start.cost):
        ends = np.reshape([other.last_body_from_inertial for other in distinct], (-1, 4))
        if not (np.abs(ends @ start.last_body_from_inertial) > np.cos(_SAME_END_RAD / 2)).any():
            distinct.append(start)
    return distinct


def _starts(problem: FitProblem, thorough: bool) -> list[Start]:
    inputs = problem.inputs
    seen, model = unit(inputs.field_t[0]), unit(inputs.model_field_t[0])
    axis = np.cross(seen, model)
    aligned = quaternion_from_rotation_vector(
        axis / max(float(np.linalg.norm(axis)), 1e-9) * np.arccos(np.clip(seen @ model, -1, 1))
    )
    turns = np.linspace(0, 2 * np.pi, 24 if thorough else 12, endpoint=False)
    attitudes = list(compose(quaternion_from_rotation_vector(turns[:, None] * seen), aligned))
    if np.isfinite(inputs.body_from_inertial[0]).all():
        attitudes.append(inputs.body_from_inertial[0])
    apparent = _apparent_rates(problem, 2)[0]
    field_turn = np.cross(model, inputs.model_field_rate_t_s[0]) / np.linalg.norm(inputs.model_field_t[0])
    spins = np.linspace(-2, 2, 7) * field_turn_rate_rad_s(problem) if thorough else np.zeros(1)
    gyro = inputs.gyro_rad_s[np.isfinite(inputs.gyro_rad_s).all(axis=1)]
    if problem.sensors.gyro_noise_rad_s and len(gyro):
        spins = np.array([gyro[0] @ seen])
    return [Start(q, apparent + transform(q, field_turn) + spin * seen) for q in attitudes for spin in spins]


def _apparent_rates(problem: FitProblem, samples: int) -> Floats:
    """The body rates, across the field, that would explain the first samples if the field stood still."""
    rows = np.flatnonzero(np.isfinite(problem.inputs.field_t[:, 0]))[:samples]
    direction = unit(problem.inputs.field_t[rows])
    turn = np.cross(direction[1:], direction[:-1])
    angle = np.arctan2(np.linalg.norm(turn, axis=1), (direction[1:] * direction[:-1]).sum(axis=1))
    return turn / (np.sinc(angle / np.pi).clip(0.01) * np.diff(problem.inputs.time_s[rows]))[:, None]
