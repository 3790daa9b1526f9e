"""Faults of the log itself, which the fit cannot see or would blame on something else."""

from dataclasses import replace

import numpy as np

from ....mission.spacecraft import Spacecraft
from ....physics.quaternions import angle_between_rad
from ...logs.attitude_log import AXES, AttitudeLog
from ..estimators.estimate import DipoleEstimate
from ..estimators.rows import pulses_were_skipped
from .screening import Screened

FREE_TUMBLE_RAD_S = np.radians(1.0)  # Pointing, compass mode and a Y-Thomson spin are all slower.
NOTABLE_CLOCK_S = 8.0
_WIDEST_TURN_DEG = 25.0  # of the field, from one sample to the next
# The smoother takes the noise in the wheels' speeds for motion, and can then find fault with constants that are right.
_SEVERAL_WHEELS = "The smoother cannot follow this spacecraft's wheels, and so cannot say whether any input is wrong."
_SEVERAL_WHEELS_WIDENING = 2.0


def without_repeats(log: AttitudeLog) -> tuple[AttitudeLog, list[str]]:
    """A reading that repeats the last on all three axes was held or stuck, and is no measurement at its row's time."""
    rows = np.flatnonzero(log.has_field)
    repeats = rows[1:][~np.diff(log.field_nt[rows], axis=0).any(axis=1)]
    if not repeats.size:
        return log, []
    field_nt = log.field_nt.copy()
    field_nt[repeats] = np.nan
    return log.with_field(field_nt), [f"Magnetometer samples left out for repeating the one before: {repeats.size:,}."]


def with_log_faults(estimate: DipoleEstimate, screened: Screened, spacecraft: Spacecraft) -> DipoleEstimate:
    """Puts first any likelier cause of a poor fit than those that the fit itself can see."""
    failed = bool(np.isnan(estimate.unconfirmed_am2).all())
    unlogged = unlogged_actuators(screened.log, spacecraft)
    causes = []
    if screened.log.running_wheels > 1 and failed:
        cure = "Leave the choice of method to Flinders" if screened.log.has_attitude.any() else "Add the attitude"
        estimate = replace(estimate, reasons=(f"{_SEVERAL_WHEELS} {cure}, for a momentum balance.",))
    elif screened.log.running_wheels > 1:
        estimate = replace(estimate, covariance_am4=estimate.covariance_am4 * _SEVERAL_WHEELS_WIDENING**2)
    if failed and not screened.follows_model_closely:
        causes.append("The elements may be another satellite's, or old: the field's strength follows them poorly.")
    if failed and (turn_deg := _turn_per_sample_deg(screened.log)) > _WIDEST_TURN_DEG:
        causes.append(
            f"The field turns {turn_deg:.0f}° from one sample to the next, which may be too far to follow. "
            "Sample more often, or record at a slower spin."
        )
    if failed and pulses_were_skipped(screened.log, spacecraft):
        causes.append("The log skips rod cycles, which can make a sound rod look wrong or flipped. Log every cycle.")
    if unlogged and (failed or estimate.details["torque_excess"] != 1):
        causes.append(f"The log has no {' or '.join(unlogged)}, and the motion shows a torque that it lacks. Add them.")
    elif unlogged and estimate.motion and estimate.motion.median_rate_rad_s < FREE_TUMBLE_RAD_S:
        causes.append(controlled_reason(unlogged))
    if causes:
        return replace(DipoleEstimate.refused("smoother", *causes, *estimate.reasons), residual_nt=estimate.residual_nt)
    return replace(estimate, notes=(*map(taken_as_idle_note, unlogged), *estimate.notes))


def unlogged_actuators(log: AttitudeLog, spacecraft: Spacecraft) -> list[str]:
    """The actuators that have no column, or one that is blank throughout."""
    names = []
    if log.rod_drive is None or np.isnan(log.rod_drive).all():
        names += ["rod drive"] * bool(spacecraft.rods)
    else:
        names += [f"drive for the {AXES[axis]} rod" for axis in np.flatnonzero(np.isnan(log.rod_drive).all(axis=0))]
    if log.wheel_rpm is None or np.isnan(log.wheel_rpm).all():
        names += ["wheel speed"] * bool(spacecraft.wheels)
    else:
        names += [f"speed for wheel {index + 1}" for index in np.flatnonzero(np.isnan(log.wheel_rpm).all(axis=0))]
    return names


def taken_as_idle_note(unlogged: str) -> str:
    """The note on an answer that was given without one of `unlogged_actuators`."""
    return f"The log has no {unlogged}, which is taken to be zero. If it was not, this answer is wrong."


def controlled_reason(unlogged: list[str]) -> str:
    """Why there is no answer for a spacecraft that seems held by `unlogged_actuators`."""
    return (
        f"The log has no {' or '.join(unlogged)}, and the spacecraft turns slowly, as if under control: a steady "
        "actuator would hide the dipole or pass for one. Add them, or if they were idle, give their columns as "
        "zeros or as none (--rods none, --wheels none)."
    )


def clock_note(offset_s: float, sigma_s: float | None = None) -> str:
    """The note on a log whose times needed `offset_s` added."""
    within = "" if sigma_s is None else f" ± {sigma_s:.0f}"
    return (
        f"The log's clock is {abs(offset_s):,.0f}{within} s {'slow' if offset_s > 0 else 'fast'}, or the elements are "
        "that far out along the track. The offset was solved for."
    )


def _turn_per_sample_deg(log: AttitudeLog) -> float:
    field_nt = log.field_nt[log.has_field]
    return float(np.degrees(np.median(angle_between_rad(field_nt[1:], field_nt[:-1]))))
