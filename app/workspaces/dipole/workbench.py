"""Runs the Dipole workspace: starts each step's job, and keeps its panels and cards up to date."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from ....core.analysis.calibration.fit import CalibrationFit
from ....core.analysis.dipole.analysis import DipoleAnalysis
from ....core.analysis.dipole.correction.onboard import bias_command, read_onboard
from ....core.analysis.dipole.correction.rehearsal import Rehearsal
from ....core.analysis.dipole.correction.verification import (
    LOOK_BACK_S,
    Verification,
    orbit_period_s,
    spans_about_uplink,
    verify,
    verify_change_in,
    verify_logs,
)
from ....core.analysis.dipole.kept import KeptEstimate
from ....core.analysis.dipole.report import render_report
from ....core.analysis.logs.attitude_log import AttitudeLog
from ....core.analysis.logs.from_telemetry import leading_series, log_from_telemetry
from ....core.commanding.rod_bias import commanded_bias_scale
from ....core.errors import FlindersError
from ....core.failures import explain
from ....drivers.files.dipole_results import keep_estimate, kept_estimates, write_calibration
from ....drivers.files.writing import write_file
from ....drivers.jobs import run_in_process
from ....widgets.dipole.calibration_panel import CalibrationPanel
from ....widgets.dipole.kept_panel import KeptPanel
from ....widgets.dipole.step_results import EstimatePanel, RehearsalPanel, VerificationPanel
from ....widgets.dipole.steps_panel import StepCard, StepsPanel, StepState
from ....widgets.plot.time_view import Interval
from ....widgets.shared.background import BackgroundTask
from ....widgets.shared.pace import Pace
from ....widgets.shared.text import set_tone
from ...offline.dipole.source import is_simulated
from ...window.context import WindowContext
from ...window.export import ask_and_save
from . import guidance
from .guidance import Round
from .inputs import ChosenInputs
from .jobs import calibration_job, estimate_job, rehearsal_job

_IDLE_SHARE = 20  # Following a verification may take one part in this many of the window's time.


class Workbench:
    def __init__(self, context: WindowContext) -> None:
        self.steps = steps = StepsPanel()
        self.estimate_panel, self.rehearsal_panel = EstimatePanel(), RehearsalPanel()
        self.verification_panel, self.calibration_panel = VerificationPanel(), CalibrationPanel()
        self.kept_panel = KeptPanel()
        self.inputs = ChosenInputs(context, steps)
        self.round: Round | None = None
        self.verification: Verification | None = None
        self.calibration: CalibrationFit | None = None
        self._calibration_source, self._calibrated_satellite = "", ""
        self._context = context
        self._task = BackgroundTask(context, self._failed)
        self._working: StepCard = steps.estimate
        self._failure: dict[StepCard, str] = {}
        self._shaded: list[Interval] = []
        self._pace = Pace(0.1)
        self._following, self._compared_revision, self._next_comparison_s = False, -1, 0.0
        for card, action in zip(steps.cards, (self.estimate, self.rehearse, self.propose, self.compare), strict=True):
            card.button.clicked.connect(action)
            card.cancel.clicked.connect(self._task.cancel)
        steps.calibrate.clicked.connect(self.calibrate)
        steps.report.clicked.connect(lambda: ask_and_save(steps, "Dipole report", "html", self.save_report))
        self.calibration_panel.save.clicked.connect(
            lambda: ask_and_save(steps, "Calibration", "json", self.save_calibration)
        )
        context.on_tick(self._tick)
        self._keep(None)
        self._show_steps()

    def estimate(self) -> None:
        inputs, fit = self.inputs, self.calibration
        assumed, of_frame, calibration = inputs.assumptions(), inputs.frame_assumption(), None
        if fit and self.calibration_panel.use.isChecked() and self._calibrated_satellite == inputs.other_satellite:
            calibration = fit.calibration
            assumed += (f"The magnetometer's calibration from {self._calibration_source} was applied.",)
        gather = inputs.gatherer(calibration)
        given = inputs.spacecraft, inputs.elements, inputs.table, inputs.other_satellite

        def done(analysis: DipoleAnalysis) -> None:
            # Only the momentum balance, which gives a budget, depends on the quaternion's frame.
            used = (*assumed, of_frame) if of_frame and analysis.estimate.budget else assumed
            self._estimated(Round(analysis, *given, used))

        self._task.start(lambda progress: run_in_process(estimate_job, gather(), progress), done)
        self._begin(self.steps.estimate)

    def calibrate(self) -> None:
        gather = self.inputs.gatherer(None)
        done = partial(self._calibrated, guidance.log_name(self.inputs.table), self.inputs.other_satellite)
        self._task.start(lambda progress: run_in_process(calibration_job, gather(), progress), done)
        self._begin(self.steps.estimate)

    def rehearse(self) -> None:
        if (current := self.round) is None:
            return

        def done(rehearsal: Rehearsal) -> None:
            current.rehearsal = rehearsal
            self.rehearsal_panel.show_rehearsal(rehearsal)
            self.rehearsal_panel.reveal()

        context, since_s = self._context, current.analysis.end_s if current.on_board else None
        onboard = None if current.table_name else read_onboard(context.mission, context.telemetry, since_s)
        given = current.estimate, current.spacecraft, current.elements, onboard
        self._task.start(partial(run_in_process, rehearsal_job, given), done)
        self._begin(self.steps.rehearse)

    def propose(self) -> None:
        """Fills the bias form; or where no command can be sent from here, copies the biases."""
        if (current := self.round) is None:
            return
        context, compensation = self._context, current.compensation
        if self._uplink_obstacle():
            QGuiApplication.clipboard().setText(compensation.command_text())
            context.notify(f"Copied {compensation.command_text()}.")
        else:
            context.propose(*bias_command(context.mission, compensation))
        current.proposed = True

    def compare(self) -> None:
        """Compares before and after new biases.

        With a table chosen, that is with the estimate's log, or around the change within the table. Otherwise it is
        two selected spans, or those around the last change, which are then followed if the biases are reported.
        """
        context, spans, table = self._context, self._context.time_view.spans, self.inputs.table
        self._failure.clear()
        self.verification = None
        self.verification_panel.clear()
        self._following = not table and len(spans) != 2 and context.mission.has_role("rod_bias")
        advice = "No new biases have been reported yet. Uplink them, or select two spans."
        try:
            if self._following:
                self._compare_about_uplink()
            elif not table and len(spans) == 2:
                self._verified(
                    verify(context.mission, context.telemetry, spans[0], spans[1], 0.0, self.inputs.spacecraft)
                )
            elif found := self._compared_logs(table):
                self._verified(found)
            else:
                advice = "The rods' drive shows no new biases. Choose a later table under From, or select two spans."
        except FlindersError as error:
            self._failure[self.steps.verify] = explain(error) + " Or select two spans." * (not table and not spans)
        if self.verification is None:
            self._following = False
            self._failure.setdefault(self.steps.verify, advice)
        self.verification_panel.reveal()

    def save_report(self, path: Path) -> None:
        if current := self.round:
            title = current.table_name or self._context.mission.title
            steps = current.analysis, current.compensation, current.rehearsal, self.verification
            write_file(path, render_report(title, *steps, current.assumptions))

    def save_calibration(self, path: Path) -> None:
        if self.calibration:
            write_calibration(path, self.calibration.calibration)

    def _begin(self, card: StepCard) -> None:
        self._working = card
        self._failure.clear()
        self._show_steps()

    def _failed(self, message: str) -> None:
        self._failure[self._working] = message[:1].upper() + message[1:]

    def _estimated(self, new: Round) -> None:
        self.round, self.verification, self._following = new, None, False
        self.rehearsal_panel.clear()
        self.verification_panel.clear()
        self.estimate_panel.show_analysis(new.analysis, new.assumptions)
        self.estimate_panel.reveal()
        if new.estimate.determined.any():
            source = new.table_name or ("simulation" if self._context.simulator else "telemetry")
            self._keep(KeptEstimate.of(new.analysis, source), new.other_satellite)

    def _keep(self, estimate: KeptEstimate | None, other_satellite: str = "") -> None:
        """Shows those kept for the mission, or for another satellite, after adding `estimate` to them."""
        context = self._context
        name = other_satellite or context.mission.name
        simulated = bool(context.simulator) or is_simulated(context.mission, context.source.telemetry)
        rehearsal = simulated and not other_satellite
        try:
            kept = keep_estimate(name, estimate, rehearsal) if estimate else kept_estimates(name, rehearsal)
            self.kept_panel.show_kept(kept)
        except (FlindersError, OSError) as error:
            self.kept_panel.show_message(f"Estimates cannot be kept. {explain(error)}")

    def _calibrated(self, source: str, other_satellite: str, fit: CalibrationFit) -> None:
        self.calibration, self._calibration_source, self._calibrated_satellite = fit, source, other_satellite
        self.calibration_panel.show_fit(fit, source)
        self.calibration_panel.reveal()

    def _compare_about_uplink(self) -> None:
        context, current, started_s = self._context, self.round, time.monotonic()
        self._compared_revision = context.telemetry.revision
        if last := context.telemetry.latest("@rod_bias.x"):
            orbit_s = orbit_period_s(context.elements, last.time_s)
            spans = spans_about_uplink(context.mission, context.telemetry, last.time_s, orbit_s)
            # While this round's biases are still to be sent, an older change is not what the operator is asking about.
            if spans and (current is None or current.on_board or not current.proposed):
                self._verified(verify(context.mission, context.telemetry, *spans, orbit_s, self.inputs.spacecraft))
        self._next_comparison_s = time.monotonic() + max(1.0, _IDLE_SHARE * (time.monotonic() - started_s))

    def _compared_logs(self, table: AttitudeLog | None) -> Verification | None:
        mission, telemetry, current = self._context.mission, self._context.telemetry, self.round
        if table and current and table is not current.table:
            span = current.analysis.start_s, current.analysis.end_s
            return verify_logs(
                current.table or log_from_telemetry(mission, telemetry, *span), table, current.spacecraft
            )
        last = telemetry.latest(leading_series(mission) or "@field.x")
        if not (log := table or (last and log_from_telemetry(mission, telemetry, last.time_s - LOOK_BACK_S))):
            return None
        return verify_change_in(log, self.inputs.spacecraft, orbit_period_s(self.inputs.elements, log.time_s[-1]))

    def _verified(self, verification: Verification) -> None:
        if self.verification and self.verification.wait_s and not verification.wait_s:
            self.verification_panel.reveal()
        self.verification = verification
        self._failure.pop(self.steps.verify, None)
        self.verification_panel.show_verification(verification, self._prediction())

    def _prediction(self) -> Rehearsal | None:
        """The rehearsal, unless the spacecraft is known to be flying other biases."""
        current, reports = self.round, self._context.mission.has_role("rod_bias")
        return current.rehearsal if current and (current.on_board or not reports or self.inputs.table) else None

    def _shade_span(self) -> None:
        """Only while this workspace is on show: elsewhere it would tint every plot to no purpose."""
        shaded = []
        if (current := self.round) and not current.table_name and self.steps.isVisible():
            shaded = [Interval(current.analysis.start_s, current.analysis.end_s, "Estimate's span", "accent")]
        if shaded != self._shaded:
            self._shaded = shaded
            self._context.time_view.set_intervals("dipole", shaded)

    def _tick(self) -> None:
        self._shade_span()
        if not self.steps.isVisible() or not self._pace.due():
            return
        context = self._context
        if (current := self.round) and current.usable:
            was_on_board = current.on_board
            current.on_board = read_onboard(context.mission, context.telemetry).flies(current.compensation)
            self._following |= current.on_board and not was_on_board
        changed = context.telemetry.revision != self._compared_revision
        if self._following and changed and time.monotonic() > self._next_comparison_s:
            self._compare_about_uplink()
        self._show_steps()

    def _uplink_obstacle(self) -> str:
        if self.round and self.round.other_satellite:
            return f"They are for {self.round.other_satellite}, and this window is for {self._context.mission.name}."
        if self._context.operations is None:
            return "Commands cannot be sent in replay."
        if self._context.mission.command_role("rod_bias") is None:
            return "The mission file names no rod_bias command."
        if commanded_bias_scale(self._context.mission) is None:
            return "The mission file does not give the rods' strength in the bias command's unit."
        return ""

    def _show_steps(self) -> None:
        steps, current, progress = self.steps, self.round, self._task.progress
        states = (
            guidance.estimate_state(current, self.inputs.lack(), self.inputs.table, self.inputs.spacecraft),
            guidance.rehearse_state(current),
            guidance.uplink_state(current, self._uplink_obstacle()),
            guidance.verify_state(self.verification, self._prediction(), self._context.simulator is not None),
        )
        coming = next((card for card, state in zip(steps.cards, states, strict=True) if not state.done), None)
        if current and current.proposed and not self._uplink_obstacle():
            coming = steps.verify if current.on_board and not self.verification_panel.isVisible() else None
        for card, state in zip(steps.cards, states, strict=True):
            if progress is not None and card is self._working:
                card.show_state(StepState(f"{self._task.message or 'Starting'}…"), False, progress)
                continue
            shown = state._replace(text=self._failure[card], tone="warning") if card in self._failure else state
            card.show_state(shown, card is coming and state.ready and progress is None)
        steps.uplink.button.setText("Copy" if self._uplink_obstacle() else "Fill the form")
        steps.calibrate.setEnabled(not self.inputs.lack(to_calibrate=True))
        steps.report.setEnabled(current is not None)
        set_tone(steps.report, "accent" if current and states[3].done else "")
