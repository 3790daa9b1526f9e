"""Watches the torques: a dead rod, a dipole that has changed or is not cancelled, and a drifting magnetometer.

All three show only in how the spacecraft moves, and each can pass for another, so one watch weighs them together.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...mission.spacecraft import Spacecraft
from ...physics.elements import ElementHistory
from ...physics.sun import in_eclipse, sun_inertial
from ...utc import format_utc
from ..dipole.estimators.estimate import Unusable, relative_size
from ..logs.attitude_log import AXES, LONGEST_GAP_S, AttitudeLog
from .account import Account, mean_drive_am2
from .findings import Finding, FindingKind, Findings, WatchStatus, lacking
from .magnetometer import ERROR_KEY, STUCK_KEY
from .minutes import Minute
from .subject import Subject

if TYPE_CHECKING:
    from .motion import MotionFollower

STEP_S = 300.0
START_S = 2400.0
"""How much unbroken telemetry the fit needs to start from."""

_LOOK_BACK_STEPS, _SUDDEN_STEPS, _SUDDEN_MISFIT = 12, 3, 4.0
_LONGEST_PAUSE_S = 6 * 3600.0
_DECISIVE_COST = 40.0
_HOPELESS_COST = 120.0
_SHORTEST_TRIAL_S = 900.0
_SIGMAS = 4.0
_LEAST_AM2 = 0.015
_ORBIT_S = 6000.0
_OFFSETS_REMEMBERED = 60
_SUSPECT_NT = 450.0
_NEAR_SHADOW_S = 600.0
_SATURATED = 0.95
_THRUSTERS_IN_CONTROL = 0.05  # The share of rows with a firing.
_WAITING = f"It needs {START_S / 60:.0f} min of field, rods and wheels with no gap over {LONGEST_GAP_S / 60:.0f} min."
_ESTIMATE = "estimate the dipole in the Dipole workspace, and uplink the bias that cancels it."


class _Before(NamedTuple):
    """How things stood before the readings stopped fitting, or before a gap."""

    account: Account
    drive_am2: Floats
    since_s: float


class TorqueWatch:
    """Keeps one account of the motion while it fits, and several while it is not clear what has happened."""

    def __init__(self, subject: Subject, findings: Findings) -> None:
        self._subject, self._findings, self._tuning = subject, findings, subject.tuning
        craft, inertia = subject.spacecraft, subject.spacecraft.inertia_matrix_kg_m2()
        self._problem = lacking(
            {
                "the field role": subject.has("field"),
                "elements": subject.elements is not None,
                "the inertia": inertia is not None,
                "the rod_drive role": subject.has("rod_drive") or craft.rods is None,
                "the wheel_speed role": subject.has("wheel_speed") or not craft.wheels,
            }
        )
        size = 1.0 if inertia is None else max(relative_size(inertia), 1.0)
        self._least_am2 = self._tuning.dipole.least_am2 or _LEAST_AM2 * size
        self._waiting = _WAITING
        self._unexplained_s: list[float] = []
        self._follower: MotionFollower | None = None
        self._accounts: list[Account] = []
        self._past: deque[Account] = deque(maxlen=_LOOK_BACK_STEPS)
        self._offsets: deque[tuple[float, Floats, Floats]] = deque(maxlen=_OFFSETS_REMEMBERED)
        self._before: _Before | None = None
        self._drive_am2 = np.zeros(3)
        self._bias_s: Floats | None = None
        self._assumed_am2: Floats | None = None
        self._holding_since_s: dict[str, float] = {}
        self._now_s, self._unbroken_s, self._heard_s, self._retry_s = (-math.inf,) * 4
        self._trial_s, self._pause_s = 0.0, START_S / 2
        self._log: AttitudeLog | None = None
        self._span_s = 0.0, 0.0

    def statuses(self) -> list[WatchStatus]:
        """For the rods and for the dipole: whether the motion is being followed."""

        def status(kind: FindingKind, problem: str) -> WatchStatus:
            if problem:
                return WatchStatus(kind, "unable", problem)
            if self._findings.standing(STUCK_KEY):
                return WatchStatus(kind, "waiting", "The motion cannot be followed while the magnetometer is stuck.")
            if not self._accounts:
                return WatchStatus(kind, "waiting", f"{self._unexplained()} {self._waiting}".strip())
            return WatchStatus(kind, "partly" if self._unexplained_s else "watching", self._unexplained())

        no_rods = lacking({"the rod_drive role": self._subject.has("rod_drive")})
        if no_rods and self._subject.spacecraft.rods is None:
            no_rods = "No rod is described. Any would need the rod_drive role."
        return [status("rod", self._problem or no_rods), status("dipole", self._problem)]

    def _unexplained(self) -> str:
        """What may be a fault with no name here, such as a reversed axis, must outlast the filter's restart."""
        if not (times_s := self._unexplained_s):
            return ""
        again = f" ({len(times_s)} times in all)" * (len(times_s) > 1)
        return (
            f"The readings stopped fitting the motion shortly before {format_utc(times_s[0])}{again}, and no single "
            "fault explains it: check the magnetometer's axes and noise, and the wheels' speeds."
        )

    def expect(self, start_s: float, end_s: float) -> None:
        """Says which minutes are about to come, so that their log can be read in one piece."""
        self._span_s, self._log = (start_s - (_LOOK_BACK_STEPS + 2) * STEP_S, end_s), None

    def observe(self, minute: Minute) -> None:
        """Takes note of one more minute, and judges the motion at every fifth."""
        if self._problem or (elements := self._subject.elements) is None:
            return
        self._note_bias(minute)
        times_s = minute.field_times_s
        if not len(times_s) or self._findings.standing(STUCK_KEY):
            return
        if times_s[0] - self._heard_s > LONGEST_GAP_S:
            self._lose(_WAITING)
            self._unbroken_s = float(times_s[0])
        self._heard_s = float(times_s[-1])
        if minute.time_s - self._now_s < STEP_S - 30:
            return
        self._now_s = minute.time_s
        try:
            if self._follower and self._accounts:
                self._follow(self._follower)
            elif self._now_s - self._unbroken_s >= START_S and self._now_s >= self._retry_s:
                self._start(elements)
        except InputError as error:
            self._lose(f"The motion cannot be fitted: {error}")

    def _note_bias(self, minute: Minute) -> None:
        if "assumed_dipole" in minute.tables:
            self._assumed_am2 = minute.tables["assumed_dipole"][-1]
        if "rod_bias" in minute.tables:
            bias_s = minute.tables["rod_bias"][-1]
            if self._bias_s is not None and (bias_s != self._bias_s).any():
                # The operator has answered. What remains is whether the new bias cancels the dipole.
                self._holding_since_s.pop("uncancelled", None)
                if self._findings.standing("dipole") and len(self._accounts) < 2:
                    self._findings.end("dipole", minute.time_s)
                    self._before = None
            self._bias_s = bias_s

    def _latest_log(self, length_s: float) -> AttitudeLog | None:
        """None if the rods or the wheels are missing from much of it."""
        if self._log is None:
            self._log = self._subject.read_log(*self._span_s)
        log = self._log.between(max(self._now_s - length_s, self._unbroken_s), self._heard_s)
        for role, table in (("rod_drive", log.rod_drive), ("wheel_speed", log.wheel_rpm)):
            if self._subject.has(role) and (table is None or np.isnan(table).any(axis=1).mean() > 0.5):
                return None
        return log if len(log) > 2 else None

    def _start(self, elements: ElementHistory) -> None:
        self._retry_s, self._pause_s = self._now_s + self._pause_s, min(2 * self._pause_s, _LONGEST_PAUSE_S)
        if (log := self._latest_log(START_S)) is None:
            return
        if log.thruster_firing is not None and np.nan_to_num(log.thruster_firing).any(1).mean() > _THRUSTERS_IN_CONTROL:
            self._waiting = "Thrusters hold the attitude, and hide the magnetic torques."
            return

        try:
            self._follower = follower = self._subject.host(_follower, log, self._subject.spacecraft, elements)
        except Unusable as error:
            self._waiting = str(error)
            return
        self._drive_am2 = mean_drive_am2(follower.inputs(log))
        known = next((axis for axis in range(3) if self._findings.standing(_rod_key(axis))), None)
        first = follower.start(known)
        accounts = [replace(first, cause="dipole")] if first else []
        expected = self._before is not None or (self._bias_s is not None and self._bias_s.any())
        if expected and known is None and log.rod_drive is not None and (not first or self._is_unexpected(first)):
            driven = np.flatnonzero(np.nan_to_num(log.rod_drive).any(axis=0)).tolist()
            dead = filter(None, map(follower.start, driven))
            # With its dipole free, a steady rod can always be called dead: the dipole must come out as expected.
            accounts += [each for each in dead if not self._is_unexpected(each)]
        self._accounts, self._trial_s = accounts, self._now_s
        if accounts:
            self._retry_s, self._pause_s = -math.inf, START_S / 2
        else:
            self._waiting = "No motion of this spacecraft fits the readings. Run flinders dipole, which looks for why."

    def _lose(self, reason: str) -> None:
        if self._past and not self._before:
            self._before = _Before(self._past[0], self._drive_am2, self._now_s)
        if self._accounts:
            self._waiting, self._unbroken_s = reason, self._now_s
        self._accounts = []
        for history in (self._past, self._offsets, self._holding_since_s):
            history.clear()

    def _follow(self, follower: MotionFollower) -> None:
        if (log := self._latest_log(4 * STEP_S)) is None:
            self._lose(_WAITING)
            return
        inputs, earlier = follower.inputs(log), self._accounts
        accounts = sorted((follower.advanced(each, inputs) for each in earlier), key=lambda each: each.cost)
        if len(accounts) == 1 and self._now_s - self._trial_s > _SHORTEST_TRIAL_S and self._is_suspect(accounts[0]):
            steps = _SUDDEN_STEPS if accounts[0].misfit > _SUDDEN_MISFIT else _LOOK_BACK_STEPS
            lately = follower.inputs(self._latest_log((steps + 1) * STEP_S) or log)
            before = next((each for each in self._past if each.time_s >= lately.time_s[0]), earlier[0])
            self._before = self._before or _Before(before, self._drive_am2, self._now_s)
            accounts, self._trial_s = sorted(follower.rivals(before, lately), key=lambda each: each.cost), self._now_s
            self._past.clear()
            self._holding_since_s.clear()
        self._accounts = [each for each in accounts if each.cost <= accounts[0].cost + _HOPELESS_COST]
        self._drive_am2 = mean_drive_am2(inputs)
        if not np.isfinite(accounts[0].cost) or self._holds("misfit", not accounts[0].fits, 1.5 * STEP_S):
            self._unexplained_s.append(self._now_s)
            self._lose("Starting again.")
        elif accounts[0].fits and self._now_s - self._trial_s >= _SHORTEST_TRIAL_S - 30:
            self._judge()

    def _is_suspect(self, account: Account) -> bool:
        """A slow torque can be taken up by the magnetometer's offset, so a moving offset needs a trial too."""
        if not account.fits:
            return True
        offset_nt, sigma_nt = account.offset_nt()
        untried = [earlier for time_s, earlier, _ in self._offsets if time_s >= self._trial_s][-_LOOK_BACK_STEPS:]
        moved = untried and (np.abs(offset_nt - untried) > np.maximum(_SUSPECT_NT, 3 * sigma_nt)).any()
        return bool(moved) and not self._findings.standing(ERROR_KEY)

    def _holds(self, name: str, condition: bool, for_s: float) -> bool:
        """Whether the condition has been true at every step for so long."""
        if not condition:
            self._holding_since_s.pop(name, None)
            return False
        return self._now_s - self._holding_since_s.setdefault(name, self._now_s) >= for_s

    def _judge(self) -> None:
        best = self._accounts[0]
        contenders = [each for each in self._accounts if each.cost < best.cost + _DECISIVE_COST]
        causes = {each.cause: each for each in reversed(contenders)}
        if len(contenders) > 1:
            if causes.keys() == {"dipole", "rod"} and len(contenders) == 2:
                self._judge_dipole(causes["dipole"], causes["rod"])
                return
            if self._now_s - self._trial_s < _ORBIT_S / 2 and not causes.keys() <= {"drift", "offset"}:
                if best.cause not in ("rod", "dipole"):
                    self._judge_offset(contenders)
                return
            # Nothing stands out, so go on with an account that claims nothing.
            best = next((each for each in contenders if each.cause != "rod"), best)
            best = replace(best, cause="disturbance")
        self._accounts = [best]
        if best.cause in ("rod", "dipole") and not self._past:
            self._offsets.clear()  # They moved to take up the torque.
        if (undecided := self._findings.standing("dipole")) and undecided.cause.startswith("either"):
            self._findings.end("dipole", self._now_s)
        if best.cause == "rod":
            self._judge_rod(best)
            self._accounts, self._before = [replace(best, cause="none")], None
        else:
            self._judge_dipole(best, None)
            self._offsets.append((self._now_s, *best.offset_nt()))
            self._judge_offset([best])
        self._past.append(self._accounts[0])

    def _judge_rod(self, account: Account) -> None:
        key, name = _rod_key(account.axis), AXES[account.axis]
        if account.rods[account.axis]:
            self._findings.end(key, self._now_s)
            return
        seen = f"The {name} rod is commanded, but the spacecraft moves as if it gave no torque."
        cause = f"the {name} rod or its driver is dead."
        step = "check its current and power-cycle its driver. Until it works, no bias on that axis has any effect."
        self._report(Finding(self._now_s, "rod", key, account.onset_s, seen, cause, step, critical=True))

    def _change_am2(self, account: Account) -> Floats | None:
        """Since before: zero on each axis that has not clearly changed. None if nothing was known before."""
        if (before := self._before) is None:
            return None
        (now, sigma), (then, old_sigma) = (each.moment_am2(before.drive_am2) for each in (account, before.account))
        return self._clear(now - then, np.hypot(sigma, old_sigma))

    def _uncancelled_am2(self, account: Account) -> Floats | None:
        """What the rods' bias clearly leaves of the dipole. None if there is no bias."""
        rods, bias_s = self._subject.spacecraft.rods, self._bias_s
        if bias_s is None or not bias_s.any() or not (rods and rods.dipole_am2 and rods.cycle_s):
            return None
        left_am2, sigma = account.moment_am2(bias_s * rods.dipole_am2 / rods.cycle_s)
        # A saturated bias has an alarm of its own. There, the dipole is held against the one assumed on board.
        saturated = np.abs(bias_s) >= _SATURATED * (rods.max_on_s or rods.cycle_s)
        if self._assumed_am2 is not None and self._assumed_am2.any():
            meant_am2 = self._assumed_am2 + bias_s * rods.dipole_am2 / rods.cycle_s
            return self._clear(
                left_am2 - np.where(saturated, meant_am2, 0.0), sigma + saturated * 0.02 * rods.dipole_am2
            )
        return self._clear(np.where(saturated, 0.0, left_am2), sigma)

    def _clear(self, difference_am2: Floats, sigma_am2: Floats) -> Floats:
        clear_am2 = np.where(np.abs(difference_am2) > _SIGMAS * sigma_am2, difference_am2, 0.0)
        return clear_am2 if np.linalg.norm(clear_am2) > self._least_am2 else np.zeros(3)

    def _is_unexpected(self, account: Account) -> bool:
        """Whether its dipole is not what it was, or what the bias is for."""
        difference_am2 = self._change_am2(account) if self._before else self._uncancelled_am2(account)
        return difference_am2 is not None and bool(difference_am2.any())

    def _judge_dipole(self, account: Account, rod: Account | None) -> None:
        change_am2, left_am2, before = self._change_am2(account), self._uncancelled_am2(account), self._before
        changed = change_am2 is not None and bool(change_am2.any())
        # Part of a dipole may come and go with the sunlight, which is no change.
        lasting_s = 0.8 * _ORBIT_S if changed and self._may_be_sunlight(account) else 0.0
        if self._holds("changed", changed, lasting_s) and change_am2 is not None:
            since_s = account.onset_s
            seen = f"The spacecraft moves as if its dipole had changed by {_words(change_am2)}."
            cause = "a load or a heater has been switched, or a part has been magnetised."
        elif self._holds("uncancelled", left_am2 is not None and bool(left_am2.any()), 0.8 * _ORBIT_S):
            assert left_am2 is not None
            since_s = self._holding_since_s["uncancelled"]
            seen = f"The rods' bias does not cancel the stray dipole: their sum is off by about {_words(left_am2)}."
            cause = "the rods' bias comes from a wrong estimate, or the dipole has changed since."
        else:
            if before and not changed and self._now_s - max(before.since_s, self._trial_s) > _ORBIT_S:
                self._before = None
                self._findings.end("dipole", self._now_s)
            return
        finding = Finding(self._now_s, "dipole", "dipole", since_s, seen, cause, _ESTIMATE)
        if rod:
            name = AXES[rod.axis]
            finding = replace(
                finding,
                kind="rod" if rod.cost < account.cost else "dipole",
                cause=f"either the dipole has changed, or the {name} rod is dead: so far they look alike.",
                next_step=f"check the {name} rod's current, or change its bias, which will tell them apart.",
            )
        self._report(finding)

    def _may_be_sunlight(self, account: Account) -> bool:
        if self._subject.elements is None or self._before is None:
            return False
        times_s = account.onset_s + np.linspace(-_NEAR_SHADOW_S, _NEAR_SHADOW_S, 9)
        if account.onset_s - self._before.account.time_s > (_LOOK_BACK_STEPS + 1) * STEP_S:
            return True  # When it changed was not seen.
        dark = in_eclipse(self._subject.elements.state_teme(times_s)[0], sun_inertial(times_s))
        return bool(dark.any() and not dark.all())

    def _judge_offset(self, accounts: list[Account]) -> None:
        """The offset has moved if it has by every account that is still likely. The first is the likeliest."""
        if not self._offsets:
            return
        times_s, earlier_nt, earlier_sigma_nt = (np.array(column) for column in zip(*self._offsets, strict=True))
        clear = np.ones_like(earlier_nt, bool)
        for account in reversed(accounts):
            offset_nt, sigma_nt = account.offset_nt()
            least_nt = np.maximum(self._tuning.magnetometer.drift_nt, _SIGMAS * np.hypot(sigma_nt, earlier_sigma_nt))
            moved_nt = offset_nt - earlier_nt
            clear &= np.abs(moved_nt) > least_nt
        if self._holds("drift", bool(clear.any()), 0.0 if account.cause in ("drift", "offset") else STEP_S / 2):
            row = int(np.flatnonzero(clear.any(axis=1))[-1])
            axis = int(np.abs(moved_nt[row] * clear[row]).argmax())
            by_nt = round(moved_nt[row, axis], -1)
            seen = f"The magnetometer's {AXES[axis]} offset has moved by {by_nt:+,.0f} nT or more."
            cause = "the sensor's offset or gain is drifting, or a load near it is on; or the clock has jumped."
            step = "check its temperature and the loads, then run flinders calibrate and uplink the result."
            self._report(
                Finding(self._now_s, "magnetometer", ERROR_KEY, float(times_s[row]) - 4 * STEP_S, seen, cause, step)
            )

    def _report(self, finding: Finding) -> None:
        if getattr(self._tuning, finding.kind).enabled:
            self._findings.report(finding)


def _follower(log: AttitudeLog, spacecraft: Spacecraft, elements: ElementHistory) -> MotionFollower:
    from .motion import MotionFollower

    return MotionFollower(log, spacecraft, elements)


def _rod_key(axis: int) -> str:
    return f"rod:{AXES[axis]}"


def _words(moment_am2: Floats) -> str:
    large = np.flatnonzero(np.abs(moment_am2) >= np.abs(moment_am2).max() / 3)
    return " and ".join(f"{moment_am2[axis]:+.3f} A m² along {AXES[axis]}" for axis in large)
