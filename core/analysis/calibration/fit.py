"""Calibrates a magnetometer in flight: its unit, offset, scale, skew, and the coupling from the rods."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...mission.units import FACTORS
from ...physics.constants import NANOTESLA_T
from ...physics.elements import ElementHistory
from ...physics.field import extrapolation_warnings, field_inertial_t
from ...progress import Progress
from ..logs.attitude_log import AXES, AttitudeLog, robust_sigma
from .model import Calibration, Three, felt_drive, three
from .solver import CLOCK, COUPLING, GRADES, MATRIX, OFFSET, Samples, Solution, solve

LEAST_SAMPLES = 30
_MOST_SAMPLES = 6_000  # in the fit itself; every sample counts in the figures
_MODEL_ERROR_TIME_S = 200.0
_WILD_SIGMAS = 6.0
_CLEARLY_BETTER = 3.0  # in cost: odds of 20 to 1
_LOOSE_OFFSET_NT = 1_000.0
_UNRELATED = 0.75  # the share of the model's own variation that is left when readings do not follow it
_IMPROVED = 0.4  # or of the error before, where the model hardly varies
_UNRELATED_RANGE_NT = (300.0, 3000.0)


@dataclass(frozen=True)
class CalibrationFit:
    """A fitted calibration, its uncertainty, and how much it improves the readings."""

    calibration: Calibration
    offset_sigma_nt: Three
    scale_sigma: Three
    skew_sigma: Three
    unit: str
    """Of the readings as given."""
    near_perfect: bool
    """The readings are as good as a calibrated sensor's already."""
    clock_offset_s: float
    time_s: Floats
    model_nt: Floats
    error_before_nt: Floats
    error_after_nt: Floats
    wild: Bools

    @property
    def rms_before_nt(self) -> float:
        return float(np.sqrt(np.mean(self.error_before_nt[~self.wild] ** 2)))

    @property
    def rms_after_nt(self) -> float:
        return float(np.sqrt(np.mean(self.error_after_nt[~self.wild] ** 2)))

    @property
    def median_before_nt(self) -> float:
        """Over every sample, wild or not."""
        return float(np.median(np.abs(self.error_before_nt)))

    @property
    def median_after_nt(self) -> float:
        return float(np.median(np.abs(self.error_after_nt)))

    @property
    def follows_model(self) -> bool:
        explained_nt = max(_UNRELATED * np.std(self.model_nt), _IMPROVED * robust_sigma(self.error_before_nt))
        limit_nt = np.clip(explained_nt, *_UNRELATED_RANGE_NT)
        return bool(robust_sigma(self.error_after_nt) < limit_nt)

    def warnings(self) -> list[str]:
        found = extrapolation_warnings(self.time_s)
        if self.unit != "nT":
            found.append(f"The field is not in nT: its strength fits {self.unit}, and it was read so.")
        if not self.follows_model:
            found.append(
                "Even calibrated, the field's strength does not follow the model. Do not use this calibration: "
                "the elements may be another satellite's, or the clock far out."
            )
        loose = [axis for axis, sigma in zip(AXES, self.offset_sigma_nt, strict=True) if sigma > _LOOSE_OFFSET_NT]
        if loose:
            found.append(
                f"The offset in {', '.join(loose)} is poorly fixed. "
                "Record for longer, with the field coming from more directions in the body."
            )
        return found


def model_strength_nt(elements: ElementHistory, time_s: Floats) -> Floats:
    """IGRF's strength where the satellite is at each time."""
    return np.linalg.norm(field_inertial_t(time_s, elements.state_teme(time_s)[0]), axis=1) / NANOTESLA_T


def calibrate(
    log: AttitudeLog,
    elements: ElementHistory,
    clock_prior_s: float = 0.0,
    progress: Progress | None = None,
) -> CalibrationFit:
    """Fits the readings' strength to IGRF's. With `clock_prior_s`, a clock offset of about that size is fitted too.

    Raises `InputError` if the log is too short.
    """
    log = log.in_order()
    rows = np.flatnonzero(log.has_field)
    if len(rows) < LEAST_SAMPLES:
        cause = f"the log is too short: {len(rows)} magnetometer samples, and a calibration needs {LEAST_SAMPLES}."
        raise InputError(f"{cause} Record an orbit or more.", log.source)
    if progress:
        progress(0.1, "Comparing the field with the model")
    time_s = log.time_s[rows]
    model_nt = model_strength_nt(elements, time_s)
    stride = slice(None, None, -(-len(rows) // _MOST_SAMPLES))
    rate_nt_s = model_strength_nt(elements, time_s + 1.0) - model_nt if clock_prior_s else np.zeros(len(rows))
    independent = max(len(np.unique(time_s[stride] // _MODEL_ERROR_TIME_S)), LEAST_SAMPLES)
    raw = Samples(log.field_nt[rows[stride]], model_nt[stride], rate_nt_s[stride], independent, clock_prior_s)

    unit, factor, samples, best = _best_unit(raw)
    calibration = _calibration(best, factor)
    for delay in (0, 1) if log.rod_drive is not None else ():
        drive = felt_drive(log, delay)[rows[stride]]
        full = np.abs(drive).max(axis=0)
        if full.any():
            full[full == 0] = 1.0
            trials = [
                solve(replace(samples, drive=drive / full), grade) for grade in dict.fromkeys([GRADES[0], best.grade])
            ]
            coupled = min(trials, key=lambda solution: solution.cost)
            if coupled.cost < best.cost - _CLEARLY_BETTER:
                best, coupling_nt = coupled, coupled.values[COUPLING].reshape(3, 3) / full
                update = {"rod_coupling_nt": tuple(map(three, coupling_nt)), "rod_delay_rows": delay}
                calibration = _calibration(best, factor).model_copy(update=update)

    model_nt = model_nt + rate_nt_s * best.values[CLOCK]
    after_nt = np.linalg.norm(calibration.apply(log).field_nt[rows], axis=1) - model_nt
    return CalibrationFit(
        calibration,
        three(best.sigma[OFFSET]),
        three(best.sigma[MATRIX][:3]),
        three(best.sigma[MATRIX][3:]),
        unit,
        best.grade is GRADES[0] and calibration.rod_coupling_nt is None,
        float(best.values[CLOCK]),
        time_s,
        model_nt,
        np.linalg.norm(log.field_nt[rows], axis=1) * factor - model_nt,
        after_nt,
        np.abs(after_nt) > _WILD_SIGMAS * max(robust_sigma(after_nt), 10.0),
    )


def _best_unit(raw: Samples) -> tuple[str, float, Samples, Solution]:
    """An offset can make readings several times too large, so the size alone may leave two units to choose from."""
    size = np.median(np.linalg.norm(raw.reading_nt, axis=1)) / np.median(raw.strength_nt)
    units = {unit: factor for unit, factor in FACTORS["nT"].items() if 0.3 < size * factor < 8.0}
    trials = []
    for unit, factor in (units or {f"steps of {1 / size:.3g} nT": float(1 / size)}).items():
        samples = replace(raw, reading_nt=raw.reading_nt * factor)
        trials += [(unit, factor, samples, solve(samples, grade)) for grade in GRADES]
    return min(trials, key=lambda trial: trial[3].cost + _CLEARLY_BETTER * GRADES.index(trial[3].grade))


def _calibration(solution: Solution, unit_factor: float) -> Calibration:
    matrix = solution.values[MATRIX]
    return Calibration(
        unit_factor=unit_factor,
        offset_nt=three(solution.values[OFFSET]),
        scale=three(matrix[:3]),
        skew=three(matrix[3:]),
    )
