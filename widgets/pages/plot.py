"""A page's plot of parameters against time."""

from PySide6.QtCore import Signal

from ...core.mission.roles import ANGLES, XYZ, is_role_series
from ...core.pages.page import PagePanel
from ..plot.curves import Curve
from ..plot.legend import Entry
from ..plot.limit_lines import limit_lines, limit_tone
from ..plot.time_plot import TimePlot
from ..shared.theme import AXIS_TONES, series_tone
from .panel import PageSource, name_the_missing, present_parameters

_AXIS_TONES = dict(zip((*XYZ, *ANGLES), AXIS_TONES * 2, strict=True))
_TURN_DEG = 360.0


class PagePlot(TimePlot):
    """Curves in different units share the one axis, and each reading then has its unit."""

    range_chosen = Signal(object)

    def __init__(self, spec: PagePanel, source: PageSource) -> None:
        self._mission = mission = source.mission
        labels = present_parameters(spec, mission)
        units = {mission.unit(name) for name in labels}
        by_axis = len({name.partition(".")[0] for name in labels}) == 1
        curves = []  # They begin with the second tone, since the first is like a warning's.
        for number, (name, label) in enumerate(labels.items()):
            component = name.partition(".")[2] if is_role_series(name) else ""
            tone = _AXIS_TONES[component] if by_axis and component in _AXIS_TONES else series_tone(number + 1)
            period = _TURN_DEG if component in ANGLES else None
            curves.append(Curve(name, label, tone, number >= 8, period, limits=limit_lines(mission, name)))
        unit, of_roles = units.pop() if len(units) == 1 else "", all(map(is_role_series, labels))
        super().__init__(spec.title, source.telemetry, source.view, curves, unit=unit, ignore_wild=of_roles)
        self.legend.wraps = self.canvas.seeks_limits = True
        self.empty = name_the_missing(self, spec, mission) or self.empty
        self.set_range(spec.range)

    def choose_range(self, ends: tuple[float, float] | None) -> None:
        super().choose_range(ends)
        self.range_chosen.emit(ends)

    def unit_of(self, curve: Curve) -> str:
        return self._mission.unit(curve.name)

    def _entry(self, curve: Curve) -> Entry:
        entry, sample = super()._entry(curve), self._telemetry.latest(curve.name, self._view.legend_s)
        reading = entry.reading if self.legend.unit else f"{entry.reading} {self.unit_of(curve)}".strip()
        alarm = limit_tone(self._mission, curve.name, sample.value) if sample else ""
        label = "" if len(self.curves) == 1 and curve.label in (self.title, f"{self.title} 1") else curve.label
        label += ":" * label[-1:].isdigit()
        return entry._replace(label=label, reading=reading, alarm=alarm, detail=f"{curve.name}\n{entry.detail}")
