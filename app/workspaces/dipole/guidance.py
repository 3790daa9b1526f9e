"""Where each of the four steps stands, in the words that its card shows."""

from dataclasses import dataclass

import numpy as np

from ....core.analysis.dipole.analysis import DipoleAnalysis
from ....core.analysis.dipole.correction.compensation import Compensation, compensation_for
from ....core.analysis.dipole.correction.pointing import WHEEL_MOMENTUM, figure_text
from ....core.analysis.dipole.correction.rehearsal import Rehearsal
from ....core.analysis.dipole.correction.verification import Verification
from ....core.analysis.dipole.estimators.estimate import DipoleEstimate
from ....core.analysis.logs.attitude_log import AXES, AttitudeLog
from ....core.assumptions import Assumptions
from ....core.mission.spacecraft import Spacecraft
from ....core.physics.elements import ElementHistory
from ....widgets.dipole.step_results import verdict_tone
from ....widgets.dipole.steps_panel import StepState


@dataclass
class Round:
    """One estimate, and what has been done with it."""

    analysis: DipoleAnalysis
    spacecraft: Spacecraft
    elements: ElementHistory | None
    table: AttitudeLog | None
    """None where the log was this window's telemetry."""
    other_satellite: str
    """The name of the table's satellite, if it is not this window's."""
    assumptions: Assumptions
    rehearsal: Rehearsal | None = None
    proposed: bool = False
    on_board: bool = False

    @property
    def table_name(self) -> str:
        return self.table.source if self.table else ""

    @property
    def estimate(self) -> DipoleEstimate:
        return self.analysis.estimate

    @property
    def compensation(self) -> Compensation:
        return compensation_for(self.estimate, self.spacecraft.rods)

    @property
    def usable(self) -> bool:
        return bool(self.estimate.determined.all())


def log_name(table: AttitudeLog | None) -> str:
    return table.source if table else "the telemetry"


def estimate_state(current: Round | None, lack: str, table: AttitudeLog | None, spacecraft: Spacecraft) -> StepState:
    """`table` and `spacecraft` are those chosen now, which may no longer be the estimate's."""
    if lack:
        return StepState(lack, "warning", ready=False)
    if current is None:
        return StepState("Measure the dipole from the log. An orbit or more is best, or many passes.")
    if table is not current.table:
        advice = ", or Compare if it is a later log" if table else ""
        shown = f"The results on show are still from {log_name(current.table)}."
        return StepState(f"{shown} Press Estimate for {log_name(table)}{advice}.", "warning")
    if spacecraft != current.spacecraft:
        return StepState("The results on show are for the hardware as it was. Estimate again.", "warning")
    if not current.estimate.determined.any():
        return StepState("Not determined. The Estimate tab says why, and what to do.", "warning")
    axes = "\n".join(
        f"{AXES[axis]}  {current.estimate.axis_text(axis)}" + " mA m²" * bool(current.estimate.determined[axis])
        for axis in range(3)
    )
    return StepState(axes, "" if current.usable else "warning", done=current.usable)


def rehearse_state(current: Round | None) -> StepState:
    if current is None or not current.usable:
        return StepState("See what the rod biases would do. It needs all three axes first.", ready=False)
    if (rehearsal := current.rehearsal) is None:
        return StepState(f"See what the rod biases would do. {current.compensation.saturation_text()}")
    old, new = (figure_text(outcome.median[0]) for outcome in (rehearsal.without, rehearsal.with_biases))
    if rehearsal.flown:
        return StepState(f"Roll σ should go from {old}° to {new}°.", "", done=True)
    if rehearsal.figure_names[0] == WHEEL_MOMENTUM:
        return StepState(f"The wheels' peak momentum should go from {old} to {new} mN m s.", "", done=True)
    return StepState(f"The torque should go from {old} to {new} µN m. Pointing is not modelled.", "", done=True)


def uplink_state(current: Round | None, obstacle: str) -> StepState:
    """With an `obstacle` to sending from this window, the biases can still be copied."""
    if current is None or not current.usable:
        return StepState(obstacle or "Fill in the bias command, for you to check and send.", ready=False)
    compensation = current.compensation
    if not compensation.by_rods:
        return StepState("No rods are described. Give them in Spacecraft…, and estimate again.", ready=False)
    if not np.isfinite(compensation.command).all():
        return StepState("A rod does not act, so there is no bias for it. The rehearsal lists the others.", ready=False)
    biases = compensation.command_text()
    if current.on_board:
        return StepState(f"Asked for {biases}. The spacecraft reports the new biases.", "", done=True)
    if obstacle:
        return StepState(f"Biases of {biases}. {obstacle}", "", done=current.proposed)
    origin = f" The biases come from {current.table_name}, not from this link." if current.table_name else ""
    if current.proposed:
        text = f"Check the form beside this, tick Enable transmit, and press Send.{origin}"
        return StepState(text, "warning" if origin else "accent")
    return StepState(f"Biases of {biases}, in place of those on board.{origin}", "warning" if origin else "muted")


def verify_state(verification: Verification | None, rehearsal: Rehearsal | None, simulated: bool) -> StepState:
    if verification is None:
        return StepState("Compare the pointing and the wheels before and after with the prediction.")
    text = verification.verdict(rehearsal)
    if verification.wait_s and simulated:
        text += " Speed, at the top right, shortens the wait."
    return StepState(text, verdict_tone(verification), done=not verification.wait_s)
