"""Adds gyros and an attitude sensor to a fit. They come last, so that a wrong one cannot spoil a good log."""

from dataclasses import replace

import numpy as np

from ....mission.spacecraft import Spacecraft
from ....physics.quaternions import compose, conjugate, rotation_vector_rad
from ...logs.attitude_log import white_noise
from ..estimators.problem import FitProblem
from ..estimators.search import ranked_starts
from ..estimators.smoother import SmootherFit, best_fits, refit
from .verdict import faults

_LEAST_GYRO_NOISE_RAD_S = 2e-5
_GYRO_ERROR_SHARE = 0.1  # Scale errors and drift do not average out, so they are allowed for as much more noise.
_WORST_MISFIT = 2.0


def with_other_sensors(fit: SmootherFit, spacecraft: Spacecraft) -> tuple[SmootherFit, list[str]]:
    """The fit with each sensor that agrees with the magnetometer, and notes on what was used."""
    inputs, notes = fit.problem.inputs, []
    has_attitude = np.isfinite(inputs.body_from_inertial).any()
    if aided := with_gyros(fit.problem):
        fit, note = _added(fit, aided, "gyros")
        notes.append(note)
    if has_attitude and spacecraft.attitude_sensor:
        noise = float(np.radians(spacecraft.attitude_sensor.noise_deg))
        aided = replace(fit.problem, sensors=replace(fit.problem.sensors, attitude_noise_rad=noise))
        fit, note = _added(fit, aided, "attitude sensor")
        notes.append(note)
    elif has_attitude:
        turn = rotation_vector_rad(compose(inputs.body_from_inertial, conjugate(fit.path.body_from_inertial)))
        apart_deg = np.degrees(np.nanmedian(np.linalg.norm(turn, axis=1)))
        notes.append(f"The onboard attitude is typically {apart_deg:.1f}° from the fitted one.")
    return fit, notes


def with_gyros(problem: FitProblem) -> FitProblem | None:
    """None if the log has none."""
    gyro_rad_s = problem.inputs.gyro_rad_s[np.isfinite(problem.inputs.gyro_rad_s).all(axis=1)]
    if not len(gyro_rad_s):
        return None
    white = max(map(white_noise, gyro_rad_s.T))
    noise = max(2 * white, _GYRO_ERROR_SHARE * float(gyro_rad_s.std(axis=0).max()), _LEAST_GYRO_NOISE_RAD_S)
    return replace(problem, sensors=replace(problem.sensors, gyro_noise_rad_s=noise))


def _added(fit: SmootherFit, problem: FitProblem, name: str) -> tuple[SmootherFit, str]:
    better = refit(fit, problem, fit.tuning)
    if not is_sound(better):  # The magnetometer alone may have led to the wrong motion.
        better = next(iter(best_fits(problem, ranked_starts(problem))), None)
    if better and is_sound(better):
        return better, f"The estimate uses the {name} too."
    return fit, f"The {name} disagreed with the magnetometer and went unused. Check axes and units."


def is_sound(fit: SmootherFit | None) -> bool:
    """Whether there is a fit, with no fault, that also explains the other sensors' readings."""
    if fit is None or faults(fit):
        return False
    return bool(np.nanmean((fit.innovation / fit.innovation_sigma)[:, 3:] ** 2) < _WORST_MISFIT)
