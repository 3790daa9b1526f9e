"""Reconstructs the attitude of a spacecraft that sends none, from its magnetometer and any gyro."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory
from ...physics.frames import orbit_from_inertial
from ...physics.quaternions import angles_from_matrix, compose, conjugate, matrix_from_quaternion, rotation_vector_rad
from ...progress import Progress, unwatched
from ..dipole.checks.screening import LEAST_DURATION_S
from ..dipole.choice import choose_method
from ..dipole.estimators.estimate import INERTIA_TOLERANCE, Unusable
from ..logs.attitude_log import NO_FIELD, NO_ORBIT, AttitudeLog

WORST_SIGMA_DEG = 15.0
_LONGEST_PIECE_S, _MOST_PIECE_ROWS = 6 * 3600.0, 12_000


@dataclass(frozen=True)
class ReconstructedAttitude:
    """A row for each of the log's, NaN where the attitude is not known. Each σ is about or along a body axis."""

    time_s: Floats
    body_from_teme: Floats
    """Quaternions, scalar last."""
    angles_deg: Floats
    """Roll, pitch and yaw from the orbit frame."""
    rate_deg_s: Floats
    sigma_deg: Floats
    rate_sigma_deg_s: Floats
    notes: tuple[str, ...]
    """What was assumed, and why any row is not known."""

    @property
    def known(self) -> Bools:
        return np.isfinite(self.body_from_teme[:, 0])

    @property
    def median_sigma_deg(self) -> float:
        """Of the whole error, on the rows that are known."""
        return float(np.median(np.linalg.norm(self.sigma_deg[self.known], axis=1))) if self.known.any() else np.nan

    @property
    def headline(self) -> str:
        if not self.known.any():
            return "The attitude is not determined."
        rows = f"{self.known.sum():,} of {len(self.time_s):,} rows"
        return f"The attitude is reconstructed for {rows}, typically to {self.median_sigma_deg:.1f}° (1σ)."


def reconstruct_attitude(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    progress: Progress | None = None,
) -> ReconstructedAttitude:
    """Fits long stretches with the smoother, and the rest together as passes. Rows that neither explains stay NaN.

    Raises `InputError` if the orbit, the inertia or a constant of an actuator that acts is not known.
    """
    if elements is None:
        raise InputError(NO_ORBIT)
    if not log.has_field.any():
        raise InputError(NO_FIELD, log.source)
    progress = progress or unwatched
    progress(0.0, "Loading the estimator, which is compiled on first use")
    ordered = log.in_order()
    motion = np.full((len(ordered), 13), np.nan)  # The quaternion, the rate, and the σ of each.
    notes: list[str] = []
    if choose_method(ordered, spacecraft, has_elements=True).method != "passes":
        for rows in _long_pieces(ordered):
            progress(0.8 * rows[0] / len(ordered), "Fitting the motion")
            motion[rows] = _by_smoother(ordered.take(rows), spacecraft, elements, notes)
    if (rest := np.isnan(motion[:, 0]) & ordered.has_field).any():
        motion[rest] = _by_passes(ordered.take(rest), spacecraft, elements, notes, progress)
    if (loose := np.degrees(np.linalg.norm(motion[:, 7:10], axis=1)) > WORST_SIGMA_DEG).any():
        motion[loose] = np.nan
        notes.append(f"Withheld, as their σ is over {WORST_SIGMA_DEG:g}°: {loose.sum():,} rows.")
    motion = _at(log.time_s, ordered.time_s, motion)
    rate, sigma, rate_sigma = np.split(np.degrees(motion[:, 4:]), 3, axis=1)
    angles_deg = _orbit_angles_deg(log.time_s, motion[:, :4], elements)
    return ReconstructedAttitude(
        log.time_s, motion[:, :4], angles_deg, rate, sigma, rate_sigma, tuple(dict.fromkeys(notes))
    )


def _long_pieces(log: AttitudeLog) -> Iterator[Ints]:
    from .stretch import unbroken_stretches

    for rows in unbroken_stretches(log):
        if (length_s := np.ptp(log.time_s[rows])) >= LEAST_DURATION_S:
            yield from np.array_split(rows, int(max(length_s / _LONGEST_PIECE_S, len(rows) / _MOST_PIECE_ROWS)) + 1)


def _by_smoother(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory, notes: list[str]) -> Floats:
    from ..dipole.checks.other_sensors import with_other_sensors
    from ..dipole.estimators.states import RATE, SLOW_TORQUE
    from .smoothed_sigma import motion_sigma
    from .stretch import MOUNTING_RAD, fit_stretch

    try:
        found = fit_stretch(log, spacecraft, elements)
    except Unusable as reason:
        notes.append(str(reason))
        return np.full((len(log), 13), np.nan)
    fit, sensor_notes = with_other_sensors(found.best, spacecraft)
    notes += [*found.notes, *sensor_notes, "The σ allows 1° for the magnetometer's mounting, which no fit can see."]
    attitude, rate_rad_s, sigma = fit.path.body_from_inertial, fit.path.state[:, RATE:SLOW_TORQUE], motion_sigma(fit)
    speed_across_rad_s = np.sqrt(np.sum(rate_rad_s**2, axis=1, keepdims=True) - rate_rad_s**2)
    sigma = np.hypot(sigma, MOUNTING_RAD * np.hstack([np.ones_like(rate_rad_s), speed_across_rad_s]))
    for rival in found.rivals if fit is found.best else ():
        turn_rad = rotation_vector_rad(compose(rival.path.body_from_inertial, conjugate(attitude)))
        apart = np.hstack([turn_rad, rival.path.state[:, RATE:SLOW_TORQUE] - rate_rad_s])
        sigma = np.maximum(sigma, np.abs(apart) / 2)
    return _at(log.time_s, fit.problem.inputs.time_s, np.hstack([attitude, rate_rad_s, sigma]))


def _by_passes(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory,
    notes: list[str],
    progress: Progress,
) -> Floats:
    from ..dipole.estimators.passes.log_fit import fit_log
    from ..dipole.estimators.passes.row_attitude import row_attitude

    try:
        found = fit_log(log, spacecraft, elements, INERTIA_TOLERANCE, progress)
    except Unusable as reason:
        notes.append(str(reason))
        return np.full((len(log), 13), np.nan)
    notes += found.notes
    return np.hstack(row_attitude(found, len(log)))


def _at(wanted_s: Floats, time_s: Floats, table: Floats) -> Floats:
    """The rows of `table` at exactly those times; NaN where it has none."""
    rows = np.searchsorted(time_s, wanted_s).clip(max=len(time_s) - 1)
    return np.where((time_s[rows] == wanted_s)[:, None], table[rows], np.nan)


def _orbit_angles_deg(time_s: Floats, body_from_teme: Floats, elements: ElementHistory) -> Floats:
    angles_deg = np.full((len(time_s), 3), np.nan)
    if (known := np.isfinite(body_from_teme[:, 0])).any():
        teme_from_orbit = orbit_from_inertial(*elements.state_teme(time_s[known])).swapaxes(-1, -2)
        body_from_orbit = matrix_from_quaternion(body_from_teme[known]) @ teme_from_orbit
        angles_deg[known] = np.degrees(angles_from_matrix(body_from_orbit))
    return angles_deg
