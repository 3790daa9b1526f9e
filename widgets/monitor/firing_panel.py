"""When each thruster fired and each torque rod was driven."""

from ...core.mission.mission import Mission
from ...core.telemetry.series import Telemetry
from ..plot.curves import Curve
from ..plot.lanes import Lane, LaneCanvas
from ..plot.legend import Legend
from ..plot.time_plot import curve_table, read_out
from ..plot.time_view import TimeView
from ..shared.panel import Panel, PanelTable
from ..shared.theme import AXIS_TONES


class FiringPanel(Panel):
    def __init__(self, mission: Mission, telemetry: Telemetry, view: TimeView, title: str = "Firings") -> None:
        legend = Legend()
        super().__init__(title, margin=0, header=legend)
        self.legend = legend
        self.lanes = _thruster_lanes(mission) + _rod_lanes(mission)
        self.canvas = LaneCanvas(view, telemetry, self.lanes)
        self._telemetry, self._view = telemetry, view
        self._curves = [(Curve(lane.name, lane.label, lane.tone), lane.unit) for lane in self.lanes]
        self._shown: tuple[int, float, float | None] | None = None
        self._hidden: set[Lane] = set()
        legend.toggled.connect(self._toggle)
        self.body.addWidget(self.canvas)

    def refresh(self) -> None:
        wanted = (self._telemetry.revision, self._view.now_s // 1, self._view.legend_s)
        if wanted == self._shown:
            return
        if self._shown is None or wanted[0] != self._shown[0]:
            self.canvas.invalidate()
            self.show_message(self._why_empty())
        self._shown = wanted
        units = {lane.unit for lane in self.lanes}
        self.legend.unit = units.pop() if len(units) == 1 else ""
        entries = []
        for lane, (curve, unit) in zip(self.lanes, self._curves, strict=True):
            entry = read_out(curve, unit, self._telemetry, self._view, digits=3)
            reading = entry.reading if self.legend.unit else f"{entry.reading} {unit}"
            label = f"{lane.label}:" if lane.label[-1:].isdigit() else lane.label
            entries.append(entry._replace(label=label, reading=reading, hidden=lane in self._hidden))
        self.legend.set_entries(entries)

    def table(self) -> PanelTable:
        return curve_table(self._curves, self._telemetry, self._view)

    def _why_empty(self) -> str:
        if not self.lanes:
            return "The mission file gives no parameters the thruster_firing or rod_drive role."
        return "" if any(self._telemetry.latest(lane.name) for lane in self.lanes) else "No samples yet."

    def _toggle(self, index: int) -> None:
        self._hidden ^= {self.lanes[index]}
        self.canvas.lanes = [lane for lane in self.lanes if lane not in self._hidden]
        self._shown = None


def _thruster_lanes(mission: Mission) -> list[Lane]:
    series, thrusters = mission.role_series("thruster_firing"), mission.spec.spacecraft.thrusters
    names = [thruster.name for thruster in thrusters] + [f"T{n + 1}" for n in range(len(thrusters), len(series))]
    unit = mission.role_unit("thruster_firing")
    return [Lane(each, name, "gold", unit) for each, name in zip(series, names, strict=False)]


def _rod_lanes(mission: Mission) -> list[Lane]:
    unit, rods = mission.role_unit("rod_drive"), mission.spec.spacecraft.rods
    longest_s = rods.max_on_s if rods and unit == "s" else None
    return [
        Lane(series, f"Rod {tone.upper()}", tone, unit, signed=True, full_scale=longest_s)
        for series, tone in zip(mission.role_series("rod_drive"), AXIS_TONES, strict=False)
    ]
