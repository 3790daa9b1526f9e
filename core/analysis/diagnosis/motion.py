"""Follows the spacecraft's motion from its magnetometer, under rival accounts of what has happened to it.

This is the dipole smoother's filter, run forward only. The smoother gives it a start. When readings stop fitting, the
filter is run again from before that moment under each account, and their costs (−2 ln likelihood) say which is right.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory
from ..dipole.checks.screening import check_length, screen
from ..dipole.checks.verdict import faults
from ..dipole.estimators import states
from ..dipole.estimators.estimate import INERTIA_TOLERANCE
from ..dipole.estimators.kalman import run_filter
from ..dipole.estimators.problem import FitTuning
from ..dipole.estimators.rows import build_inputs, with_rods_scaled
from ..dipole.estimators.search import ranked_starts
from ..dipole.estimators.smoother import SmootherFit, best_fits, retuned
from ..dipole.estimators.states import FilterInputs, Path, Trail
from ..dipole.smoother_method import build_problem
from ..logs.attitude_log import AttitudeLog
from .account import BIAS, DIPOLE, GAIN, RATE, Account, Cause, mean_drive_am2

# No gyro is read, so the states of its bias are free to hold the magnetometer's drift, in T/s.
_DRIFT = slice(states.GYRO_BIAS, states.GYRO_BIAS + 3)
# How far the constants may wander in an hour, 1σ. The dipole's is for a spacecraft of the smoother's reference size.
_BIAS_WALK_T, _DIPOLE_WALK_AM2, _GAIN_WALK, _INERTIA_WALK, _CLOCK_WALK_S = 400e-9, 5e-4, 2e-3, 2e-3, 0.5
# What each account allows, 1σ.
_DIPOLE_JUMP_AM2, _BIAS_JUMP_T, _FAST_BIAS_WALK_T, _KICK_RAD_S, _DISTURBED = 0.05, 1000e-9, 2000e-9, 1e-3, 5.0
_DRIFT_T_S, _CLOCK_JUMP_S, _CLOCK_TURN_RAD = 3000e-9 / 3600, 40.0, 0.05
_PIECE_S = 300.0  # The constants wander and drift only between pieces.
_LOOSE_S = 3000.0
_ONSET_STEP_S = 75.0
_STRONG_FIELD_T = 4e-5


class MotionFollower:
    """Made from an unbroken log, to whose end it fits the motion. Raises `Unusable` if the log cannot be fitted."""

    def __init__(self, log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory) -> None:
        check_length(log)
        screened = screen(log, elements, spacecraft.magnetometer.noise_nt)
        self._spacecraft, self._elements = spacecraft, elements
        self._problem = build_problem(screened, spacecraft, elements, INERTIA_TOLERANCE)
        # Later readings get whatever unit and calibration the screening gave these.
        clean = screened.log.take(screened.log.has_field)
        raw_nt = log.field_nt[np.searchsorted(log.time_s, clean.time_s)]
        self._calibration = np.linalg.lstsq(np.column_stack([raw_nt, np.ones(len(clean))]), clean.field_nt)[0]
        self._tuning = FitTuning(0.0)
        self._trail: Trail | None = None

    def start(self, dead_axis: int | None = None) -> Account | None:
        """The fit at the end of the first log, with all rods working or with one dead. None if it is not sound."""
        rods = np.where(np.arange(3) == dead_axis, 0.0, 1.0)
        problem = replace(self._problem, inputs=with_rods_scaled(self._problem.inputs, rods))
        fits = best_fits(problem, ranked_starts(problem))
        fit: SmootherFit | None = retuned(fits[0]) if fits else None
        if fit is None or faults(fit):
            return None
        if not self._tuning.white_torque_nm:
            self._tuning = fit.tuning
        state = fit.state.copy()
        covariance = fit.covariance.copy()
        state[: states.RATE] = state[_DRIFT] = covariance[_DRIFT] = covariance[:, _DRIFT] = 0.0
        state[states.CLOCK] += fit.problem.clock_offset_s - self._problem.clock_offset_s
        time_s = float(problem.inputs.time_s[-1])
        cause: Cause = "none" if dead_axis is None else "rod"
        first_s = float(problem.inputs.time_s[0])
        attitude = fit.path.body_from_inertial[-1].copy()
        return Account(time_s, attitude, state, covariance, rods, cause, dead_axis or 0, first_s, fit.cost)

    def inputs(self, log: AttitudeLog) -> FilterInputs:
        """A later stretch of log, as the filter takes it."""
        field_nt = np.column_stack([log.field_nt, np.ones(len(log))]) @ self._calibration
        field_nt[~log.has_field] = np.nan
        return build_inputs(log.with_field(field_nt), self._spacecraft, self._elements, self._problem.clock_offset_s)

    def advanced(self, account: Account, inputs: FilterInputs, until_s: float = np.inf) -> Account:
        """The account carried on to the last row by `until_s`. Its cost is infinite if the filter diverged."""
        end_s = min(until_s, float(inputs.time_s[-1]))
        pieces = max(round((end_s - account.time_s) / _PIECE_S), 1)
        for piece_end_s in np.linspace(account.time_s, end_s, pieces + 1)[1:]:
            account = self._filtered(account, inputs, piece_end_s)
        return account

    def _filtered(self, account: Account, inputs: FilterInputs, until_s: float) -> Account:
        first = int(np.abs(inputs.time_s - account.time_s).argmin())
        rows = int(np.searchsorted(inputs.time_s, until_s, "right")) - first
        if rows < 2 or not np.isfinite(account.cost):
            return account
        part = with_rods_scaled(FilterInputs(*(table[first : first + rows].copy() for table in inputs)), account.rods)
        part.field_t[0] = np.nan  # The account has taken this reading already.
        loose = account.time_s - account.onset_s < _LOOSE_S
        tuning = self._tuning
        if loose and account.cause == "disturbance":
            tuning = FitTuning(_DISTURBED * tuning.white_torque_nm, 0.0, _DISTURBED * tuning.slow_torque_factor)
        walk = self._walk(_FAST_BIAS_WALK_T if loose and account.cause == "offset" else _BIAS_WALK_T)
        # The kernel holds the offset still, at its value in the middle. The drift about that is taken off the readings.
        part.field_t[:] -= np.outer(part.time_s - (part.time_s[0] + part.time_s[-1]) / 2, account.state[_DRIFT])
        drift = np.eye(states.SIZE)
        drift[BIAS, _DRIFT] = np.eye(3) * np.ptp(part.time_s) / 2
        covariance = drift @ account.covariance @ drift.T + np.diag(walk**2 * np.ptp(part.time_s) / 3600)
        path, trail = Path(np.zeros((rows, 4)), np.zeros((rows, states.SIZE))), self._trail_for(rows)
        path.body_from_inertial[0], path.state[0] = account.body_from_inertial, drift @ account.state
        cost = run_filter(part, self._problem.noise(tuning), path, np.zeros(states.SIZE), covariance, trail, True)
        if not (np.isfinite(cost) and (np.diag(covariance) >= 0).all()):
            return replace(account, cost=np.inf, misfit=np.inf)
        squares = trail.innovation[:rows] ** 2 / trail.innovation_variance[:rows]
        squares = squares[np.isfinite(squares)]
        return replace(
            account,
            time_s=float(part.time_s[-1]),
            body_from_inertial=path.body_from_inertial[-1].copy(),
            state=drift @ path.state[-1],
            covariance=drift @ covariance @ drift.T,
            cost=account.cost + cost,
            misfit=float(squares.mean()) if squares.size else 1.0,
            readings=max(squares.size, 1),
        )

    def rivals(self, before: Account, inputs: FilterInputs) -> list[Account]:
        """For each cause, the account with the likeliest onset after `before`, carried to the end of `inputs`."""
        causes: list[tuple[Cause, int]] = [("disturbance", 0), ("clock", 0), ("dipole", 0), ("drift", 0), ("offset", 0)]
        causes += [("rod", axis) for axis in range(3) if inputs.rod_am2[:, axis].any()]
        onsets = [replace(before, cost=0.0)]
        # What took long to show is weak, so its onset matters less.
        ago_s = _ONSET_STEP_S * np.concatenate([np.arange(1, 8), np.arange(8, 60, 4)])
        for onset_s in inputs.time_s[-1] - ago_s[ago_s < inputs.time_s[-1] - before.time_s][::-1]:
            onsets.append(self.advanced(onsets[-1], inputs, onset_s))
        return [
            min((self.advanced(self._struck(each, *cause, inputs), inputs) for each in onsets), key=lambda a: a.cost)
            for cause in causes
        ]

    def _struck(self, account: Account, cause: Cause, axis: int, inputs: FilterInputs) -> Account:
        """The account just after the cause has acted."""
        sigma, rods = np.zeros(states.SIZE), account.rods.copy()
        moments = np.diag(self._problem.inertia_kg_m2)
        if cause == "rod":
            rods[axis] = 1 - rods[axis]  # One that was dead comes back.
            # The onset is known only to within a step.
            lost_am2 = np.abs(mean_drive_am2(inputs)[axis])
            sigma[RATE] = lost_am2 * _STRONG_FIELD_T * _ONSET_STEP_S / 3 / moments
        elif cause == "dipole":
            sigma[DIPOLE] = _DIPOLE_JUMP_AM2 * self._problem.size
            sigma[RATE] = _DIPOLE_JUMP_AM2 * self._problem.size * _STRONG_FIELD_T * _ONSET_STEP_S / 6 / moments
        elif cause == "drift":
            sigma[_DRIFT] = _DRIFT_T_S
        elif cause == "clock":
            sigma[states.CLOCK], sigma[: states.RATE] = _CLOCK_JUMP_S, _CLOCK_TURN_RAD
        elif cause == "offset":
            sigma[BIAS] = _BIAS_JUMP_T
        else:
            sigma[RATE] = _KICK_RAD_S
            sigma[states.INERTIA : states.INERTIA + 6] = 0.02 * np.append(moments, np.full(3, moments.mean() / 2))
        covariance = account.covariance + np.diag(sigma**2)
        return replace(account, covariance=covariance, rods=rods, cause=cause, axis=axis, onset_s=account.time_s)

    def _walk(self, bias_t: float) -> Floats:
        walk = np.zeros(states.SIZE)
        walk[BIAS], walk[DIPOLE], walk[GAIN] = bias_t, _DIPOLE_WALK_AM2 * self._problem.size, _GAIN_WALK
        walk[states.INERTIA : states.INERTIA + 6] = _INERTIA_WALK * np.diag(self._problem.inertia_kg_m2).min()
        walk[states.CLOCK] = _CLOCK_WALK_S
        return walk

    def _trail_for(self, rows: int) -> Trail:
        if self._trail is None or len(self._trail.innovation) < rows:
            varying, size = states.VARYING, states.SIZE
            shapes = (varying, states.DRIVING), (size,), (varying, size), (3, size), (3, size), (3,), (3,), (3,)
            self._trail = Trail(*(np.zeros((rows, *shape)) for shape in shapes))
        return self._trail
