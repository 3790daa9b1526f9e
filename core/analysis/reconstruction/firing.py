"""A thruster's torque and offset, from the motion around its firings. The mission file's offset is not used."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, split_at_gaps
from ...errors import InputError
from ...mission.spacecraft import Spacecraft, Thruster
from ...physics.elements import ElementHistory
from ...progress import Progress
from ...utc import format_utc
from ..dipole.estimators.estimate import Unusable
from ..logs.attitude_log import NO_ORBIT, AttitudeLog, ever_nonzero

MOST_FIRINGS = 12
_AROUND_S = 4000.0
_LEAST_EACH_SIDE_S = 120.0
_WHEEL_CONSTANT_ERROR = 0.02
_NEARBY_ROWS, _LOST_ROW_STEPS = 30, 1.6


class FiringTorque(NamedTuple):
    """What one firing gave. With no torque, `reason` says why."""

    time_s: float
    duration_s: float
    torque_mnm: Floats
    sigma_mnm: Floats
    reason: str = ""


@dataclass(frozen=True)
class ThrusterTorque:
    """The torque while the valve is open, in body axes. NaN if no firing could be fitted."""

    torque_mnm: Floats
    sigma_mnm: Floats
    each_firing: tuple[FiringTorque, ...]
    thruster: Thruster | None
    notes: tuple[str, ...]

    @property
    def firings(self) -> int:
        """How many the estimate rests on."""
        return sum(not each.reason for each in self.each_firing)

    @property
    def is_firm(self) -> bool:
        """Whether it is known well enough that feeding it forward will surely help."""
        return bool(3 * np.linalg.norm(self.sigma_mnm) < np.linalg.norm(self.torque_mnm))

    @property
    def offset_vector_mm(self) -> Floats:
        """From the centre of mass to the line of thrust, for the stated thrust. NaN if none is stated."""
        return self._per_thrust() @ self.torque_mnm

    @property
    def offset_mm(self) -> float:
        return float(np.linalg.norm(self.offset_vector_mm))

    @property
    def offset_sigma_mm(self) -> float:
        along = self.offset_vector_mm / self.offset_mm
        return float(np.linalg.norm(along @ self._per_thrust() * self.sigma_mnm))

    def _per_thrust(self) -> Floats:
        if not (self.thruster and self.thruster.thrust_n):
            return np.full((3, 3), np.nan)
        return np.cross(np.eye(3), self.thruster.direction) / self.thruster.thrust_n


def estimate_firing(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory | None,
    thruster: int = 1,
    progress: Progress | None = None,
) -> ThrusterTorque:
    """Fits each of a thruster's latest firings apart, and combines them. Thrusters count from 1.

    Raises `InputError` if the log holds no firing of a steady thruster, or the orbit or a constant is not known.
    """
    log = log.in_order()
    fired_s = _seconds_fired(log, spacecraft, thruster)
    if elements is None:
        raise InputError(NO_ORBIT)
    open_rows = np.flatnonzero(fired_s)
    burns = [open_rows[run] for run in split_at_gaps(open_rows, 1)]
    notes = [f"Only the latest {MOST_FIRINGS} of {len(burns)} firings were used."] * (len(burns) > MOST_FIRINGS)
    described = spacecraft.thrusters[thruster - 1] if thruster <= len(spacecraft.thrusters) else None
    results = []
    for done, rows in enumerate(burns := burns[-MOST_FIRINGS:]):
        if progress:
            progress(done / len(burns), f"Fitting firing {done + 1} of {len(burns)}")
        results.append(_one_firing(log, spacecraft, elements, described, thruster, rows, fired_s[rows], notes))
    torque_mnm, sigma_mnm = _combined([each for each in results if not each.reason], notes)
    notes += [f"The firing at {format_utc(each.time_s)} is left out. {each.reason}" for each in results if each.reason]
    if described and described.thrust_n:
        notes.append(
            f"The offset assumes the mission's thrust of {described.thrust_n * 1e3:g} mN; the torque does not."
        )
    else:
        notes.append("The offset needs the thrust and its direction: give them in [[spacecraft.thrusters]].")
    return ThrusterTorque(torque_mnm, sigma_mnm, tuple(results), described, tuple(dict.fromkeys(notes)))


def _seconds_fired(log: AttitudeLog, spacecraft: Spacecraft, thruster: int) -> Floats:
    if log.thruster_firing is None:
        raise InputError("nothing here says when a thruster fired. It needs the thruster_firing role.", log.source)
    if not 1 <= thruster <= log.thruster_firing.shape[1]:
        raise InputError(f"there is no thruster {thruster}: the log has {log.thruster_firing.shape[1]}.", log.source)
    if any(each.impulse_bit_ns for each in spacecraft.thrusters[thruster - 1 : thruster]):
        raise InputError("this thruster fires in shots, so it has no steady torque to estimate.", log.source)
    fired_s = np.abs(np.nan_to_num(log.thruster_firing[:, thruster - 1]))
    if not fired_s.any():
        raise InputError("there is no firing in that span.", log.source)
    if (fired_s[:-1] > 1.2 * np.diff(log.time_s)).any():
        raise InputError("a firing is longer than its row. Give the seconds fired in each row.", log.source)
    return fired_s


def _one_firing(
    log: AttitudeLog,
    spacecraft: Spacecraft,
    elements: ElementHistory,
    thruster: Thruster | None,
    number: int,
    rows: Ints,
    fired_s: Floats,
    notes: list[str],
) -> FiringTorque:
    from .impulse import fit_torque_nm, with_unknown_arms
    from .stretch import fit_stretch, unbroken_stretches

    first_s, last_s = log.time_s[rows[[0, -1]]]
    unknown = FiringTorque(float(first_s), float(fired_s.sum()), np.full(3, np.nan), np.full(3, np.nan))
    near = log.between(first_s - _AROUND_S, last_s + _AROUND_S)
    for stretch in map(near.take, unbroken_stretches(near)):
        if stretch.time_s[0] <= first_s - _LEAST_EACH_SIDE_S and last_s + _LEAST_EACH_SIDE_S <= stretch.time_s[-1]:
            break
    else:
        return unknown._replace(reason=f"It needs the field for {_LEAST_EACH_SIDE_S / 60:g} min before and after.")
    if _may_be_cut_short(log, number, rows):
        return unknown._replace(reason="A row is missing in it or next to it, so its length is not known.")
    try:
        found = fit_stretch(stretch, with_unknown_arms(spacecraft, stretch), elements)
        torque_nm, sigma_nm = fit_torque_nm(found, log.time_s[rows], fired_s, thruster.direction if thruster else None)
    except Unusable as reason:
        return unknown._replace(reason=str(reason))
    notes += found.notes
    if ever_nonzero(stretch.wheel_rpm):
        sigma_nm = np.hypot(sigma_nm, _WHEEL_CONSTANT_ERROR * torque_nm)
    return unknown._replace(torque_mnm=torque_nm * 1e3, sigma_mnm=sigma_nm * 1e3)


def _may_be_cut_short(log: AttitudeLog, number: int, rows: Ints) -> bool:
    """The motion shows only the impulse, so seconds of firing in a lost row would pass for a greater torque."""
    assert log.thruster_firing is not None
    if np.isnan(log.thruster_firing[rows[0] - 1 : rows[-1] + 2, number - 1]).any():
        return True
    nearby = slice(max(rows[0] - _NEARBY_ROWS, 0), rows[-1] + _NEARBY_ROWS)
    steps_s = np.diff(log.time_s[nearby][log.has_field[nearby]])
    longest_s = np.diff(log.time_s[rows[0] - 1 : rows[-1] + 2]).max()
    return not len(steps_s) or bool(longest_s > _LOST_ROW_STEPS * np.quantile(steps_s, 0.25))


def _combined(fitted: list[FiringTorque], notes: list[str]) -> tuple[Floats, Floats]:
    """Firings share the errors of the inertia and the wheel, so their mean is taken to be no surer than one of them."""
    if not fitted:
        return np.full(3, np.nan), np.full(3, np.nan)
    torques, sigmas = np.array([each.torque_mnm for each in fitted]), np.array([each.sigma_mnm for each in fitted])
    mean, formal = (np.average(table, axis=0, weights=sigmas**-2) for table in (torques, sigmas))
    scatter = np.sqrt(np.average((torques - mean) ** 2, axis=0, weights=sigmas**-2))
    if len(fitted) == 1:
        notes.append("There is only one firing, so nothing has checked that this answer repeats.")
    elif (scatter > 2 * formal).any():
        notes.append("The firings differ by more than their σ, so their scatter is given as the σ.")
    return mean, np.maximum(formal, scatter)
