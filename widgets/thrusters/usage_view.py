"""Each thruster's state and use, and the propellant's."""

import math

from PySide6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from ...core.analysis.thrusters.health import ThrusterHealth
from ...core.analysis.thrusters.usage import RECENT_S, Usage
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import NO_VALUE, format_duration, plain_label, set_tone

_YEAR_S = 365.25 * 86_400
_RECENT = f"the last {RECENT_S / 60:.0f} minutes"
_FIGURES = {
    "Propellant used": "Since launch, by the count of shots",
    "Left": "In all the thrusters together",
    "Projected life": f"Of all the propellant, at the rate of {_RECENT}",
    "First one empty in": f"If each thruster has an equal share of its own, at the rate of {_RECENT}",
}


class UsageView(QWidget):
    def __init__(self, health: ThrusterHealth) -> None:
        super().__init__()
        self._health = health
        self._usage: Usage | None = None
        self.model = RowModel(["Thruster", "State", "Shots", "Shots ÷ mean", "Per minute"], self._describe, (2, 3, 4))
        self.rows = row_view(self.model, ["Thruster 88", "seems dead", "8,888,888", "Shots ÷ mean", "Per minute"], 1)
        shown_px = self.rows.verticalHeader().defaultSectionSize() * min(len(health.names), 8)
        self.rows.setFixedHeight(self.rows.horizontalHeader().sizeHint().height() + shown_px + 4)
        self.control = plain_label(wrap=True)
        self.figures = {name: plain_label(NO_VALUE, bold=True) for name in _FIGURES}
        grid = QGridLayout()
        for index, (name, value) in enumerate(self.figures.items()):
            title = plain_label(name, "muted")
            for column, label in enumerate((title, value), 2 * (index // 2)):
                label.setToolTip(_FIGURES[name])
                grid.addWidget(label, index % 2, column)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.rows)
        layout.addWidget(self.control)
        layout.addLayout(grid)

    def show_usage(self, usage: Usage) -> None:
        self._usage = usage
        if self.model.rows:
            self.model.describe_again()
        else:
            self.model.set_rows(range(len(usage.counts)))
        texts = (_mass(usage.used_kg), _mass(usage.left_kg), _life(usage.life_s), _life(usage.first_empty_s))
        for label, text in zip(self.figures.values(), texts, strict=True):
            label.setText(text)
        controllable = self._health.layout.is_controllable(self._health.working())
        state = (
            "The working thrusters control all three axes."
            if controllable
            else "▲ The working thrusters CANNOT control all three axes."
        )
        self.control.setText(f"{state} {self._health.problem}".strip())
        set_tone(self.control, "muted" if controllable else "critical")

    def _describe(self, index: int) -> RowCells:
        assert self._usage is not None
        counts, per_s = self._usage.counts, self._usage.shots_per_s[index]
        state, tone = ("enabled", "") if self._usage.enabled[index] else ("disabled", "muted")
        if index + 1 in self._health.dead:
            state, tone = "▲ seems dead", "critical"
        wear = counts[index] / counts.mean() if counts.any() else math.nan
        numbers = (
            f"{value:{form}}" if math.isfinite(value) else NO_VALUE
            for value, form in ((counts[index], ",.0f"), (wear, ".2f"), (60 * per_s, ".1f"))
        )
        return RowCells([self._health.names[index], state, *numbers], tone)


def _mass(kg: float) -> str:
    if not math.isfinite(kg):
        return NO_VALUE
    return f"{kg * 1e6:.1f} mg" if abs(kg) < 1e-3 else f"{kg * 1e3:.3f} g" if abs(kg) < 1 else f"{kg:.3f} kg"


def _life(seconds: float) -> str:
    if math.isinf(seconds):
        return "not firing"
    return f"{seconds / _YEAR_S:.1f} years" if seconds > 2 * _YEAR_S else format_duration(seconds)
