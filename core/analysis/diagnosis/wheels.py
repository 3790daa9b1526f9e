"""Watches for a wheel that does not follow its setpoint, or that is heading for saturation."""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .findings import Finding, Findings, WatchStatus, lacking
from .minutes import Minute, middle
from .subject import Subject

# Shares of the setpoint. Where a wheel holds an angle its speed swings about the setpoint, so following is loose.
_FOLLOWING, _RUN_DOWN, _AT_REST, _MOTIONLESS, _FROZEN = 0.25, 0.4, 0.02, 0.005, 0.001
_LEAST_SETPOINT_RPM = 100.0
# In minutes that have data.
_LEARNT, _RESTING, _FROZEN_FOR, _LONGEST_RUN_DOWN, _REMEMBERED = 6, 3, 6, 30, 400
_SWING_LEARNT = 50
_LONGEST_STEP_S = 150.0
_TREND_SPANS_S = (900.0, 6000.0, 24_000.0)
_SATURATED = 0.98
_LEAST_SPIN_UP_DEG_S = 0.5


class _WheelMinute(NamedTuple):
    time_s: float
    mode: str
    rpm: float
    low_rpm: float
    high_rpm: float
    setpoint_rpm: float
    rate_deg_s: float

    @property
    def follows(self) -> bool:
        return abs(self.rpm - self.setpoint_rpm) <= max(_FOLLOWING * abs(self.setpoint_rpm), _LEAST_SETPOINT_RPM)


class WheelWatch:
    """A setpoint counts only in a mode that drives the wheel: one that the mission names, or that was seen to."""

    def __init__(self, subject: Subject, findings: Findings) -> None:
        self._subject, self._findings, self._tuning = subject, findings, subject.tuning.wheel
        count = len(subject.series.get("wheel_speed", ()))
        self._histories: list[deque[_WheelMinute]] = [deque(maxlen=_REMEMBERED) for _ in range(count)]
        self._driving = [set(self._tuning.modes) for _ in range(count)]
        self._setpoints_rpm, self._setpoints_s = np.full(count, np.nan), -math.inf
        self._has_setpoints = len(subject.series.get("wheel_setpoint", ())) == count
        wheels = subject.spacecraft.wheels
        self._wheels = wheels if len(wheels) == count else ()

    def statuses(self) -> list[WatchStatus]:
        """Which of its two jobs it can do."""
        if not self._histories:
            reason = "It needs" if self._subject.spacecraft.wheels else "No wheel is described. Any would need"
            return [WatchStatus("wheel", "unable", f"{reason} the wheel_speed role.")]
        needs = {
            "the wheel_setpoint role to tell whether a wheel follows": self._has_setpoints,
            "each wheel's max_rpm to foresee saturation": bool(self._wheels) and all(w.max_rpm for w in self._wheels),
        }
        if not any(needs.values()):
            return [WatchStatus("wheel", "unable", lacking(needs))]
        if not self._histories[0]:
            return [WatchStatus("wheel", "waiting", "No wheel speed has come.")]
        return [WatchStatus("wheel", "watching" if all(needs.values()) else "partly", lacking(needs))]

    def observe(self, minute: Minute) -> None:
        """Judges one more minute."""
        if self._has_setpoints and "wheel_setpoint" in minute.tables:
            self._setpoints_rpm, self._setpoints_s = minute.tables["wheel_setpoint"][-1], minute.time_s
        if (speeds := minute.tables.get("wheel_speed")) is None:
            return
        setpoints = self._setpoints_rpm * (1.0 if minute.time_s - self._setpoints_s < 600 else math.nan)
        rate_deg_s = math.nan if minute.rate_deg_s is None else minute.rate_deg_s
        for index, figures in enumerate(zip(middle(speeds), speeds.min(0), speeds.max(0), setpoints, strict=True)):
            rpm, low_rpm, high_rpm, setpoint_rpm = map(float, figures)
            now = _WheelMinute(minute.time_s, minute.mode, rpm, low_rpm, high_rpm, setpoint_rpm, rate_deg_s)
            self._histories[index].append(now)
            if abs(setpoint_rpm) >= _LEAST_SETPOINT_RPM:
                self._judge_following(index, now)
            if self._wheels and (max_rpm := self._wheels[index].max_rpm):
                self._judge_trend(index, now, max_rpm)

    def _unbroken(self, index: int) -> list[_WheelMinute]:
        """The latest minutes in one mode and one pass, newest first."""
        recent = [self._histories[index][-1]]
        for later, earlier in pairwise(reversed(self._histories[index])):
            broken = earlier.mode != later.mode or later.time_s - earlier.time_s > _LONGEST_STEP_S
            if broken or len(recent) == _LONGEST_RUN_DOWN:
                break
            recent.append(earlier)
        return recent

    def _judge_following(self, index: int, now: _WheelMinute) -> None:
        recent, key, name = self._unbroken(index), f"wheel:{index + 1}", f"Wheel {index + 1}"
        if len(recent) >= _LEARNT and all(each.follows for each in recent[:_LEARNT]):
            self._findings.end(key, now.time_s)
            if not self._tuning.modes:
                self._driving[index].add(now.mode)
        if now.follows or now.mode not in self._driving[index]:
            return
        setpoint = f"its setpoint is {now.setpoint_rpm:,.0f} rpm"
        max_rpm = (self._wheels[index].max_rpm if self._wheels else None) or math.inf
        if first := self._start_of_run_down(index, recent):
            since_s = first.time_s
            seen = (
                f"{name} has run down from {first.rpm:,.0f} to {now.rpm:,.0f} rpm while {setpoint}, and the body has"
                f" taken up its momentum and turns at {now.rate_deg_s:.1f}°/s."
            )
        elif abs(now.rpm) < _AT_REST * abs(now.setpoint_rpm) and _is_still(recent, _RESTING, _MOTIONLESS):
            since_s, seen = recent[_RESTING - 1].time_s, f"{name} is at rest while {setpoint}."
        elif abs(now.rpm) < _SATURATED * max_rpm and _is_still(recent, _FROZEN_FOR, _FROZEN):
            since_s, seen = recent[_FROZEN_FOR - 1].time_s, f"{name} stays at {now.rpm:,.0f} rpm while {setpoint}."
        else:
            return
        cause = "the wheel is stuck, or its drive or tachometer has failed."
        step = "go to a mode that damps rates with the rods alone, then check the wheel's current and power-cycle it."
        self._findings.report(Finding(now.time_s, "wheel", key, since_s, seen, cause, step, critical=True))

    def _start_of_run_down(self, index: int, recent: list[_WheelMinute]) -> _WheelMinute | None:
        """Friction hands a wheel's momentum to the body. A wheel that absorbs an outside torque leaves it still."""
        now = first = recent[0]
        for earlier in recent[1:]:
            if earlier.setpoint_rpm != now.setpoint_rpm or (earlier.rpm - first.rpm) / now.setpoint_rpm < _AT_REST:
                break
            first = earlier
        if not (first.follows and -_AT_REST < now.rpm / now.setpoint_rpm < _RUN_DOWN):
            return None
        least_deg_s, inertia = _LEAST_SPIN_UP_DEG_S, self._subject.spacecraft.inertia_matrix_kg_m2()
        if self._wheels and inertia is not None:
            lost_nms = np.multiply(self._wheels[index].axis, self._wheels[index].nms_per_rpm * (first.rpm - now.rpm))
            least_deg_s = 0.6 * math.degrees(np.linalg.norm(np.linalg.solve(inertia, lost_nms)))
        return first if now.rate_deg_s - first.rate_deg_s > least_deg_s else None

    def _judge_trend(self, index: int, now: _WheelMinute, max_rpm: float) -> None:
        key, speed_rpm, share = f"saturation:{index + 1}", abs(now.rpm), self._tuning.saturation_share
        if speed_rpm < 0.8 * share * max_rpm:
            self._findings.end(key, now.time_s)
        asked_for = speed_rpm < (1 + _FOLLOWING) * abs(now.setpoint_rpm)
        if not share * max_rpm < speed_rpm < _SATURATED * max_rpm or asked_for or self._findings.standing(key):
            return
        ago_s, rpm = np.array([(each.time_s - now.time_s, each.rpm) for each in self._histories[index]]).T
        outward_rpm = rpm * math.copysign(1, now.rpm)
        # A wheel swings around the orbit, so a speed that it has had before, and come back from, is no trend.
        if len(rpm) < _SWING_LEARNT or speed_rpm <= outward_rpm[:-_LEARNT].max():
            return
        for span_s in _TREND_SPANS_S:
            inside = ago_s > -span_s
            if len(np.unique(ago_s[inside] // (span_s / 4) if inside.sum() >= 8 else [])) < 5:
                continue
            slope, present = np.polyfit(ago_s[inside], outward_rpm[inside], 1)
            scatter_rpm = np.std(outward_rpm[inside] - slope * ago_s[inside])
            if slope * span_s > 20 * scatter_rpm and 0 < (left_s := (max_rpm - present) / slope) < 2 * span_s:
                seen = (
                    f"Wheel {index + 1} is at {now.rpm:,.0f} rpm and gaining {60 * slope:.3g} rpm a minute."
                    f" At this rate it will saturate at {max_rpm:,.0f} rpm in about {left_s / 60:.0f} min."
                )
                cause = "a steady torque that the rods are not dumping."
                step = "dump momentum now, and check the rods and the dipole."
                self._findings.report(Finding(now.time_s, "wheel", key, now.time_s - span_s, seen, cause, step))
                return


def _is_still(recent: list[_WheelMinute], minutes: int, share: float) -> bool:
    """Whether the wheel has been off its setpoint for so many minutes, without moving by that share of it."""
    latest = recent[:minutes]
    if len(latest) < minutes or not all(abs(each.setpoint_rpm) > 0 and not each.follows for each in latest):
        return False
    moved_rpm = max(each.high_rpm for each in latest) - min(each.low_rpm for each in latest)
    return moved_rpm <= share * abs(latest[0].setpoint_rpm)
