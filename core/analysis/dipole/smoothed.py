"""The default method from end to end: screen the log, search, smooth, and try to prove the answer wrong."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...mission.spacecraft import Spacecraft
from ...physics.attitude import compose, conjugate, rotation_vector_rad, transform
from ...physics.constants import NANOTESLA_T
from ...physics.elements import ElementHistory
from ..attitude_log import AXES, white_noise
from .estimate import DipoleEstimate, Motion, Trace, listed
from .miswiring import miswiring
from .problem import Problem, Sensors
from .rows import build_inputs, inertia_of, wheel_momentum_nms
from .screening import Screened
from .search import Start, ranked_starts
from .smoother import Fit, fit_from, retuned, settle
from .states import CLOCK, DIPOLE, FIELD_BIAS, FIELD_SCALE, INERTIA, RATE, ROD_GAIN, Path
from .verdict import contested, faults, rod_findings, too_uncertain, uncertainty_reason

Progress = Callable[[float, str], None]

_RIVAL_STARTS = 3
_HOPELESS = 300.0  # in the search's cost
_NOTABLE_CLOCK_S = 8.0
_LEAST_GYRO_NOISE_RAD_S = 2e-5
_GYRO_SCALE_ERROR = 0.01


def build_problem(
    screened: Screened, spacecraft: Spacecraft, elements: ElementHistory, inertia_tolerance: float
) -> Problem:
    log = screened.log
    sensors = Sensors(
        screened.noise_t,
        screened.model_error_t,
        screened.bias_sigma_t,
        screened.scale_sigma,
        np.array([white_noise(axis) for axis in wheel_momentum_nms(log, spacecraft).T]),
    )
    inputs = build_inputs(log, spacecraft, elements, screened.clock_offset_s)
    return Problem(inputs, elements, inertia_of(spacecraft), sensors, inertia_tolerance, screened.clock_offset_s)


def smoother_estimate(problem: Problem, spacecraft: Spacecraft, progress: Progress) -> DipoleEstimate:
    progress(0.2, "Searching for the attitude")
    starts = ranked_starts(problem)
    progress(0.35, "Fitting the motion")
    fits = _fits(problem, starts)
    if not fits or faults(fits[0]):
        progress(0.45, "Searching more widely")
        starts = sorted(starts + (wider := ranked_starts(problem, thorough=True)), key=lambda start: start.cost)
        fits = sorted(fits + _fits(problem, wider), key=lambda fit: fit.cost)
    best = retuned(fits[0]) if fits else None
    reasons = (
        faults(best) if best else ["The fit diverged. Check the inertia, the axes and the rod and wheel constants."]
    )

    progress(0.6, "Checking for flipped axes")
    doubtful = bool(reasons) or best is not fits[0]
    if flipped := miswiring(problem, next(iter(starts), None), best.cost if best else np.inf, doubtful):
        return DipoleEstimate.refused("smoother", flipped)
    if best is None:
        return DipoleEstimate.refused("smoother", *reasons)
    rod_faults, notes = rod_findings(best) if best.misfit < 2 else ([], [])
    if reasons := reasons + rod_faults:
        return replace(DipoleEstimate.refused("smoother", *reasons), residual_nt=_residuals(best))

    if best.torque_excess > 1:
        notes.append(
            f"The log shows {best.torque_excess:.0f} times the usual unmodelled torque; the σ allows for that."
        )
    rivalled = contested(fits[0], fits[1:])
    best, sensor_notes = _with_other_sensors(best, spacecraft)
    loose = too_uncertain(best)
    if loose.any():
        reasons.append(uncertainty_reason(best, loose))
    if (rivalled & ~loose).any():
        names = listed([AXES[axis] for axis in np.flatnonzero(rivalled & ~loose)])
        reasons.append(f"{names}: two different motions fit the log equally well. Record for longer, or add gyros.")
    return DipoleEstimate(
        "smoother",
        best.dipole_am2,
        best.covariance[DIPOLE:INERTIA, DIPOLE:INERTIA],
        ~(loose | rivalled),
        tuple(reasons),
        (*_clock_notes(best), *notes, *sensor_notes),
        Trace(problem.inputs.time_s, best.dipole_history_am2, best.sigma_history_am2),
        _residuals(best),
        {
            "misfit": best.misfit,
            "torque_excess": best.torque_excess,
            "clock_offset_s": best.clock_offset_s,
            "inertia_kg_m2": best.state[INERTIA:ROD_GAIN].tolist(),
            "rod_gain": best.state[ROD_GAIN:CLOCK].tolist(),
            "magnetometer_bias_nt": (best.state[FIELD_BIAS:FIELD_SCALE] / NANOTESLA_T).tolist(),
        },
        _motion(best),
    )


def _fits(problem: Problem, starts: list[Start]) -> list[Fit]:
    hopeful = [start for start in starts[:_RIVAL_STARTS] if start.cost < starts[0].cost + _HOPELESS]
    return sorted(filter(None, (fit_from(problem, start) for start in hopeful)), key=lambda fit: fit.cost)


def _with_other_sensors(fit: Fit, spacecraft: Spacecraft) -> tuple[Fit, list[str]]:
    """Adds the gyros, then the attitude, each only if it agrees with what the magnetometer has shown."""
    inputs, notes = fit.problem.inputs, []
    trials: list[tuple[str, Callable[[Sensors], Sensors]]] = []
    if np.isfinite(inputs.gyro_rad_s).any():
        rate_rad_s = fit.path.state[:, RATE : RATE + 3]
        white = max(white_noise(axis) for axis in (inputs.gyro_rad_s - rate_rad_s).T)
        # Scale errors and drift are not modelled, so they are allowed for as noise that does not average out.
        gyro_noise = max(
            2 * white, 10 * _GYRO_SCALE_ERROR * float(rate_rad_s.std(axis=0).max()), _LEAST_GYRO_NOISE_RAD_S
        )
        trials.append(("gyros", lambda sensors: replace(sensors, gyro_noise_rad_s=gyro_noise)))
    if np.isfinite(inputs.body_from_inertial).any():
        if sensor := spacecraft.attitude_sensor:
            attitude_noise = float(np.radians(sensor.noise_deg))
            trials.append(("attitude sensor", lambda sensors: replace(sensors, attitude_noise_rad=attitude_noise)))
        else:
            notes.append(f"The onboard attitude is typically {_attitude_difference_deg(fit):.1f}° from the fitted one.")
    for name, change in trials:
        problem = replace(fit.problem, sensors=change(fit.problem.sensors))
        better = settle(problem, Path(*(table.copy() for table in fit.path)), fit.tuning)
        if better and _agrees(better, fit):
            fit = better
            notes.append(f"The estimate uses the {name} too.")
        else:
            notes.append(f"The {name} disagreed with the magnetometer and went unused. Check axes and units.")
    return fit, notes


def _agrees(better: Fit, fit: Fit) -> bool:
    ratios: Floats = np.abs(better.innovation / better.innovation_sigma)[:, 3:]
    close = (np.abs(better.dipole_am2 - fit.dipole_am2) < 3 * fit.sigma_am2).all()
    return bool(close and not faults(better) and np.nanmean(ratios**2) < 2.0)


def _attitude_difference_deg(fit: Fit) -> float:
    turn = rotation_vector_rad(compose(fit.problem.inputs.body_from_inertial, conjugate(fit.path.body_from_inertial)))
    return float(np.degrees(np.nanmedian(np.linalg.norm(turn, axis=1))))


def _clock_notes(fit: Fit) -> list[str]:
    offset_s, sigma_s = fit.clock_offset_s, fit.covariance[CLOCK, CLOCK] ** 0.5
    if abs(offset_s) < max(_NOTABLE_CLOCK_S, 3 * sigma_s):
        return []
    return [
        f"The log's clock is {abs(offset_s):,.0f} ± {sigma_s:.0f} s {'slow' if offset_s > 0 else 'fast'}, or the "
        "elements are that far out along the track. The offset was solved for."
    ]


def _residuals(fit: Fit) -> Trace:
    return Trace(
        fit.problem.inputs.time_s, fit.innovation[:, :3] / NANOTESLA_T, fit.innovation_sigma[:, :3] / NANOTESLA_T
    )


def _motion(fit: Fit) -> Motion:
    inputs, attitude = fit.problem.inputs, fit.path.body_from_inertial
    gain = fit.state[ROD_GAIN:CLOCK]
    chosen = np.r_[DIPOLE:INERTIA, ROD_GAIN:CLOCK]
    jacobian = np.hstack([np.diag(1 / gain), np.diag(-fit.dipole_am2 / gain**2)])
    covariance = jacobian @ fit.covariance[np.ix_(chosen, chosen)] @ jacobian.T
    return Motion(inputs.time_s, attitude, transform(attitude, inputs.model_field_t), fit.dipole_am2 / gain, covariance)
