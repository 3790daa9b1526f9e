"""Estimates a spacecraft's stray magnetic dipole from an attitude log, by one method or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory
from ..calibration.model import Calibration
from ..logs.attitude_log import AttitudeLog
from .checks.log_faults import with_log_faults, without_repeats
from .checks.screening import Unusable, check_length, screen
from .estimators.compass import compass_estimate
from .estimators.estimate import DipoleEstimate, Method
from .estimators.rows import cycle_notes, inertia_of, longest_stretch, mean_rods_am2, wheel_momentum_nms

_PLAUSIBLE_FIELD_NT = (10_000.0, 70_000.0)


@dataclass(frozen=True)
class DipoleAnalysis:
    """Each method's estimate, and the span of the log that was used."""

    estimates: dict[Method, DipoleEstimate]
    start_s: float
    end_s: float
    samples: int


def estimate_dipole(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    methods: Sequence[Method] = ("smoother",),
    calibration: Calibration | None = None,
    inertia_tolerance: float = 0.05,
    progress: Callable[[float, str], None] | None = None,
) -> DipoleAnalysis:
    """Estimates the stray dipole from a log, by each of `methods`.

    A log that cannot give an answer is no error: its estimates are not determined, and say why.

    The smoother always runs where there are elements, since only it can check the inputs and the other methods.

    Raises `InputError` if there is no orbit, or no magnetometer sample.
    """
    if elements is None and tuple(methods) != ("compass",):
        raise InputError("the orbit is not known. Give the satellite's elements (--elements).")
    log, notes = without_repeats(log.in_order())
    if not log.has_field.any():
        raise InputError("there are no magnetometer samples in that span.", log.source)
    log, stretch_notes = longest_stretch(calibration.apply(log) if calibration else log, spacecraft)
    notes += stretch_notes
    notes += ["The given calibration was applied."] if calibration else []
    try:
        check_length(log)
        notes += cycle_notes(log, spacecraft)
        if elements is None:
            estimates: dict[Method, DipoleEstimate] = {"compass": _unchecked_compass(log, spacecraft)}
        else:
            estimates = _checked(
                log, spacecraft, elements, methods, inertia_tolerance, bool(calibration), notes, progress or _silent
            )
    except Unusable as reason:
        estimates = {method: DipoleEstimate.refused(method, str(reason)) for method in methods}
    noted = {method: replace(estimates[method], notes=(*notes, *estimates[method].notes)) for method in methods}
    return DipoleAnalysis(noted, float(log.time_s[0]), float(log.time_s[-1]), int(log.has_field.sum()))


def _checked(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory,
    methods: Sequence[Method],
    inertia_tolerance: float,
    calibrated: bool,
    notes: list[str],
    progress: Callable[[float, str], None],
) -> dict[Method, DipoleEstimate]:
    progress(0.05, "Checking the field against the orbit")
    screened = screen(log, elements, spacecraft.magnetometer.noise_nt)
    notes += screened.notes
    progress(0.15, "Loading the estimator, which is compiled on first use")
    from .default_method import build_problem, smoother_estimate
    from .estimators.paper_ekf import ekf_estimate

    problem = build_problem(screened, spacecraft, elements, inertia_tolerance)
    reference = with_log_faults(smoother_estimate(problem, spacecraft, progress), screened, spacecraft)
    if np.isnan(reference.unconfirmed_am2).all():
        return {method: replace(reference, method=method) for method in methods}
    if reference.motion and (calibrated or screened.calibrated):
        reference = replace(reference, motion=replace(reference.motion, calibrated=True))
    estimates: dict[Method, DipoleEstimate] = {"smoother": reference}
    if "ekf" in methods:
        estimates["ekf"] = _confirmed(ekf_estimate(problem, progress), reference)
    if "compass" in methods:
        estimates["compass"] = _confirmed(_compass(screened.log, spacecraft), reference)
    return estimates


def _confirmed(estimate: DipoleEstimate, smoother: DipoleEstimate) -> DipoleEstimate:
    """The paper's methods cannot tell when they are wrong, so an answer stands only if the smoother bears it out."""
    if not estimate.determined.any():
        return estimate
    difference_am2 = np.abs(estimate.unconfirmed_am2 - smoother.unconfirmed_am2)
    if (difference_am2 > 3 * np.hypot(estimate.sigma_am2, smoother.sigma_am2)).any():
        reason = "It is further from the smoother's answer than its accuracy allows: the method does not suit this log."
        return replace(estimate, determined=np.zeros(3, dtype=bool), reasons=(reason,))
    return replace(estimate, determined=estimate.determined & smoother.determined, reasons=smoother.reasons)


def _compass(log: AttitudeLog, spacecraft: Spacecraft) -> DipoleEstimate:
    wheel_nms = np.nan_to_num(wheel_momentum_nms(log, spacecraft)).mean(axis=0)
    return compass_estimate(log, inertia_of(spacecraft), wheel_nms, mean_rods_am2(log, spacecraft))


def _unchecked_compass(log: AttitudeLog, spacecraft: Spacecraft) -> DipoleEstimate:
    strength_nt = float(np.median(np.linalg.norm(log.field_nt[log.has_field], axis=1)))
    if not _PLAUSIBLE_FIELD_NT[0] < strength_nt < _PLAUSIBLE_FIELD_NT[1]:
        raise Unusable(f"The field's strength reads {strength_nt:.3g} nT, unlike the Earth's. Check its unit.")
    estimate = _compass(log, spacecraft)
    return replace(estimate, notes=("With no elements, nothing has checked the magnetometer's axes or this answer.",))


def _silent(fraction: float, message: str) -> None:
    """Progress that nobody watches."""
