"""The Orbit workspace: a fit to GPS fixes, the orbit's history, and the phasing planner."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from ...core.analysis.orbit.conversion import fitted_elements
from ...core.analysis.orbit.determination import Determination, clock_warning
from ...core.analysis.orbit.fixes import Fixes
from ...core.analysis.orbit.phasing import PhasingPlan, Propulsion, Situation, plan_phasing
from ...core.commanding.desk import CommandDesk
from ...core.commanding.record import CommandRequest
from ...core.errors import FlindersError
from ...core.mission.mission import Mission
from ...core.physics.elements import ElementHistory, ElementSet, tle_text
from ...drivers.files.writing import write_file
from ...drivers.jobs import run_in_process
from ...widgets.command.confirmation import CommandListDialog, command_lines, count_of
from ...widgets.orbit.fit_panel import FitPanel
from ...widgets.orbit.history_panels import AxisPanel, EccentricityPanel, FiringsPanel, ResidualPanel
from ...widgets.orbit.plan_panels import (
    MASS,
    SITUATION,
    THRUST,
    PlannerMemory,
    PlannerPanel,
    SchedulePanel,
    SeparationPanel,
)
from ...widgets.shared.background import BackgroundTask
from ...widgets.shared.text import format_time, say
from ..offline.defaults import EXAMPLE_RENDEZVOUS, example_propulsion, example_situation
from ..offline.orbits import FixFile, age_warning, firing_requests, fit_orbit, read_orbit, situation_between
from ..station.tracking.remembered import merged
from ..window.context import WindowContext
from ..window.export import ask_and_save, ask_to_open
from ..window.workspace import Column, Tabs, Workspace
from .passes.pass_watch import PassWatch

_EXAMPLE = f"Figures in italics are an example: {EXAMPLE_RENDEZVOUS}."
_ANY_FILE = "All files (*)"
# Time to look the plan over and send its first firing.
_NOTICE_S = 3600.0


@dataclass
class _PlanningMemory:
    """What the planner was given. `measured` is the situation from the last Target, and `cautions` its warnings."""

    form: PlannerMemory = field(default_factory=PlannerMemory)
    measured: Situation | None = None
    cautions: list[str] = field(default_factory=list)


# By source, which outlasts a reload of its mission.
_memories: WeakKeyDictionary[object, _PlanningMemory] = WeakKeyDictionary()


def build(context: WindowContext) -> Workspace:
    """The fit and the planner, each beside its results."""
    fitting = Fitting(context)
    planning = Planning(context, fitting)
    axis, eccentricity, residuals, firings = fitting.results
    return Workspace(
        "Orbit",
        Column(Tabs(fitting.panel, weight=3), firings, weight=3),
        Column(axis, Tabs(residuals, eccentricity), weight=4),
        Column(Tabs(planning.panel, weight=1.15), Tabs(planning.separation, planning.schedule), weight=3.3),
    )


class Fitting:
    """Runs an orbit fit, from telemetry or a file, and keeps its panels up to date."""

    def __init__(self, context: WindowContext) -> None:
        self._context = context
        self.result: Determination | None = None
        self.same_satellite = False
        self.panel = panel = FitPanel(context.mission.has_role("position"))
        self.results = AxisPanel(), EccentricityPanel(), ResidualPanel(), FiringsPanel()
        self._task = task = BackgroundTask(context, panel.show_failure)
        panel.telemetry_requested.connect(self.fit_telemetry)
        panel.file_requested.connect(lambda: ask_to_open(panel, "Open fixes", _ANY_FILE, self.fit_file))
        panel.cancel_requested.connect(task.cancel)
        panel.save_requested.connect(self._save)
        panel.track_requested.connect(self._track)
        context.on_tick(lambda: panel.show_progress(task.progress))

    def fit_telemetry(self) -> None:
        telemetry, scale = self._context.telemetry, self.panel.time_scale.currentData() or "utc"
        if telemetry.latest("@position.x") is None:
            advice = " In the simulator, the scenario snap1-firing sends them." if self._context.simulator else ""
            self.panel.show_failure(f"No GPS fix has come in the telemetry.{advice}")
            return
        self._task.start(
            lambda progress: run_in_process(fit_orbit, Fixes.from_telemetry(telemetry, "Telemetry", scale), progress),
            lambda result: self._show(result, "this source's telemetry", own=True),
        )

    def fit_file(self, path: Path) -> None:
        source = FixFile(path, time_scale=self.panel.time_scale.currentData())
        self._task.start(partial(run_in_process, fit_orbit, source), lambda fit: self._show(fit, path.name, own=False))

    def _show(self, result: Determination, source: str, *, own: bool) -> None:
        """A file is taken to be of the satellite whose elements are in use only if it agrees with them."""
        self.result, known = result, self._context.elements
        disagreement = clock_warning(result.fit, known) if known else None
        self.same_satellite = own or disagreement is None
        self.panel.show_result(result, source, [*result.warnings, *filter(None, [disagreement])])
        for panel in self.results:
            panel.show_result(result)

    def _elements(self) -> ElementSet:
        assert self.result is not None
        known = self._context.elements if self.same_satellite else None
        fitted, _ = fitted_elements(self.result.fit, known.sets[-1] if known else None)
        return fitted if fitted.name else replace(fitted, name="Fitted orbit")

    def _save(self) -> None:
        fitted = self._elements()
        ask_and_save(self.panel, fitted.name, "tle", lambda path: write_file(path, tle_text(fitted)))

    def _track(self) -> None:
        known, fitted = self._context.elements if self.same_satellite else None, self._elements()
        PassWatch.of(self._context).set_elements(merged(known, ElementHistory([fitted])))
        self._context.notify(f"Passes and tracking now use the fitted TLE of {format_time(fitted.epoch_s)} UTC.")


class Planning:
    """Runs the phasing planner, and queues its firings."""

    def __init__(self, context: WindowContext, fitting: Fitting) -> None:
        self._context, self._fitting = context, fitting
        self._plan: PhasingPlan | None = None
        self._memory = _memories.setdefault(context.source, _PlanningMemory())
        propulsion, known = _propulsion(context.mission)
        self.panel = panel = PlannerPanel(example_situation(), propulsion, _EXAMPLE, known, self._memory.form)
        self.separation, self.schedule = SeparationPanel(), SchedulePanel()
        self._task = BackgroundTask(context, self._fail)
        panel.plan_requested.connect(self.plan)
        panel.target_requested.connect(lambda: ask_to_open(panel, "The target's orbit", _ANY_FILE, self.read_target))
        panel.queue_requested.connect(self._queue)

    def read_target(self, path: Path) -> None:
        say(self.panel.note, f"Reading {path.name}…")
        self._task.start(partial(run_in_process, read_orbit, FixFile(path)), self._aim_at)

    def plan(self) -> None:
        panel, measured = self.panel, self._memory.measured
        start_s = measured.time_s if measured else self._context.source.now_s() + _NOTICE_S
        try:
            situation = panel.situation(start_s, measured.plane_angle_rad if measured else 0.0)
            plan = plan_phasing(situation, panel.propulsion(), panel.within_s(), laps=panel.laps.isChecked())
        except FlindersError as error:
            self._fail(str(error))
        else:
            example = [_EXAMPLE] if panel.examples() else []
            warnings = [*plan.warnings, *self._memory.cautions]
            self._show(plan, "\n".join(warnings + example), "warning" if warnings else "muted")

    def _aim_at(self, target: Determination | ElementHistory) -> None:
        if (chaser := self._fitting.result or self._context.elements) is None:
            raise FlindersError("This satellite's own orbit is not known. Fit it, or load its elements in Passes.")
        # In replay the plan starts where the chaser's data ends; on a live station it must lie ahead.
        start_s = self._context.source.now_s() + _NOTICE_S if self._context.operations else None
        self._memory.measured = measured = situation_between(chaser, target, start_s)
        self._memory.cautions = [text for each in (chaser, target) if (text := age_warning(each, measured.time_s))]
        if self._fitting.result and not self._fitting.same_satellite:
            self._memory.cautions.append("The fitted orbit disagrees with this satellite's elements.")
        self.panel.set_situation(measured)
        self.plan()

    def _queue(self) -> None:
        """Plans afresh, so that the firings offered are those of the figures on show."""
        context, examples = self._context, self.panel.examples()
        self.plan()
        if self._plan is None:
            return
        try:
            if context.operations is None:
                raise FlindersError("Commands cannot be queued in replay.")
            desk = context.operations.desk
            if desk.read_only:
                raise FlindersError(desk.read_only)
            if missing := [label for label in examples if label in (*SITUATION, THRUST, MASS)]:
                raise FlindersError(
                    f"Nothing was queued. These are still the example's figures: {', '.join(missing)}. "
                    "Type your own, or use Target."
                )
            requests = firing_requests(self._plan, context.mission, context.source.now_s())
        except FlindersError as error:
            say(self.panel.note, str(error), "critical")
            return
        question = [f"Hold {count_of(len(requests), 'firing')} in the queue, for release by hand? Times are UTC."]
        question += [*self._plan.warnings, *self._memory.cautions]
        if examples:
            question.append(f"Still the example's figures: {', '.join(examples)}.")
        if earlier := sum(record.name == requests[0].name for record in desk.queued()):
            question.append(f"The queue already has {count_of(earlier, 'firing')}, which this plan leaves out.")
        lines = command_lines(context.mission, (request[:2] for request in requests))
        CommandListDialog(
            self.panel, "Queue firings", "\n".join(question), lines, "Queue", lambda: self._enqueue(desk, requests)
        ).open()

    def _enqueue(self, desk: CommandDesk, requests: list[CommandRequest]) -> None:
        try:
            desk.enqueue_many(requests)
        except FlindersError as error:
            say(self.panel.note, f"Nothing was queued. {error}", "critical")
        else:
            self.panel.queue.setEnabled(False)
            held = count_of(len(requests), "firing")
            say(self.panel.note, f"{held} held in the Command workspace. Fit and plan again after them.", "good")

    def _fail(self, message: str) -> None:
        self._show(None, message[:1].upper() + message[1:], "critical")

    def _show(self, plan: PhasingPlan | None, note: str, tone: str) -> None:
        self._plan = plan
        self.panel.show_plan(plan, note, tone)
        self.separation.show_plan(plan)
        self.schedule.show_plan(plan)


def _propulsion(mission: Mission) -> tuple[Propulsion, list[str]]:
    """The example's, but for the mass and thrust that the mission file gives; and the labels of those."""
    spacecraft, example = mission.spec.spacecraft, example_propulsion()
    thrust_n, mass_kg = (
        next((each.thrust_n for each in spacecraft.thrusters if each.thrust_n), None),
        spacecraft.mass_kg,
    )
    known = [label for label, value in ((THRUST, thrust_n), (MASS, mass_kg)) if value]
    return replace(example, thrust_n=thrust_n or example.thrust_n, mass_kg=mass_kg or example.mass_kg), known
