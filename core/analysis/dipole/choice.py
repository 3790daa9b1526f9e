"""Chooses the method from what a log holds, and says why."""

from typing import NamedTuple

import numpy as np

from ...mission.spacecraft import Spacecraft
from ...physics.quaternions import angle_between_rad
from ..logs.attitude_log import AttitudeLog, ever_nonzero
from .checks.screening import LEAST_DURATION_S, LEAST_SAMPLES
from .estimators.estimate import Method

_POINTING_DEG_S = 1.0  # The field turns more slowly than this in a spacecraft that holds an attitude.
_FASTEST_FOR_SMOOTHER_DEG_S = 10.0
_LEAST_ROWS = 12


class MethodChoice(NamedTuple):
    """A method, and why it suits the log."""

    method: Method
    reason: str
    """A sentence that follows "because"."""


def choose_method(log: AttitudeLog, spacecraft: Spacecraft, has_elements: bool) -> MethodChoice:
    """The method that suits a log, which is in order."""
    time_s, stretches = log.time_s[log.has_field], log.stretches()
    longest = log.time_s[max(stretches, key=len)]
    long_enough = len(longest) >= LEAST_SAMPLES and np.ptp(longest) >= LEAST_DURATION_S
    unbroken = long_enough and 2 * len(longest) > len(time_s)
    pulsed = log.rod_unit == "s" and ever_nonzero(log.rod_drive)
    wheels = log.running_wheels

    # One wheel leaves much of the momentum in the body, which an attitude made from the field shows poorly.
    one_will_do = not len(time_s) or (not pulsed and (spacecraft.attitude_sensor or not unbroken))
    pointing = log.has_attitude.sum() >= _LEAST_ROWS and _turn_deg_s(log) < _POINTING_DEG_S
    if pointing and wheels >= (1 if one_will_do else 2):
        count = f"speeds of {wheels} wheels" if wheels > 1 else "speed of a wheel"
        return MethodChoice("momentum", f"the log has the attitude and the {count}")
    if pulsed:
        return MethodChoice("smoother", "the rods are pulsed, and it follows every pulse")
    if has_gyro(log) and not has_elements:
        return MethodChoice("passes", "the orbit is not known, and with a gyro it needs none")
    if not unbroken and (len(stretches) > 1 or has_gyro(log) or _turn_deg_s(log) > _POINTING_DEG_S):
        shape = f"{len(stretches)} separate stretches" if len(stretches) > 1 else "one short stretch"
        return MethodChoice("passes", f"the telemetry comes in {shape}")
    if has_gyro(log) and _spin_deg_s(log) > _FASTEST_FOR_SMOOTHER_DEG_S:
        return MethodChoice("passes", "the spacecraft spins too fast for the smoother")
    lack = ", and no attitude for a momentum balance" if wheels > 1 and not log.has_attitude.any() else ""
    return MethodChoice("smoother", f"the log has the field in one unbroken stretch{lack}")


def has_gyro(log: AttitudeLog) -> bool:
    """Whether any row has a reading other than zero on all three axes."""
    return ever_nonzero(log.gyro_deg_s) and bool(np.isfinite(log.gyro_deg_s).all(axis=1).any())


def _spin_deg_s(log: AttitudeLog) -> float:
    return 0.0 if log.gyro_deg_s is None else float(np.nanmedian(np.linalg.norm(log.gyro_deg_s, axis=1)))


def _turn_deg_s(log: AttitudeLog) -> float:
    """How fast the field usually turns in the body. Zero with no magnetometer."""
    field_nt, time_s = log.field_nt[log.has_field], log.time_s[log.has_field]
    if len(time_s) < 2:
        return 0.0
    apart = max(int(10.0 / np.median(np.diff(time_s))), 1)  # Over less than ten seconds, noise passes for a turn.
    turns_deg = np.degrees(angle_between_rad(field_nt[apart:], field_nt[:-apart]))
    return float(np.median(turns_deg / (time_s[apart:] - time_s[:-apart]))) if turns_deg.size else 0.0
