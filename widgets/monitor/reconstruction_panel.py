"""The controls and plots of an attitude that is reconstructed on the ground."""

from ...core.mission.roles import series_names
from ...core.telemetry.series import Telemetry
from ..plot.curves import Curve
from ..plot.time_plot import TimePlot
from ..plot.time_view import TimeView
from ..shared.panel import Panel
from ..shared.task_row import TaskRow
from ..shared.text import plain_label
from ..shared.theme import AXIS_TONES

NOT_YET = "This spacecraft sends no attitude. Press Reconstruct, under Reconstruction."
_ABOUT = (
    "This spacecraft sends no attitude, but its magnetometer can give one: for the selected span (Shift+drag), or "
    "else the latest telemetry."
)


class ReconstructionPanel(Panel):
    """Its owner connects `task.requested`."""

    def __init__(self) -> None:
        super().__init__("Reconstruction")
        self.task = TaskRow("Reconstruct", _ABOUT)
        self.headline, self.note = plain_label(wrap=True, bold=True), plain_label(tone="muted", wrap=True)
        for widget in (self.task, self.headline, self.note):
            self.body.addWidget(widget)
        self.body.addStretch()

    def refresh(self) -> None:
        self.task.refresh()


def reconstructed_plots(series: Telemetry, view: TimeView) -> tuple[TimePlot, TimePlot]:
    """Of the angles and of the rates, each with its σ."""

    def plot(role: str, labels: tuple[str, ...], unit: str, period: float | None) -> TimePlot:
        named = zip(series_names(role), labels, AXIS_TONES, strict=True)
        curves = [Curve(name, label, tone, period=period) for name, label, tone in named]
        curves.append(Curve(f"@{role}.sigma", "σ", "text", dashed=True))
        return TimePlot(f"{role.capitalize()}, reconstructed", series, view, curves, unit=unit, empty=NOT_YET)

    return plot("angles", ("Roll", "Pitch", "Yaw"), "deg", 360.0), plot("rates", ("X", "Y", "Z"), "deg/s", None)
