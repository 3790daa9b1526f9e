"""The phasing planner: its form, its schedule, and the separation that follows."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QPushButton

from ...core.analysis.orbit.phasing import PhasingPlan, Propulsion, Situation
from ...core.analysis.orbit.summary import COURSE_HEADINGS, course_rows, plan_rows
from ...core.physics.constants import DAY_S, EARTH_RADIUS_M
from ..passes.form import Form, Readout, side_by_side
from ..plot.xy_plot import XYPlot
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import format_time, plain_label, say, set_tone

LEAD, HIGHER, ALTITUDE, DECAY = "Ahead by (°)", "Higher by (m)", "Altitude (km)", "Decay (m/day)"
THRUST, MASS, PROPELLANT = "Thrust (mN)", "Mass (kg)", "Propellant (m/s)"
FIRING, SPACING, DAYS = "Firing (s)", "Spacing (h)", "Within (days)"
SITUATION = (LEAD, HIGHER, DECAY, ALTITUDE)
_WAITING = "Plan a rendezvous to see this."
_DECAY_SHARES = {"Decay 25 % less": 0.75, "25 % more": 1.25}


@dataclass
class PlannerMemory:
    """Outlives the panel: the figures that were typed or measured, and the boxes that were clicked."""

    figures: dict[str, str] = field(default_factory=dict)
    ticks: dict[str, bool] = field(default_factory=dict)


class PlannerPanel(Panel):
    """It starts with an example's figures, in italics until they are replaced. `known` are the mission's own."""

    plan_requested = Signal()
    target_requested = Signal()
    queue_requested = Signal()

    def __init__(
        self, situation: Situation, propulsion: Propulsion, note: str, known: Collection[str], memory: PlannerMemory
    ) -> None:
        super().__init__("Phasing planner")
        self._memory, self._known = memory, known
        tooltips = {
            LEAD: "How far this satellite is ahead of the target",
            THRUST: "Along the track",
            HIGHER: "This satellite's semi-major axis less the target's",
            MASS: "This satellite's",
            DECAY: "How that difference changes: negative if this satellite sinks faster",
            PROPELLANT: "The change of velocity that is left",
            ALTITUDE: "The target's",
            FIRING: "The length of each firing",
            DAYS: "The time allowed",
            SPACING: "The least time between firings",
        }
        self.form = Form({label: ("", tooltip) for label, tooltip in tooltips.items()}, columns=2)
        self.can_lower, self.laps = QCheckBox("May lower the orbit"), QCheckBox("May go the long way round")
        self.can_lower.setChecked(propulsion.can_lower)
        self.laps.setChecked(True)
        self.target, self.plan, self.queue = QPushButton("Target…"), QPushButton("Plan"), QPushButton("Queue firings…")
        self.target.setToolTip(
            "Fills in the first four from the target's fixes or elements, and this satellite's orbit"
        )
        self.queue.setToolTip("Shows the next group of firings, and offers to hold them in the command queue")
        set_tone(self.plan, "accent")
        self.readout, self.note = Readout(), plain_label(wrap=True)
        self.body.addWidget(self.form)
        self.body.addLayout(side_by_side(self.can_lower, self.laps))
        self.body.addLayout(side_by_side(self.target, self.plan, self.queue))
        self.body.addWidget(self.note)
        self.body.addWidget(self.readout)
        self.body.addStretch()
        self._show_situation(situation)
        values = 1e3 * propulsion.thrust_n, propulsion.mass_kg, propulsion.available_m_s, propulsion.firing_s
        for label, value in zip((THRUST, MASS, PROPELLANT, FIRING), values, strict=True):
            self.form.set(label, value)
        self.form.set(SPACING, propulsion.spacing_s / 3600)
        self.form.set(DAYS, 200)
        self._example = {label: self.form.text(label) for label in tooltips}
        for label, entry in self.form.entries.items():
            self.form.set(label, memory.figures.get(label, entry.text()))
            entry.textEdited.connect(partial(self._replace, label))
        for box in (self.can_lower, self.laps):
            box.setChecked(memory.ticks.get(box.text(), box.isChecked()))
            box.toggled.connect(partial(memory.ticks.__setitem__, box.text()))
        self._mark_examples()
        self.show_plan(None, note if self.examples() else "", "muted")
        self.plan.clicked.connect(self.plan_requested)
        self.target.clicked.connect(self.target_requested)
        self.queue.clicked.connect(self.queue_requested)
        # A plan that no longer matches the form must not be queued.
        for changed in (self.form.edited, self.can_lower.toggled, self.laps.toggled):
            changed.connect(self.plan_requested)

    def examples(self) -> list[str]:
        """The labels of the entries that still hold the example's figure, which nobody has typed or measured."""
        given = {*self._known, *self._memory.figures}
        return [label for label, text in self._example.items() if label not in given and self.form.text(label) == text]

    def set_situation(self, situation: Situation) -> None:
        """Shows a situation that has been measured."""
        self._show_situation(situation)
        for label in SITUATION:
            self._replace(label, self.form.text(label))

    def _replace(self, label: str, text: str) -> None:
        self._memory.figures[label] = text
        self._mark_examples()

    def _mark_examples(self) -> None:
        examples = self.examples()
        for label, entry in self.form.entries.items():
            font = entry.font()
            font.setItalic(label in examples)
            entry.setFont(font)

    def _show_situation(self, situation: Situation) -> None:
        self.form.set(LEAD, round(math.degrees(situation.lead_rad), 4))
        self.form.set(HIGHER, round(situation.delta_a_m, 1))
        self.form.set(ALTITUDE, round((situation.semi_major_axis_m - EARTH_RADIUS_M) / 1e3, 1))
        self.form.set(DECAY, round(situation.decay_m_s * DAY_S, 2) + 0.0)

    def situation(self, time_s: float, plane_angle_rad: float) -> Situation:
        number = self.form.number
        axis_m, lead_rad = EARTH_RADIUS_M + 1e3 * number(ALTITUDE), math.radians(number(LEAD))
        return Situation(time_s, axis_m, lead_rad, number(HIGHER), number(DECAY, 0) / DAY_S, plane_angle_rad)

    def propulsion(self) -> Propulsion:
        thrust_mn, mass_kg, available_m_s, firing_s, spacing_h = map(
            self.form.number, (THRUST, MASS, PROPELLANT, FIRING, SPACING)
        )
        return Propulsion(
            thrust_mn / 1e3, mass_kg, available_m_s, firing_s, 3600 * spacing_h, self.can_lower.isChecked()
        )

    def within_s(self) -> float:
        return self.form.number(DAYS) * DAY_S

    def show_plan(self, plan: PhasingPlan | None, note: str = "", tone: str = "warning") -> None:
        self.readout.set_rows(plan_rows(plan) if plan else [])
        self.queue.setEnabled(plan is not None and len(plan.firing_times_s) > 0)
        say(self.note, note, tone)


class SeparationPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Separation", margin=2)
        self._plan: PhasingPlan | None = None
        self.plot = XYPlot("UTC", "Separation (km)", utc=True)
        self.body.addWidget(self.plot)
        self.show_plan(None)

    def show_plan(self, plan: PhasingPlan | None) -> None:
        self._plan = plan
        self.show_message("" if plan else _WAITING)
        self.plot.clear()
        if plan is None:
            return
        times_s = np.linspace(plan.situation.time_s, plan.deadline_s, 1500)
        self.plot.line(times_s, plan.separation_m(times_s) / 1e3, "accent", "Plan")
        for (label, share), tone in zip(_DECAY_SHARES.items(), ("teal", "pink"), strict=True):
            if plan.situation.decay_m_s:
                separation_m = plan.with_decay(share * plan.situation.decay_m_s).separation_m(times_s)
                self.plot.line(times_s, separation_m / 1e3, tone, label, dashed=True)
        firings_s = plan.firing_times_s[:: 1 + len(plan.firing_times_s) // 500]
        self.plot.points(firings_s, plan.separation_m(firings_s) / 1e3, "gold", "Firings")

    def table(self) -> PanelTable | None:
        return PanelTable(list(COURSE_HEADINGS), course_rows(self._plan)) if self._plan else None


class SchedulePanel(Panel):
    def __init__(self) -> None:
        super().__init__("Firing schedule", margin=2)
        self.firings: RowModel[tuple[float, float]] = RowModel(("Start (UTC)", "Direction", "Δa (m)"), _firing, (2,))
        self.body.addWidget(
            row_view(self.firings, ("0000-00-00 00:00:00", "against the velocity", "Δa (m)"), stretch=2)
        )
        self.show_plan(None)

    def show_plan(self, plan: PhasingPlan | None) -> None:
        self.firings.set_rows(plan.firings if plan else [])
        self.show_message(_WAITING if plan is None else "" if plan.firings else "This plan has no firings.")


def _firing(firing: tuple[float, float]) -> RowCells:
    time_s, step_m = firing
    return RowCells(
        (format_time(time_s), "along the velocity" if step_m > 0 else "against the velocity", f"{step_m:+.3g}")
    )
