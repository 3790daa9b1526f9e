"""Checks a log against its elements by the field's strength alone, before any motion is fitted.

The strength does not depend on attitude, so it tells a wrong unit, clock, orbit or calibration from one another.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....physics.constants import DAY_S, NANOTESLA_T
from ....physics.elements import ElementHistory
from ....physics.field import extrapolation_warnings
from ....utc import format_utc
from ...calibration.fit import CalibrationFit, calibrate, model_strength_nt
from ...calibration.solver import GRADES
from ...logs.attitude_log import AttitudeLog, robust_sigma, white_noise
from ..estimators.estimate import Unusable

LEAST_SAMPLES = 50
LEAST_DURATION_S = 900.0
_MODEL_ERROR_NT = 120.0  # what IGRF usually misses in low orbit
_WORST_MODEL_ERROR_NT = 800.0
OLDEST_ELEMENTS_S = 60 * DAY_S
_CLOCK_PRIOR_S = 100.0
_CLOCK_SEARCH_S = 15 * 3600.0  # reaches every time zone
_CLOCK_GRID_S = 30.0


@dataclass(frozen=True)
class Screened:
    """A log that has passed screening, and what was learnt of its clock and its magnetometer."""

    log: AttitudeLog
    """In nT, calibrated if it needed to be, with wild samples blanked."""
    clock_offset_s: float
    noise_t: float
    model_error_t: float
    bias_sigma_t: Floats
    scale_sigma: Floats
    notes: list[str]
    calibrated: bool

    @property
    def follows_model_closely(self) -> bool:
        return self.model_error_t < 2.5 * _MODEL_ERROR_NT * NANOTESLA_T


def check_length(log: AttitudeLog) -> None:
    """Raises `Unusable` if the log is too short, or has too few samples, to fit."""
    samples = int(log.has_field.sum())
    if samples < LEAST_SAMPLES or log.duration_s < LEAST_DURATION_S:
        raise Unusable(
            f"The log is too short: its longest stretch is {log.duration_s / 60:.0f} min, with {samples} field "
            f"samples. An estimate needs at least {LEAST_DURATION_S / 60:.0f} min and {LEAST_SAMPLES} samples; "
            "record an orbit or more, a sample every few seconds."
        )


def check_elements(log: AttitudeLog, elements: ElementHistory) -> list[str]:
    """A note if they are old. Raises `Unusable` if they are too old, or give no orbit at the log's time."""
    middle_s = float(np.median(log.time_s))
    if elements.age_s(middle_s) > OLDEST_ELEMENTS_S:
        raise Unusable(
            f"The elements are dated {format_utc(elements.nearest(middle_s).epoch_s)[:10]} and the log "
            f"{format_utc(middle_s)[:10]}. They may be another satellite's: give this one's, from near the log's date."
        )
    try:
        elements.state_teme(log.time_s[[0, -1]])
    except InputError as error:
        raise _no_orbit(error) from None
    return [*filter(None, [elements.age_warning(middle_s)]), *extrapolation_warnings(log.time_s)]


def _no_orbit(error: InputError) -> Unusable:
    return Unusable(f"The elements give no orbit at the log's time, and may be another satellite's: {error}")


def screen(log: AttitudeLog, elements: ElementHistory, stated_noise_nt: float | None) -> Screened:
    """The log in nT, with its clock's offset and its sensor's errors. Raises `Unusable` if it misses the model."""
    notes = check_elements(log, elements)
    try:
        offset_s, fit = _clock_and_calibration(log, elements)
    except InputError as error:
        raise _no_orbit(error) from None
    noise_nt, slow_nt = _white_and_slow_nt(fit)
    if slow_nt > _WORST_MODEL_ERROR_NT or fit.wild.mean() > 0.2:
        raise Unusable(_mismatch(fit))

    if fit.unit != "nT":
        notes.append(f"The field was in the wrong unit for nT: its strength fits {fit.unit}, and it was read so.")
    bias_nt, scale = np.full(3, GRADES[0].offset_nt), np.repeat([GRADES[0].scale, GRADES[0].skew], 3)
    if fit.near_perfect:
        field_nt = log.field_nt * fit.calibration.unit_factor
    else:
        field_nt = fit.calibration.apply(log).field_nt
        bias_nt = np.maximum(bias_nt, 2 * np.array(fit.offset_sigma_nt))
        scale = np.maximum(scale, 2 * np.array([*fit.scale_sigma, *fit.skew_sigma]))
        notes.append(
            f"The magnetometer was calibrated from this log first, which took its error from {fit.rms_before_nt:,.0f} "
            f"to {fit.rms_after_nt:,.0f} nT rms."
        )
    if slow_nt > 2 * _MODEL_ERROR_NT:
        notes.append(f"The field's strength departs from the model by {slow_nt:,.0f} nT rms: check the elements.")
    if fit.wild.any():
        field_nt[np.flatnonzero(log.has_field)[fit.wild]] = np.nan
        notes.append(f"Wild magnetometer samples left out: {fit.wild.sum():,}.")
    cleaned = log.with_field(field_nt)
    if stated_noise_nt and 0.8 < noise_nt / stated_noise_nt < 1.2:
        noise_nt = stated_noise_nt
    return Screened(
        cleaned.take(slice(int(np.argmax(cleaned.has_field)), None)),
        offset_s + fit.clock_offset_s,
        max(noise_nt, 10.0) * NANOTESLA_T,
        max(_MODEL_ERROR_NT, 1.5 * slow_nt if slow_nt > 1.3 * _MODEL_ERROR_NT else 0.0) * NANOTESLA_T,
        bias_nt * NANOTESLA_T,
        scale,
        notes,
        not fit.near_perfect,
    )


def _white_and_slow_nt(fit: CalibrationFit) -> tuple[float, float]:
    white_nt = white_noise(fit.error_after_nt[~fit.wild])
    return white_nt, max(fit.rms_after_nt**2 - 1.1 * white_nt**2, 0.0) ** 0.5


def _clock_and_calibration(log: AttitudeLog, elements: ElementHistory) -> tuple[float, CalibrationFit]:
    def at(offset_s: float) -> CalibrationFit:
        return calibrate(replace(log, time_s=log.time_s + offset_s), elements, _CLOCK_PRIOR_S)

    offset_s, fit = 0.0, at(0.0)
    if abs(fit.clock_offset_s) > 20.0:
        offset_s = fit.clock_offset_s
        fit = at(offset_s)
    if _white_and_slow_nt(fit)[1] > 2 * _MODEL_ERROR_NT or not fit.near_perfect:
        far_s = _best_far_offset_s(log, elements, fit.calibration.unit_factor)
        far = at(far_s)
        # Among so many offsets a passable match turns up by chance, so only a good one counts.
        as_good = far.rms_after_nt < (1.1 if far.near_perfect and not fit.near_perfect else 0.5) * fit.rms_after_nt
        if as_good and _white_and_slow_nt(far)[1] < 1.5 * _MODEL_ERROR_NT:
            return far_s, far
    return offset_s, fit


def _best_far_offset_s(log: AttitudeLog, elements: ElementHistory, unit_factor: float) -> float:
    rows = np.flatnonzero(log.has_field)
    rows = rows[:: -(-len(rows) // 200)]
    offsets_s = np.arange(-_CLOCK_SEARCH_S, _CLOCK_SEARCH_S, _CLOCK_GRID_S)
    grid_s = np.arange(log.time_s[0] - _CLOCK_SEARCH_S, log.time_s[-1] + _CLOCK_SEARCH_S, _CLOCK_GRID_S)
    model_nt = np.interp(log.time_s[rows] + offsets_s[:, None], grid_s, model_strength_nt(elements, grid_s))
    error_nt = np.linalg.norm(log.field_nt[rows], axis=1) * unit_factor - model_nt
    return float(offsets_s[np.argmin([robust_sigma(each - np.median(each)) for each in error_nt])])


def _mismatch(fit: CalibrationFit) -> str:
    return (
        f"Even calibrated, the field's strength is {fit.rms_after_nt:,.0f} nT rms from the model along this orbit, too "
        "far to fit the motion. The elements may be another satellite's, or old; or the magnetometer is disturbed by "
        "something that changes, such as currents or temperature. Check the elements, or record with payloads off."
    )
