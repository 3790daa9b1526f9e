"""Watches for a magnetometer that sticks, or whose strength leaves IGRF's. Neither needs the attitude.

A drift across the field hardly changes the strength: `torques` finds that from the motion.
"""

from collections import deque

import numpy as np

from ...arrays import Floats
from ..logs.attitude_log import AXES
from .findings import Finding, Findings, WatchStatus, lacking
from .minutes import Minute, middle
from .subject import Subject

ERROR_KEY, STUCK_KEY = "magnetometer:error", "magnetometer:stuck"

# In minutes that have data.
_LASTING, _LEARNT, _LAG, _REMEMBERED, _RECOVERED = 5, 60, 60, 600, 100
_STUCK_SAMPLES, _ALL_STUCK_S, _ONE_STUCK_S = 10, 180.0, 600.0
_MOVED_NT = 5000.0
_LIVELY = 0.8  # The share of samples in which a sensor must have changed, for stillness to mean anything.
_FACTOR = 3.0


class MagnetometerWatch:
    """Learns how far from IGRF this sensor usually is."""

    def __init__(self, subject: Subject, findings: Findings) -> None:
        self._subject, self._findings, self._tuning = subject, findings, subject.tuning.magnetometer
        self._errors_nt: deque[float] = deque(maxlen=_REMEMBERED)
        self._astray: list[tuple[float, float, float]] = []
        self._back = 0
        self._has_model = False
        self._last_nt: Floats | None = None
        # For each axis: changes and samples in all, and since it last changed: when, how many, and the field then.
        self._changes, self._samples = np.zeros(3), 0
        self._still_since_s, self._still_samples, self._still_from_nt = np.zeros(3), np.zeros(3), np.zeros((3, 3))

    def statuses(self) -> list[WatchStatus]:
        """Whether it has a field to watch, and a model to hold it against."""
        if not self._subject.has("field"):
            return [WatchStatus("magnetometer", "unable", lacking({"the field role": False}))]
        if self._last_nt is None:
            return [WatchStatus("magnetometer", "waiting", "No magnetometer sample has come.")]
        if not self._has_model:
            reason = "Only sticking: IGRF needs elements of about this date, or the position role."
            return [WatchStatus("magnetometer", "partly", reason)]
        if len(self._errors_nt) < _LEARNT + _LAG and not self._findings.standing(ERROR_KEY):
            reason = f"Only sticking and large errors, until it has had {_LEARNT + _LAG} min of data."
            return [WatchStatus("magnetometer", "partly", reason)]
        return [WatchStatus("magnetometer", "watching")]

    def observe(self, minute: Minute) -> None:
        """Judges one more minute."""
        if (field_nt := minute.tables.get("field")) is None:
            return
        self._judge_sticking(minute, field_nt)
        model_nt = minute.tables["model_field"]
        self._has_model = bool(np.isfinite(model_nt).all())
        if self._has_model and not self._findings.standing(STUCK_KEY):
            error_nt = float(middle(np.abs(np.linalg.norm(field_nt, axis=1) - model_nt)))
            self._judge_strength(minute, error_nt, float(middle(model_nt)))

    def _judge_sticking(self, minute: Minute, field_nt: Floats) -> None:
        changed = np.diff(field_nt, axis=0, prepend=[field_nt[0] + 1 if self._last_nt is None else self._last_nt]) != 0
        moving, self._last_nt = changed.any(axis=0), field_nt[-1]
        self._still_since_s[moving], self._still_from_nt[moving] = minute.time_s, field_nt[-1]
        self._still_samples = np.where(moving, 0, self._still_samples + len(field_nt))
        self._changes += changed.sum(axis=0)
        self._samples += len(field_nt)
        if moving.all():
            self._findings.end(STUCK_KEY, minute.time_s)
            return
        still_s = np.where(self._still_samples >= _STUCK_SAMPLES, minute.time_s - self._still_since_s, 0.0)
        lively = self._changes >= _LIVELY * (self._samples - self._still_samples)
        others_moved = np.linalg.norm(field_nt[-1] - self._still_from_nt, axis=1) > _MOVED_NT
        if still_s.min() >= (_ALL_STUCK_S if lively.all() else _ONE_STUCK_S):
            what, for_s = "The magnetometer has", still_s.min()
        elif (stuck := (still_s >= _ONE_STUCK_S) & lively & others_moved).any():
            what, for_s = f"The magnetometer's {AXES[int(stuck.argmax())]} axis has", still_s[stuck.argmax()]
        else:
            return
        seen = f"{what} given exactly the same reading for {for_s / 60:.0f} min."
        cause = "the sensor is stuck or out of its range, or is no longer being read."
        step = "power-cycle it, and trust neither the attitude estimate nor the rods' control until it moves."
        since_s = minute.time_s - float(for_s)
        self._findings.report(Finding(minute.time_s, "magnetometer", STUCK_KEY, since_s, seen, cause, step, True))

    def _judge_strength(self, minute: Minute, error_nt: float, model_nt: float) -> None:
        history, allowed_nt = self._errors_nt, self._tuning.max_error_share * model_nt
        shown_nt = max(list(history)[:-_LAG]) if len(history) >= _LEARNT + _LAG else np.inf
        usual_nt = max(_FACTOR * shown_nt, shown_nt + 2 * self._tuning.drift_nt)
        if error_nt <= min(allowed_nt, usual_nt):
            self._astray, self._back = [], self._back + 1
            if not (standing := self._findings.standing(ERROR_KEY)):
                history.append(error_nt)
            elif self._back >= _RECOVERED and minute.time_s - standing.time_s > 86_400:
                self._findings.end(ERROR_KEY, minute.time_s)
            return
        self._astray, self._back = [*self._astray[1 - _LASTING :], (minute.time_s, error_nt, model_nt)], 0
        if len(self._astray) < _LASTING:
            return
        _, error_nt, model_nt = np.median(self._astray, axis=0)
        seen = f"The field's strength is {error_nt:,.0f} nT from IGRF's {model_nt:,.0f} nT"
        if error_nt > usual_nt:
            seen += f", where it had kept within {shown_nt:,.0f} nT."
            cause = "the magnetometer has drifted or something near it is switched on; or the clock has jumped."
        else:
            seen += "."
            cause = "the magnetometer is uncalibrated or in another unit; or the clock or the elements are wrong."
        step = "run flinders calibrate, which tells these apart."
        self._findings.report(Finding(minute.time_s, "magnetometer", ERROR_KEY, self._astray[0][0], seen, cause, step))
