"""Estimates a spacecraft's stray magnetic dipole from an attitude log, by one method or several."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory
from ...progress import Progress, unwatched
from ..calibration.model import Calibration
from ..logs.attitude_log import NO_FIELD, NO_ORBIT, AttitudeLog, ever_nonzero
from .checks.log_faults import with_log_faults, without_repeats
from .checks.screening import check_length, screen
from .choice import MethodChoice, choose_method, has_gyro
from .estimators.compass import compass_estimate
from .estimators.estimate import INERTIA_TOLERANCE, DipoleEstimate, Method, Unusable
from .estimators.rows import cycle_notes, inertia_of, longest_stretch, mean_rods_am2, wheel_momentum_nms

_PLAUSIBLE_FIELD_NT = (10_000.0, 70_000.0)
_WHOLE_LOG = ("momentum", "passes")  # The other methods take its longest stretch.


class _Estimates(dict[Method, DipoleEstimate]):
    """Programs written when the smoother was the only default ask for its answer, and get the chosen method's."""

    def __missing__(self, method: Method) -> DipoleEstimate:
        first = next(iter(self.values()))
        if method != "smoother" or first.method not in ("momentum", "passes"):
            raise KeyError(method)
        return first


@dataclass(frozen=True)
class DipoleAnalysis:
    """Each method's estimate, the chosen one first, and the span of the log that was used."""

    estimates: dict[Method, DipoleEstimate]
    start_s: float
    end_s: float
    samples: int
    method_reason: str = "it was asked for"
    """Why the first method was used, as a sentence that follows "because"."""

    @property
    def estimate(self) -> DipoleEstimate:
        """The answer: that of the first method."""
        return next(iter(self.estimates.values()))


def estimate_dipole(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    methods: Sequence[Method | Literal["auto"]] = ("auto",),
    calibration: Calibration | None = None,
    inertia_tolerance: float = INERTIA_TOLERANCE,
    progress: Progress | None = None,
) -> DipoleAnalysis:
    """Estimates the stray dipole from a log, by each of `methods`. "auto" is whichever suits what the log holds.

    A log that cannot give an answer is no error: its estimates are not determined, and say why. The paper's two
    methods, "ekf" and "compass", are checked against the smoother, and give nothing where "auto" chooses another.

    Raises `InputError` if the log is empty, or if the method needs an orbit or a constant that is not known.
    """
    log, notes = without_repeats(log.in_order())
    if not log.has_samples:
        raise InputError(NO_FIELD, log.source)
    if calibration:
        log = calibration.apply(log)
        notes.append("The given calibration was applied.")
    run = partial(_by_methods, log, spacecraft, elements, bool(calibration), inertia_tolerance, progress or unwatched)
    if "auto" in methods:
        others: list[Method] = [method for method in methods if method != "auto"]
        analysis = _by_choice(run, log, choose_method(log, spacecraft, elements is not None), others)
    else:
        analysis = run([method for method in methods if method != "auto"])
    noted = {
        method: replace(each, notes=(*notes, *each.notes), rod_unit=None if log.rod_drive is None else log.rod_unit)
        for method, each in analysis.estimates.items()
    }
    return replace(analysis, estimates=_Estimates(noted))


def _by_choice(
    run: Callable[[list[Method]], DipoleAnalysis], log: AttitudeLog, choice: MethodChoice, others: list[Method]
) -> DipoleAnalysis:
    if choice.method == "smoother":
        analysis = run(list(dict.fromkeys(["smoother", *others])))
        free = has_gyro(log) and not ever_nonzero(log.rod_drive) and not log.running_wheels
        if analysis.estimate.determined.any() or not free:
            return replace(analysis, method_reason=choice.reason)
        second = run(["passes"])
        if not second.estimate.determined.any():
            return replace(analysis, method_reason=choice.reason)
        analysis, choice = second, MethodChoice("passes", "the smoother found no answer, and the log has a gyro")
    else:
        analysis = run([choice.method, *(each for each in others if each in _WHOLE_LOG and each != choice.method)])
    unsuited = "It does not suit this log."
    left = {each: DipoleEstimate.refused(each, unsuited) for each in others if each not in analysis.estimates}
    return replace(analysis, estimates=analysis.estimates | left, method_reason=choice.reason)


def _by_methods(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    calibrated: bool,
    inertia_tolerance: float,
    progress: Progress,
    methods: list[Method],
) -> DipoleAnalysis:
    if elements is None and methods != ["compass"] and not (methods == ["passes"] and has_gyro(log)):
        raise InputError(NO_ORBIT)
    estimates: dict[Method, DipoleEstimate] = {}
    used_s: dict[Method, Floats] = {}
    if "momentum" in methods:
        from .momentum_method import momentum_estimate

        assert elements is not None
        progress(0.2, "Balancing the momentum")
        estimates["momentum"] = momentum_estimate(log, spacecraft, elements, inertia_tolerance)
    if set(methods) - {"momentum"} and not log.has_field.any():
        raise InputError(NO_FIELD, log.source)
    if "passes" in methods:
        progress(0.05, "Loading the estimator, which is compiled on first use")
        from .passes_method import passes_estimate

        estimates["passes"] = passes_estimate(log, spacecraft, elements, inertia_tolerance, progress)
    for method, estimate in estimates.items():
        used_s[method] = estimate.motion.time_s if estimate.motion else log.time_s
    if on_one_stretch := [method for method in methods if method not in _WHOLE_LOG]:
        stretch, notes = longest_stretch(log, spacecraft)
        try:
            check_length(stretch)
            notes += cycle_notes(stretch, spacecraft)
            found: dict[Method, DipoleEstimate] = (
                {"compass": _unchecked_compass(stretch, spacecraft)}
                if elements is None
                else _checked(
                    stretch, spacecraft, elements, on_one_stretch, inertia_tolerance, calibrated, notes, progress
                )
            )
        except Unusable as reason:
            found = {method: DipoleEstimate.refused(method, str(reason)) for method in on_one_stretch}
        for method in on_one_stretch:
            estimates[method] = replace(found[method], notes=(*notes, *found[method].notes))
            used_s[method] = stretch.time_s[stretch.has_field]
    time_s = used_s[methods[0]]
    return DipoleAnalysis({each: estimates[each] for each in methods}, float(time_s[0]), float(time_s[-1]), len(time_s))


def _checked(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory,
    methods: Sequence[Method],
    inertia_tolerance: float,
    calibrated: bool,
    notes: list[str],
    progress: Progress,
) -> dict[Method, DipoleEstimate]:
    progress(0.05, "Checking the field against the orbit")
    screened = screen(log, elements, spacecraft.magnetometer.noise_nt)
    notes += screened.notes
    progress(0.15, "Loading the estimator, which is compiled on first use")
    from .estimators.paper_ekf import ekf_estimate
    from .smoother_method import build_problem, smoother_estimate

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
