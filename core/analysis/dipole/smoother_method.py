"""The smoother's method from end to end: screen the log, search, smooth, and try to prove the answer wrong."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...mission.spacecraft import Spacecraft
from ...physics.constants import NANOTESLA_T
from ...physics.elements import ElementHistory
from ...physics.quaternions import transform
from ...progress import Progress
from ..logs.attitude_log import white_noise
from .checks.actuators import ActuatorFindings, actuator_findings, miswiring
from .checks.log_faults import NOTABLE_CLOCK_S, clock_note
from .checks.other_sensors import is_sound, with_gyros, with_other_sensors
from .checks.screening import Screened
from .checks.verdict import UNEXPLAINED, contested, faults, too_uncertain, uncertainty_reason
from .estimators.estimate import AxisCurves, DipoleEstimate, FittedMotion, axis_names
from .estimators.problem import FitProblem, SensorErrors
from .estimators.rows import build_inputs, inertia_of, wheel_momentum_nms
from .estimators.search import Start, ranked_starts
from .estimators.smoother import SmootherFit, best_fits, retuned
from .estimators.states import CLOCK, DIPOLE, FIELD_BIAS, FIELD_SCALE, INERTIA, ROD_GAIN

_THRUSTERS_IN_CONTROL = 0.02  # the share of rows with a firing
_THRUST_ERROR = 0.07


def build_problem(
    screened: Screened, spacecraft: Spacecraft, elements: ElementHistory, inertia_tolerance: float
) -> FitProblem:
    """A screened log with the spacecraft and its sensors' errors, ready for fitting."""
    log = screened.log
    sensors = SensorErrors(
        screened.noise_t,
        screened.model_error_t,
        screened.bias_sigma_t,
        screened.scale_sigma,
        np.array([white_noise(axis) for axis in wheel_momentum_nms(log, spacecraft).T]),
    )
    inputs = build_inputs(log, spacecraft, elements, screened.clock_offset_s)
    return FitProblem(inputs, elements, inertia_of(spacecraft), sensors, inertia_tolerance, screened.clock_offset_s)


def smoother_estimate(problem: FitProblem, spacecraft: Spacecraft, progress: Progress) -> DipoleEstimate:
    """The dipole by the smoother. An axis that fails a check is not determined, and the reason is given."""
    problem, starts, fits = search_fits(problem, progress)
    best = retuned(fits[0]) if fits else None
    reasons = faults(best) if best else [UNEXPLAINED]
    progress(0.55, "Checking the hardware's constants")
    found = actuator_findings(best) if best and best.misfit < 2 else ActuatorFindings([], [], np.zeros((3, 3)))

    progress(0.65, "Checking for flipped axes")
    doubtful = bool(reasons or found.faults) or best is not fits[0]
    if flipped := miswiring(problem, next(iter(starts), None), best.cost if best else np.inf, doubtful):
        return DipoleEstimate.refused("smoother", flipped)
    if best is None:
        return DipoleEstimate.refused("smoother", *reasons)
    if reasons := found.faults or reasons:
        return replace(DipoleEstimate.refused("smoother", *reasons), residual_nt=_residuals(best))

    notes = found.notes
    if best.torque_excess > 1:
        notes.append(
            f"The log shows {best.torque_excess:.0f} times the usual unmodelled torque; the σ allows for that."
        )
    rivalled = contested(fits[0], fits[1:])
    alone = best
    best, sensor_notes = with_other_sensors(alone, spacecraft)
    rivalled |= np.abs(best.dipole_am2 - alone.dipole_am2) > 4 * alone.sigma_am2
    best = _with_doubt(best, found.doubt_am4)
    loose = too_uncertain(best)
    if loose.any():
        by_constants = bool((np.diag(found.doubt_am4) > best.sigma_am2**2 / 2)[loose].all())
        reasons.append(uncertainty_reason(best, loose, by_constants))
    if (rivalled & ~loose).any():
        names = axis_names(rivalled & ~loose)
        reasons.append(f"{names}: two different motions fit the log. Record for longer.")
    return DipoleEstimate(
        "smoother",
        best.dipole_am2,
        best.covariance[DIPOLE:INERTIA, DIPOLE:INERTIA],
        ~(loose | rivalled),
        tuple(reasons),
        (*_clock_notes(best), *notes, *sensor_notes),
        AxisCurves(problem.inputs.time_s, best.dipole_history_am2, best.sigma_history_am2),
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


def search_fits(problem: FitProblem, progress: Progress) -> tuple[FitProblem, list[Start], list[SmootherFit]]:
    """By the magnetometer alone; failing that with the gyros; failing that from many more starts. Best first."""
    progress(0.2, "Searching for the attitude")
    starts = ranked_starts(problem)
    progress(0.35, "Fitting the motion")
    fits = best_fits(problem, starts)
    if fits and not faults(fits[0]):
        return problem, starts, fits
    progress(0.45, "Searching more widely")
    if aided := with_gyros(problem):
        aided_starts = ranked_starts(aided)
        aided_fits = best_fits(aided, aided_starts)
        if aided_fits and is_sound(retuned(aided_fits[0])):
            return aided, aided_starts, aided_fits
    wider = ranked_starts(problem, thorough=True)
    fits += best_fits(problem, wider)
    return problem, sorted(starts + wider, key=lambda start: start.cost), sorted(fits, key=lambda fit: fit.cost)


def _with_doubt(fit: SmootherFit, doubt_am4: Floats) -> SmootherFit:
    """Where thrusters hold the attitude, the dipole is measured against their impulse, and is no better known."""
    if fit.problem.inputs.thruster_nm.any(axis=1).mean() >= _THRUSTERS_IN_CONTROL:
        doubt_am4 = doubt_am4 + np.eye(3) * (_THRUST_ERROR * np.linalg.norm(fit.dipole_am2)) ** 2
    covariance = fit.covariance.copy()
    covariance[DIPOLE:INERTIA, DIPOLE:INERTIA] += doubt_am4
    return replace(fit, covariance=covariance)


def _clock_notes(fit: SmootherFit) -> list[str]:
    offset_s, sigma_s = fit.clock_offset_s, fit.covariance[CLOCK, CLOCK] ** 0.5
    return [] if abs(offset_s) < max(NOTABLE_CLOCK_S, 3 * sigma_s) else [clock_note(offset_s, sigma_s)]


def _residuals(fit: SmootherFit) -> AxisCurves:
    return AxisCurves(
        fit.problem.inputs.time_s, fit.innovation[:, :3] / NANOTESLA_T, fit.innovation_sigma[:, :3] / NANOTESLA_T
    )


def _motion(fit: SmootherFit) -> FittedMotion:
    inputs, attitude = fit.problem.inputs, fit.path.body_from_inertial
    gain = fit.state[ROD_GAIN:CLOCK]
    bias, scale = slice(FIELD_BIAS, FIELD_SCALE), slice(FIELD_SCALE, FIELD_SCALE + 3)
    constants = np.concatenate([fit.dipole_am2 / gain, fit.state[bias] / NANOTESLA_T, 1 + fit.state[scale]])
    jacobian = np.zeros((9, len(fit.state)))
    jacobian[:3, DIPOLE:INERTIA], jacobian[:3, ROD_GAIN:CLOCK] = np.diag(1 / gain), np.diag(-fit.dipole_am2 / gain**2)
    jacobian[3:6, bias], jacobian[6:, scale] = np.eye(3) / NANOTESLA_T, np.eye(3)
    covariance = jacobian @ fit.covariance @ jacobian.T
    return FittedMotion(inputs.time_s, attitude, transform(attitude, inputs.model_field_t), constants, covariance)
