"""The Orbit workspace: a fit to GPS fixes, the orbit's history, and the phasing planner."""

from dataclasses import replace
from pathlib import Path

from ...core.analysis.orbit.conversion import fitted_elements
from ...core.analysis.orbit.determination import Determination, clock_warning
from ...core.analysis.orbit.fixes import Fixes
from ...core.analysis.orbit.phasing import PhasingPlan, Propulsion, plan_phasing
from ...core.errors import FlindersError
from ...core.mission.mission import Mission
from ...core.physics.elements import ElementHistory, ElementSet, tle_text
from ...widgets.orbit.fit_panel import FitPanel
from ...widgets.orbit.history_panels import AxisPanel, EccentricityPanel, FiringsPanel, ResidualPanel
from ...widgets.orbit.plan_panels import PlannerPanel, SchedulePanel, SeparationPanel
from ...widgets.text import format_time, say
from ..defaults import EXAMPLE_RENDEZVOUS, example_propulsion, example_situation
from ..orbits import FixFile, age_warning, fit_orbit, queue_firings, read_orbit, situation_between
from ..tracking.memory import merged
from ..tracking.window import PassWatch
from ..window.context import WindowContext
from ..window.errand import Errand, ask_to_open
from ..window.export import ask_and_save
from ..window.workspace import Column, Tabs, Workspace

_EXAMPLE = f"These figures are an example: {EXAMPLE_RENDEZVOUS}."
_ANY_FILE = "All files (*)"
# Time to look the plan over and send its first firing.
_NOTICE_S = 3600.0


def build(context: WindowContext) -> Workspace:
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
    def __init__(self, context: WindowContext) -> None:
        self._context = context
        self.result: Determination | None = None
        self._same_satellite = False
        self.panel = panel = FitPanel(context.mission.has_role("position"))
        self.results = AxisPanel(), EccentricityPanel(), ResidualPanel(), FiringsPanel()
        self._errand = errand = Errand(context, panel.show_failure)
        panel.telemetry_requested.connect(self.fit_telemetry)
        panel.file_requested.connect(lambda: ask_to_open(panel, "Open fixes", _ANY_FILE, self.fit_file))
        panel.cancel_requested.connect(errand.cancel)
        panel.save_requested.connect(self._save)
        panel.track_requested.connect(self._track)
        context.on_tick(lambda: panel.show_progress(errand.progress))

    def fit_telemetry(self) -> None:
        telemetry, scale = self._context.telemetry, self.panel.time_scale.currentData() or "utc"
        self._errand.gather_and_start(
            lambda result: self._show(result, "this source's telemetry", own=True),
            fit_orbit,
            lambda: Fixes.from_telemetry(telemetry, "Telemetry", scale),
        )

    def fit_file(self, path: Path) -> None:
        source = FixFile(path, time_scale=self.panel.time_scale.currentData())
        self._errand.start(lambda result: self._show(result, path.name, own=False), fit_orbit, source)

    def _show(self, result: Determination, source: str, *, own: bool) -> None:
        """A file is taken to be of the satellite whose elements are in use only if it agrees with them."""
        self.result, known = result, self._context.elements
        disagreement = clock_warning(result.fit, known) if known else None
        self._same_satellite = own or disagreement is None
        self.panel.show_result(result, source, [*result.warnings, *filter(None, [disagreement])])
        for panel in self.results:
            panel.show_result(result)

    def _elements(self) -> ElementSet:
        assert self.result is not None
        known = self._context.elements if self._same_satellite else None
        fitted, _ = fitted_elements(self.result.fit, known.sets[-1] if known else None)
        return fitted if fitted.name else replace(fitted, name="Fitted orbit")

    def _save(self) -> None:
        fitted = self._elements()
        ask_and_save(self.panel, fitted.name, "tle", lambda path: path.write_bytes(tle_text(fitted).encode()))

    def _track(self) -> None:
        known, fitted = self._context.elements if self._same_satellite else None, self._elements()
        PassWatch.of(self._context).set_elements(merged(known, ElementHistory([fitted])))
        self._context.notify(f"Passes and tracking now use the fitted TLE of {format_time(fitted.epoch_s)} UTC.")


class Planning:
    def __init__(self, context: WindowContext, fitting: Fitting) -> None:
        self._context, self._fitting = context, fitting
        self._plan: PhasingPlan | None = None
        self._situation = replace(example_situation(), time_s=context.source.now_s())
        self._measured = False
        self._cautions: list[str] = []
        self.panel = panel = PlannerPanel(self._situation, _propulsion(context.mission), _EXAMPLE)
        self.separation, self.schedule = SeparationPanel(), SchedulePanel()
        self._errand = Errand(context, self._fail)
        panel.plan_requested.connect(self.plan)
        panel.target_requested.connect(lambda: ask_to_open(panel, "The target's orbit", _ANY_FILE, self.read_target))
        panel.queue_requested.connect(self._queue)

    def read_target(self, path: Path) -> None:
        say(self.panel.note, f"Reading {path.name}…")
        self._errand.start(self._aim_at, read_orbit, FixFile(path))

    def plan(self) -> None:
        panel = self.panel
        start_s = self._situation.time_s if self._measured else self._context.source.now_s() + _NOTICE_S
        try:
            situation = panel.situation(start_s, self._situation.plane_angle_rad)
            plan = plan_phasing(situation, panel.propulsion(), panel.within_s(), laps=panel.laps.isChecked())
        except FlindersError as error:
            self._fail(str(error))
        else:
            example = [_EXAMPLE] if situation == replace(example_situation(), time_s=start_s) else []
            warnings = [*plan.warnings, *self._cautions]
            self._show(plan, "\n".join(warnings + example), "warning" if warnings else "muted")

    def _aim_at(self, target: Determination | ElementHistory) -> None:
        if (chaser := self._fitting.result or self._context.elements) is None:
            raise FlindersError("This satellite's own orbit is not known. Fit it, or load its elements in Passes.")
        # In replay the plan starts where the chaser's data ends; on a live station it must lie ahead.
        start_s = self._context.source.now_s() + _NOTICE_S if self._context.operations else None
        self._situation, self._measured = situation_between(chaser, target, start_s), True
        self._cautions = [text for each in (chaser, target) if (text := age_warning(each, self._situation.time_s))]
        self.panel.set_situation(self._situation)
        self.plan()

    def _queue(self) -> None:
        try:
            if self._context.operations is None or self._plan is None:
                raise FlindersError("Commands cannot be queued in replay.")
            count = queue_firings(self._plan, self._context.operations.desk)
        except FlindersError as error:
            say(self.panel.note, str(error), "critical")
        else:
            self.panel.queue.setEnabled(False)
            say(
                self.panel.note,
                f"{count} firings are held in the Command workspace. Fit and plan again after them.",
                "good",
            )

    def _fail(self, message: str) -> None:
        self._show(None, message[:1].upper() + message[1:], "critical")

    def _show(self, plan: PhasingPlan | None, note: str, tone: str) -> None:
        self._plan = plan
        self.panel.show_plan(plan, note, tone)
        self.separation.show_plan(plan)
        self.schedule.show_plan(plan)


def _propulsion(mission: Mission) -> Propulsion:
    """The example's, but for the mass and thrust that the mission file gives."""
    spacecraft = mission.spec.spacecraft
    thrust_n = next((each.thrust_n for each in spacecraft.thrusters if each.thrust_n), example_propulsion().thrust_n)
    return replace(example_propulsion(), thrust_n=thrust_n, mass_kg=spacecraft.mass_kg or example_propulsion().mass_kg)
