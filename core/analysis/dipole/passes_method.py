"""The method of many passes from end to end: fit them together, fit the days apart, and withhold what is not sure."""

import numpy as np

from ...arrays import Bools, Floats
from ...mission.spacecraft import Spacecraft
from ...physics.constants import DAY_S, NANOTESLA_T
from ...physics.elements import ElementHistory
from ...progress import Progress
from ..calibration.model import symmetric_elements
from ..logs.attitude_log import AXES, AttitudeLog
from .checks.log_faults import FREE_TUMBLE_RAD_S, controlled_reason, taken_as_idle_note, unlogged_actuators
from .estimators.estimate import (
    AxisCurves,
    DayEstimate,
    DipoleEstimate,
    FittedMotion,
    Unusable,
    axis_names,
    listed,
    milli_text,
)
from .estimators.passes import unknowns as at
from .estimators.passes.log_fit import POINTING_RAD_S, LogFit, fit_log
from .estimators.passes.model import ATTITUDE, BODY_FIELD, BODY_RATE, GYRO, inertia_kg_m2, predict
from .estimators.passes.repetition import agreement, days_apart
from .estimators.passes.solver import PassFit
from .estimators.passes.unknowns import span

_USEFUL_SIGMA_AM2 = 0.01  # for a spacecraft of `relative_size` 1
_USEFUL_SHARE = 0.25  # or of the dipole
_STEADY_SHARE = 0.1
_STRAINED_INERTIA = 2.5  # times its tolerance
_SPARE_SAMPLES = 6  # With few samples the noise is itself uncertain; about this many go to fixing the unknowns.


def passes_estimate(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    inertia_tolerance: float,
    progress: Progress,
) -> DipoleEstimate:
    """The dipole from every pass of a log that is in order. With a gyro, `elements` may be None.

    A poor log gives an estimate that is not determined, and says why. Raises `InputError` if the inertia is not known,
    or the constants of a wheel or a pulsed rod that acts.
    """
    try:
        found = fit_log(log, spacecraft, elements, inertia_tolerance, progress)
        fit = found.best
        assumed = _idle_actuators(log, spacecraft, fit)
    except Unusable as reason:
        return DipoleEstimate.refused("passes", str(reason))
    progress(0.85, "Fitting the days apart")
    days = days_apart(fit)
    scatter_am2, repeats = agreement(days, fit.dipole_am2)
    formal_am2 = fit.dipole_sigma_am2 * np.sqrt(fit.samples / max(fit.samples - _SPARE_SAMPLES, 1))
    sigma_am2 = np.maximum(formal_am2, scatter_am2)
    covariance_am4 = fit.dipole_covariance_am4 * np.outer(*[sigma_am2 / fit.dipole_sigma_am2] * 2)
    doubts = _doubts(found, sigma_am2, repeats)
    time_s = np.concatenate([state.arc.time_s for state in fit.states])
    paths = np.vstack([fit.path(state) for state in fit.states])
    return DipoleEstimate(
        "passes",
        fit.dipole_am2,
        covariance_am4,
        ~np.any([axes for axes, _ in doubts], axis=0),
        tuple(f"{axis_names(axes)}: {reason}" for axes, reason in doubts if axes.any()),
        (
            _repetition_note(fit, days, scatter_am2 > formal_am2),
            *found.notes,
            *_inertia_notes(fit),
            *_rod_notes(found, log.rod_unit),
            *assumed,
        ),
        residual_nt=_residuals(fit, time_s),
        details=_details(found),
        motion=FittedMotion.of_dipole(
            time_s, paths[:, span(ATTITUDE, 4)], paths[:, span(BODY_FIELD)], fit.dipole_am2, covariance_am4
        ),
        days=days,
        passes_used=fit.passes,
    )


def _doubts(found: LogFit, sigma_am2: Floats, repeats: Bools) -> list[tuple[Bools, str]]:
    """The axes to withhold for each reason. No axis has two."""
    fit = found.best
    surely_am2 = float(np.linalg.norm(fit.dipole_am2[np.abs(fit.dipole_am2) > 3 * sigma_am2]))
    loose = repeats & ~(sigma_am2 <= max(_USEFUL_SIGMA_AM2 * fit.hardware.size, _USEFUL_SHARE * surely_am2))
    rivalled = np.zeros(3, dtype=bool)
    for rival in found.rivals:
        rivalled |= np.abs(rival.dipole_am2 - fit.dipole_am2) > 2.5 * sigma_am2
    sigmas = listed([f"{sigma * 1e3:.0f}" for sigma in sigma_am2[loose]] or [""])
    advice = (
        "The motion does not suit the stated inertia: check it, and the order of its moments."
        if _inertia_notes(fit)
        else "Add more passes, or some at a slower spin."
    )
    return [
        (
            ~repeats,
            "it does not repeat from one set of passes to another. The dipole may have changed: try fewer days.",
        ),
        (loose, f"the passes fix it only to ±{sigmas} mA m². {advice}"),
        (rivalled & repeats & ~loose, "two different motions fit the log. Add more passes."),
    ]


def _repetition_note(fit: PassFit, days: tuple[DayEstimate, ...], widened: Bools) -> str:
    scatter = f" Their scatter sets the σ of {axis_names(widened)}." if widened.any() else ""
    if fit.passes == 1:
        parts = f", beyond fitting it in {len(days)} parts" if days else ""
        return f"There is only one pass, so nothing has checked that this answer repeats{parts}.{scatter}"
    if len({state.arc.middle_s // DAY_S for state in fit.states}) == 1:
        return f"The {fit.passes} passes are of one day, and were also fitted in {len(days)} sets apart.{scatter}"
    return f"The {fit.passes} passes were fitted together, and in {len(days)} days or sets of days apart.{scatter}"


def _seems_controlled(fit: PassFit) -> bool:
    """Whether it points, follows the field, or holds a slow and steady spin."""
    rates_rad_s = [fit.path(state)[:, span(BODY_RATE)] for state in fit.states]
    speed_rad_s = np.median([np.linalg.norm(each, axis=1).mean() for each in rates_rad_s])
    change_rad_s = np.median([np.linalg.norm(each.std(axis=0)) for each in rates_rad_s])
    steady = change_rad_s < _STEADY_SHARE * speed_rad_s
    return bool(speed_rad_s < (FREE_TUMBLE_RAD_S if steady else POINTING_RAD_S))


def _idle_actuators(log: AttitudeLog, spacecraft: Spacecraft, fit: PassFit) -> list[str]:
    """Notes on what is not logged. Raises `Unusable` if the spacecraft may have been under its control."""
    unlogged = unlogged_actuators(log, spacecraft)
    if not (spacecraft.rods or spacecraft.wheels) and log.rod_drive is None and log.wheel_rpm is None:
        unlogged = ["rod drive", "wheel speed"]
    if not unlogged:
        return []
    if _seems_controlled(fit):
        raise Unusable(controlled_reason(unlogged))
    return [taken_as_idle_note(" or ".join(unlogged))]


def _inertia_notes(fit: PassFit) -> list[str]:
    if fit.shared_factor[at.MOMENTS] < _STRAINED_INERTIA:
        return []
    moments = ", ".join(f"{moment:.3g}" for moment in np.diag(inertia_kg_m2(fit.shared)))
    return [
        f"The motion fits an inertia in the proportions {moments}, unlike the one given. The dipole scales with the "
        "inertia's size, which a tumble cannot show, so σ was widened to suit."
    ]


def _rods_am2(fit: PassFit) -> tuple[Floats, Floats]:
    """Each rod's dipole at the log's greatest drive, a row each, and its σ."""
    rods = span(at.RODS, 9)
    return fit.shared[rods].reshape(3, 3), np.sqrt(np.diag(fit.posterior.shared)[rods]).reshape(3, 3)


def _rod_notes(found: LogFit, unit: str) -> list[str]:
    hardware, notes = found.best.hardware, []
    for axis, (dipole_am2, sigma_am2) in enumerate(zip(*_rods_am2(found.best), strict=True)):
        if not hardware.rods_driven[axis]:
            continue
        if hardware.rod_am2 is None:
            values = ", ".join(map(milli_text, dipole_am2, sigma_am2))
            notes.append(f"At {found.greatest_drive:+g} {unit}, the {AXES[axis]} rod's dipole is {values} mA m².")
        elif dipole_am2[axis] * np.sign(hardware.rod_am2) < -3 * sigma_am2[axis]:
            notes.append(f"The {AXES[axis]} rod is flipped: it acts against its logged sign. The fit allows for that.")
    return notes


def _details(found: LogFit) -> dict[str, float | list[float]]:
    fit = found.best
    details: dict[str, float | list[float]] = {
        "inertia_kg_m2": symmetric_elements(np.array(inertia_kg_m2(fit.shared))).tolist(),
        "magnetometer_bias_nt": (fit.shared[span(at.OFFSET)] / NANOTESLA_T).tolist(),
        "magnetometer_mounting_deg": np.degrees(fit.shared[span(at.MOUNTING)]).tolist(),
    }
    if fit.hardware.has_gyro:
        details["gyro_bias_deg_s"] = np.degrees(fit.shared[span(at.BIAS)]).tolist()
    dipoles_am2, sigmas_am2 = _rods_am2(fit)
    for axis in np.flatnonzero(fit.hardware.rods_driven):
        details[f"rod_{AXES[axis].lower()}_am2_per_unit"] = (dipoles_am2[axis] / found.greatest_drive).tolist()
        details[f"rod_{AXES[axis].lower()}_sigma_am2_per_unit"] = (sigmas_am2[axis] / found.greatest_drive).tolist()
    return details


def _residuals(fit: PassFit, time_s: Floats) -> AxisCurves:
    errors_t = [
        state.arc.readings[:, :GYRO] - predict(state.arc.tables, state.attitude, fit.shared + state.own)[:, :GYRO]
        for state in fit.states
    ]
    return AxisCurves(time_s, np.vstack(errors_t) / NANOTESLA_T)
