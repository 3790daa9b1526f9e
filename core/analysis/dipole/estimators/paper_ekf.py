"""Steyn and Hashida's six-state filter of rate and dipole (their equations 8 to 12), with its iteration.

Its measurement is the rate from an attitude filter, which itself assumes a dipole. SNAP-1's team uplinked each
estimate and logged again. Here that attitude filter is run again on the ground, so one log serves for every round.
"""

from dataclasses import replace

import numpy as np

from ....arrays import Floats
from ....physics.quaternions import transform
from ....progress import Progress
from .estimate import AxisCurves, DipoleEstimate
from .problem import FitProblem, FitTuning
from .search import ranked_starts, rate_sigma_rad_s
from .states import DIPOLE, FIELD_ERROR, GYRO_BIAS, RATE, SLOW_TORQUE, Path

_LOOSENED = FitTuning(white_torque_nm=1e-5, least_field_noise_t=100e-9)
_RATE_NOISE_RAD_S = 1e-4
_TORQUE_NOISE_NM = 1e-7
_DIPOLE_PRIOR_AM2 = 0.2
_MOST_ROUNDS = 8
_SETTLED_AM2 = 5e-4
# The filter's own σ ignores every error of the model and is far too small. This is the method's accuracy instead.
_ACCURACY_AM2, _ACCURACY_SHARE = 0.004, 0.06


def ekf_estimate(problem: FitProblem, progress: Progress) -> DipoleEstimate:
    """The dipole by the paper's filter. If that does not converge, no axis is determined."""
    starts = ranked_starts(problem)
    diverged = DipoleEstimate.refused("ekf", "The attitude filter that supplies the rates did not converge.")
    if not starts:
        return diverged
    tuning = replace(_LOOSENED, white_torque_nm=_LOOSENED.white_torque_nm * problem.size)
    sigma = problem.prior_sigma(tuning, rate_sigma_rad_s(problem))
    sigma[SLOW_TORQUE:FIELD_ERROR] = sigma[DIPOLE:GYRO_BIAS] = 0.0
    rounds = [np.zeros(3)]
    for count in range(_MOST_ROUNDS):
        progress(0.85, f"Steyn and Hashida's EKF, round {count + 1}")
        path = problem.start(starts[0].body_from_inertial, starts[0].rate_rad_s, problem.rows)
        path.state[0, DIPOLE : DIPOLE + 3] = rounds[-1]
        if not np.isfinite(problem.run(path, tuning, sigma, extend=True).cost):
            return diverged
        history_am2 = _filter_rates(problem, path)
        rounds.append(history_am2[-1])
        if settled := bool(np.abs(rounds[-1] - rounds[-2]).max() < _SETTLED_AM2 * problem.size):
            break
    sigma_am2 = np.hypot(_ACCURACY_AM2 * problem.size, _ACCURACY_SHARE * np.linalg.norm(rounds[-1]))
    return DipoleEstimate(
        "ekf",
        rounds[-1],
        np.eye(3) * sigma_am2**2,
        np.full(3, settled),
        () if settled else (f"It was still moving after {_MOST_ROUNDS} rounds.",),
        (f"It took {len(rounds) - 1} rounds. Its ± is the method's usual accuracy, not the filter's own σ.",)
        if settled
        else (),
        convergence_am2=AxisCurves(problem.inputs.time_s, history_am2),
        details={f"round_{count}_am2": dipole.tolist() for count, dipole in enumerate(rounds[1:], 1)},
    )


def _filter_rates(problem: FitProblem, path: Path) -> Floats:
    """The dipole after each row. The rates are measured so finely that the motion is linearised about them."""
    inputs, inertia = problem.inputs, problem.inertia_kg_m2
    rate_rad_s = path.state[:, RATE : RATE + 3]
    length_s = np.diff(inputs.time_s)[:, None]
    field_t = transform(path.body_from_inertial, inputs.model_field_t)
    field_t = np.where(np.isfinite(inputs.field_t), inputs.field_t, field_t)
    field_t = (field_t[1:] + field_t[:-1]) / 2

    # Equation 8 over one row: I Δω = (Ψ M + N − ω × (Iω + h)) Δt − Δh.
    gyroscopic_nm = np.cross(rate_rad_s, rate_rad_s @ inertia + inputs.wheel_nms)
    known_nms = np.cross((inputs.rod_am2 * inputs.rod_on_s)[:-1], field_t) - np.diff(inputs.wheel_nms, axis=0)
    known_nms += inputs.thruster_nm[:-1] * length_s
    known_nms -= (gyroscopic_nm[1:] + gyroscopic_nm[:-1]) / 2 * length_s
    inverse = np.linalg.inv(inertia)
    known_rad_s = known_nms @ inverse
    psi = np.cross(np.eye(3), field_t[:, None, :]).transpose(0, 2, 1)
    transitions = np.tile(np.eye(6), (len(length_s), 1, 1))
    transitions[:, :3, 3:] = inverse @ psi * length_s[:, :, None]
    walk = (_TORQUE_NOISE_NM * problem.size) ** 2 * inverse @ inverse

    state = np.concatenate([rate_rad_s[0], np.zeros(3)])
    covariance = np.diag(np.repeat([_RATE_NOISE_RAD_S, _DIPOLE_PRIOR_AM2 * max(problem.size, 1.0)], 3) ** 2)
    noise, history_am2 = np.eye(3) * _RATE_NOISE_RAD_S**2, np.zeros((problem.rows, 3))
    settling = int(min(60, problem.rows // 4))  # rows in which the attitude filter is still finding itself
    state[:3] = rate_rad_s[settling]
    for k in range(settling, problem.rows - 1):
        state = transitions[k] @ state
        state[:3] += known_rad_s[k]
        covariance = transitions[k] @ covariance @ transitions[k].T
        covariance[:3, :3] += walk * length_s[k] + np.eye(3) * inputs.kick_rad_s[k] ** 2
        gain = covariance[:, :3] @ np.linalg.inv(covariance[:3, :3] + noise)
        state += gain @ (rate_rad_s[k + 1] - state[:3])
        covariance -= gain @ covariance[:3]
        covariance = (covariance + covariance.T) / 2
        history_am2[k + 1] = state[3:]
    return history_am2
