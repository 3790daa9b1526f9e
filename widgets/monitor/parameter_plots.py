"""Plots of the parameters that the operator has ticked."""

from collections.abc import Mapping, Sequence

from ...core.dictionary.parameter import Parameter
from ...core.telemetry.series import Telemetry
from ..plot.curves import Curve
from ..plot.time_plot import TimePlot, curve_table
from ..plot.time_view import TimeView
from ..shared.panel import Panel, PanelTable
from ..shared.theme import series_tone

_MOST_CURVES = 4


class ParameterPlots(Panel):
    """Parameters that have the same unit share a plot; any other has one of its own."""

    def __init__(self, parameters: Mapping[str, Parameter], telemetry: Telemetry, view: TimeView) -> None:
        super().__init__("Plotted parameters", margin=0)
        self._parameters, self._telemetry, self._view = parameters, telemetry, view
        self.plots: list[TimePlot] = []
        self.set_plotted([])

    def set_plotted(self, names: Sequence[str]) -> None:
        for plot in self.plots:
            self.body.removeWidget(plot)
            plot.hide()
            plot.deleteLater()
        groups: list[tuple[str, list[Curve]]] = []
        for index, parameter in enumerate(self._parameters[name] for name in names):
            curve = Curve(parameter.name, parameter.short_name, series_tone(index))
            alike = (
                curves for unit, curves in groups if unit and unit == parameter.unit and len(curves) < _MOST_CURVES
            )
            if shared := next(alike, None):
                shared.append(curve)
            else:
                groups.append((parameter.unit, [curve]))
        self.plots = [TimePlot("", self._telemetry, self._view, curves, unit=unit, digits=6) for unit, curves in groups]
        for plot in self.plots:
            self.body.addWidget(plot, 1)
        self.show_message("" if names else "Tick a parameter in the Parameters table to plot it here.")

    def refresh(self) -> None:
        for plot in self.plots:
            plot.refresh()

    def table(self) -> PanelTable | None:
        columns = [(curve, plot.legend.unit) for plot in self.plots for curve in plot.canvas.curves]
        return curve_table(columns, self._telemetry, self._view) if columns else None
