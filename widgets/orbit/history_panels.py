"""Charts and tables of a fit's residuals and of the orbit's history."""

import numpy as np

from ...core.analysis.orbit.determination import Determination
from ...core.analysis.orbit.summary import FIRING_HEADINGS, RESIDUAL_HEADINGS, arc_records, firing_rows, residual_rows
from ...core.physics.constants import DAY_S
from ..plot.xy_plot import XYPlot
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import format_days, with_minus_signs

_MOST_POINTS = 3000
_WAITING = "Fit an orbit to see this."


class OrbitResultPanel(Panel):
    def __init__(self, title: str) -> None:
        super().__init__(title, margin=2)
        self.result: Determination | None = None
        self.show_message(_WAITING)

    def show_result(self, result: Determination) -> None:
        self.result = result
        self.show_message("")
        self.draw(result)

    def draw(self, result: Determination) -> None:
        raise NotImplementedError


class _ChartPanel(OrbitResultPanel):
    def __init__(self, title: str, y_label: str) -> None:
        super().__init__(title)
        self._y_label = y_label
        self.plot = XYPlot(utc=True)
        self.body.addWidget(self.plot)

    def span_s(self, result: Determination) -> tuple[float, float]:
        return result.history.arcs[0].fit.fixes.times_s[0], result.history.arcs[-1].fit.fixes.times_s[-1]

    def show_result(self, result: Determination) -> None:
        self.plot.clear()
        first_s, last_s = self.span_s(result)
        self.plot.set_labels(f"UTC, {format_days(first_s, last_s)}", self._y_label)
        self.plot.item.setXRange(first_s, last_s)
        super().show_result(result)

    def table(self) -> PanelTable | None:
        if self.result is None:
            return None
        records = arc_records(self.result.history)
        return PanelTable(list(records[0]), [list(record.values()) for record in records])


class AxisPanel(_ChartPanel):
    def __init__(self) -> None:
        super().__init__("Semi-major axis", "m")

    def draw(self, result: Determination) -> None:
        history = result.history
        epochs_s, axes_m = np.array([(arc.fit.orbit.epoch_s, arc.semi_major_axis_m) for arc in history.arcs]).T
        base_km = np.floor(axes_m.min() / 1e3)
        self.plot.item.setLabel("left", f"Above {base_km:,.0f} km (m)")
        self.plot.points(epochs_s, axes_m - 1e3 * base_km, "accent", "Each arc", size=6)
        if np.isfinite(history.decay_sigma_m_s):
            times_s = np.linspace(*self.span_s(result), 2000)
            label = with_minus_signs(f"Trend, now {history.decay_m_s * DAY_S:+z.1f} m/day")
            self.plot.line(times_s, history.trend_m(times_s) - 1e3 * base_km, "gold", label)
        for number, firing in enumerate(history.firings):
            self.plot.level(firing.time_s, "violet", "" if number else "Firing", vertical=True)


class EccentricityPanel(_ChartPanel):
    def __init__(self) -> None:
        super().__init__("Eccentricity", "Eccentricity × 1000")

    def draw(self, result: Determination) -> None:
        orbits = [arc.fit.orbit for arc in result.history.arcs]
        self.plot.points([each.epoch_s for each in orbits], [1e3 * each.eccentricity for each in orbits], size=6)


class ResidualPanel(_ChartPanel):
    def __init__(self) -> None:
        super().__init__("Residuals", "Fix less model (m)")

    def span_s(self, result: Determination) -> tuple[float, float]:
        return result.fit.fixes.times_s[0], result.fit.fixes.times_s[-1]

    def draw(self, result: Determination) -> None:
        fit = result.fit
        rows = np.flatnonzero(fit.good)[:: 1 + len(fit.good) // _MOST_POINTS]
        for axis, label, tone in ((1, "Along track", "gold"), (2, "Across", "teal"), (0, "Radial", "violet")):
            self.plot.points(fit.fixes.times_s[rows], fit.residuals_m[rows, axis], tone, label, size=2)

    def table(self) -> PanelTable | None:
        return PanelTable(list(RESIDUAL_HEADINGS), residual_rows(self.result.fit)) if self.result else None


class FiringsPanel(OrbitResultPanel):
    def __init__(self) -> None:
        super().__init__("Firings found")
        self.firings: RowModel[tuple[str, ...]] = RowModel(FIRING_HEADINGS, RowCells, numeric=(1, 2, 3, 4))
        self.body.addWidget(row_view(self.firings, ("0000-00-00 00:00", *FIRING_HEADINGS[1:]), stretch=0))

    def draw(self, result: Determination) -> None:
        self.firings.set_rows(firing_rows(result.history))
        if not result.history.firings:
            self.show_message("No firing found. One shows best with a day or more of fixes on each side.")
