"""Watches for rates or pointing far outside what the mode has shown, or what the mission allows."""

import math
from collections import defaultdict, deque

import numpy as np

from ...arrays import Floats
from ...mission.roles import ANGLES
from .findings import Finding, Findings, WatchStatus, lacking
from .minutes import Minute, middle
from .subject import Subject

_SETTLING_S = 1200.0  # After a command, whatever the spacecraft does is taken to be what was asked.
_REMEMBERED = 300
# In minutes that have data: how many teach what is usual, how many of the latest are left out, and how many must agree.
_RATE_LEARNT, _RATE_LAG, _RATE_LASTING = 15, 10, 3
_POINTING_LEARNT, _POINTING_LAG, _POINTING_LASTING = 45, 20, 5
_LEAST_EXCESS_DEG_S = 2.0  # Kept up for three minutes this is a whole turn, which no slew is.
_HELD_DEG = 25.0  # A mode that wanders further holds no attitude in this frame.
_LEAST_ANGLE_DEG, _LEAST_ERROR_DEG, _STEADY_DEG = 30.0, 10.0, 5.0
_USUAL_CAUSE = "an actuator or the attitude estimate has failed, or it is a manoeuvre that telemetry does not show."
_NEXT = "check the wheels, the rods and the attitude sensors; if it was not commanded, go to a mode that damps rates."


class TumbleWatch:
    """Learns each mode's rates, and the attitude that the present mode holds."""

    def __init__(self, subject: Subject, findings: Findings) -> None:
        self._subject, self._findings, self._tuning = subject, findings, subject.tuning.tumble
        self._rates: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._pointings: deque[Floats] = deque(maxlen=_REMEMBERED)
        self._fast_s: list[float] = []
        self._astray: list[tuple[float, Floats]] = []
        self._calm = self._back = 0
        self._mode, self._commanded_s = "", -math.inf

    def statuses(self) -> list[WatchStatus]:
        """Whether it can judge the present mode."""
        roles = "gyro", "rates", "field", "angles", "pointing_error"
        if problem := lacking({"the gyro, rates, field or angles role": self._subject.has(*roles)}):
            return [WatchStatus("tumble", "unable", problem)]
        if len(self._rates[self._mode]) < (rate_min := _RATE_LEARNT + _RATE_LAG) and not self._fast_s:
            reason = f"It learns each mode's rates from {rate_min} min of data."
            return [WatchStatus("tumble", "partly" if self._tuning.max_rate_deg_s else "waiting", reason)]
        if not self._subject.has("angles", "pointing_error"):
            return [WatchStatus("tumble", "partly", "Rates only: pointing needs the angles or pointing_error role.")]
        if len(self._pointings) < (pointing_min := _POINTING_LEARNT + _POINTING_LAG):
            return [
                WatchStatus("tumble", "partly", f"Rates only: it learns the pointing from {pointing_min} min of data.")
            ]
        return [WatchStatus("tumble", "watching")]

    def observe(self, minute: Minute) -> None:
        """Judges one more minute."""
        if minute.commanded or minute.mode != self._mode:
            self._pointings.clear()
            self._fast_s, self._astray = [], []
            self._findings.end("pointing", minute.time_s)
        self._mode = minute.mode
        if minute.commanded:
            self._commanded_s = minute.time_s
        settling = minute.time_s - self._commanded_s < _SETTLING_S
        if minute.rate_deg_s is not None:
            self._judge_rate(minute, minute.rate_deg_s, settling)
        role = "pointing_error" if self._subject.has("pointing_error") else "angles"
        if role in minute.tables and not settling:
            table = minute.tables[role]
            self._judge_pointing(minute, _wrapped(table[0] + middle(_wrapped(table - table[0]))))

    def _allowed(self, maximum: float | None) -> float:
        return maximum if maximum and (self._mode in self._tuning.modes or not self._tuning.modes) else math.inf

    def _judge_rate(self, minute: Minute, rate_deg_s: float, settling: bool) -> None:
        history, allowed = self._rates[self._mode], self._allowed(self._tuning.max_rate_deg_s)
        shown = max(list(history)[:-_RATE_LAG]) if len(history) >= _RATE_LEARNT + _RATE_LAG else math.inf
        usual = max(self._tuning.factor * shown, shown + _LEAST_EXCESS_DEG_S)
        standing = self._findings.standing("rate")
        if rate_deg_s <= min(math.inf if settling and not standing else usual, allowed):
            self._fast_s, self._calm = [], self._calm + 1
            if settling and rate_deg_s > usual:
                history.extend([rate_deg_s] * _RATE_LAG)
            history.append(rate_deg_s)
            if self._calm >= _RATE_LAG:
                self._findings.end("rate", minute.time_s)
            return
        self._fast_s, self._calm = [*self._fast_s[1 - _RATE_LASTING :], minute.time_s], 0
        if len(self._fast_s) == _RATE_LASTING:
            against = f"the mission allows {allowed:g}" if rate_deg_s > allowed else f"it had shown at most {shown:.2g}"
            what = "The spacecraft is reported to turn" if self._subject.has("gyro", "rates") else "The field turns"
            seen = f"{what} at {rate_deg_s:.1f}°/s{self._in_mode()}, where {against}°/s."
            self._report(minute, "rate", self._fast_s[0], seen)

    def _judge_pointing(self, minute: Minute, angles_deg: Floats) -> None:
        is_error, allowed = len(angles_deg) == 1, self._allowed(self._tuning.max_pointing_deg)
        centre, shown = np.zeros_like(angles_deg), math.inf
        if len(self._pointings) >= _POINTING_LEARNT + _POINTING_LAG:
            earlier = np.array(self._pointings)[:-_POINTING_LAG]
            centre = centre if is_error else earlier[0] + _wrapped(earlier - earlier[0]).mean(axis=0)
            shown = float(np.abs(_wrapped(earlier - centre)).max())
        least = _LEAST_ERROR_DEG if is_error else _LEAST_ANGLE_DEG
        usual = max(self._tuning.factor * shown, least) if shown < _HELD_DEG else math.inf
        forbidden = np.abs(angles_deg).max() > allowed
        off_deg = np.abs(angles_deg if forbidden else _wrapped(angles_deg - centre))
        if not forbidden and off_deg.max() <= usual:
            self._astray, self._back = [], self._back + 1
            if self._back >= _POINTING_LEARNT:
                self._findings.end("pointing", minute.time_s)
            if not self._findings.standing("pointing"):
                self._pointings.append(angles_deg)
            return
        self._astray, self._back = [*self._astray[1 - _POINTING_LASTING :], (minute.time_s, angles_deg)], 0
        if len(self._astray) < _POINTING_LASTING or self._findings.standing("rate"):
            return
        moved_deg = _wrapped(np.array([angles for _, angles in self._astray]) - angles_deg)
        if not forbidden and (moved_deg[0, 0] > 0 if is_error else np.abs(moved_deg).max() < _STEADY_DEG):
            # An error that is being closed, or a new attitude that is being held, is control at work.
            if not is_error and not self._findings.standing("pointing"):
                self._pointings.clear()
            return
        what = "The pointing error is" if is_error else f"The reported {ANGLES[int(off_deg.argmax())]} is off by"
        against = f"the mission allows {allowed:g}" if forbidden else f"it had kept within {max(shown, 0.1):.2g}"
        seen = f"{what} {off_deg.max():.0f}°{self._in_mode()}, where {against}°."
        self._report(minute, "pointing", self._astray[0][0], seen)

    def _in_mode(self) -> str:
        return f" in {self._mode} mode" if self._mode else ""

    def _report(self, minute: Minute, key: str, since_s: float, seen: str) -> None:
        self._findings.report(Finding(minute.time_s, "tumble", key, since_s, seen, _USUAL_CAUSE, _NEXT, key == "rate"))


def _wrapped(angles_deg: Floats) -> Floats:
    return np.asarray((angles_deg + 180.0) % 360.0 - 180.0)
