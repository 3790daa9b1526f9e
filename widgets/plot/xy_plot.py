"""A themed pyqtgraph plot for the results of an analysis."""

import html
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ..shared.theme import colour, current_theme
from .legend import Entry, Legend
from .ticks import time_ticks

_TICK_ROOM_PX = 70
_EARLIEST_S, _LATEST_S = -6e10, 2.5e11  # Within the years 1 to 9999.


class _UtcAxis(pg.AxisItem):
    """Ticks as the time plots have them. pyqtgraph's own can leave hours of data with a single one."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        datable = _EARLIEST_S < low < low + 1e-3 < high < _LATEST_S
        self._labels = dict(time_ticks(low, high, max(int(size / _TICK_ROOM_PX), 2))) if datable else {}
        return [(high - low, list(self._labels))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels[value] for value in values]


class XYPlot(QWidget):
    """`XYPlot("Time", "Residual (nT)", utc=True)`, then `clear()` and `line`, `points`, `bars` or `level`.

    With `utc`, x is in Unix seconds. An item with a label is listed in the legend. All text stays text.
    A double click undoes panning and zooming. `item` is the pyqtgraph PlotItem, for anything more.
    """

    def __init__(self, x_label: str = "", y_label: str = "", *, utc: bool = False) -> None:
        super().__init__()
        axes = {"bottom": _UtcAxis("bottom")} if utc else {}
        self._widget = pg.PlotWidget(axisItems=axes, enableMenu=False)
        self.item = self._widget.getPlotItem()
        self.item.ctrlMenu.setParent(self, self.item.ctrlMenu.windowFlags())  # Unused, and would outlive the plot.
        self.item.showGrid(x=True, y=True, alpha=0.15)
        self.item.setContentsMargins(2, 2, 8, 2)
        self.item.hideButtons()
        self._widget.scene().sigMouseClicked.connect(self._clicked)
        self._legend = Legend()
        self._legend.toggled.connect(self._toggle)
        self._listed: list[pg.GraphicsObject] = []
        self._painters: list[Callable[[], object]] = []
        self._theme = ""
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._legend)
        layout.addWidget(self._widget, 1)
        self._legend.hide()
        self.setMinimumSize(160, 100)
        self.set_labels(x_label, y_label)
        self._retheme()

    def set_labels(self, x_label: str, y_label: str) -> None:
        for side, label in (("bottom", x_label), ("left", y_label)):
            self.item.getAxis(side).enableAutoSIPrefix(False)
            self.item.setLabel(side, html.escape(label))

    def clear(self) -> None:
        self.item.clear()
        self._listed, self._painters = [], []
        self._legend.set_entries([])
        self._legend.hide()
        self.item.enableAutoRange()

    def line(self, x: ArrayLike, y: ArrayLike, tone: str = "accent", label: str = "", *, dashed: bool = False) -> None:
        """NaN leaves a gap."""
        curve = pg.PlotCurveItem(np.asarray(x, float), np.asarray(y, float), connect="finite", antialias=True)
        self._add(curve, lambda: curve.setPen(self._pen(tone, dashed)), Entry(label, tone, dashed))

    def points(self, x: ArrayLike, y: ArrayLike, tone: str = "accent", label: str = "", *, size: float = 4) -> None:
        dots = pg.ScatterPlotItem(np.asarray(x, float), np.asarray(y, float), size=size, pen=None)
        self._add(dots, lambda: dots.setBrush(colour(tone)), Entry(label, tone))

    def bars(
        self, x: ArrayLike, heights: ArrayLike, tone: str = "accent", label: str = "", *, width: float = 0.7
    ) -> None:
        bars = pg.BarGraphItem(x=np.asarray(x, float), height=np.asarray(heights, float), width=width)
        self._add(bars, lambda: bars.setOpts(brush=colour(tone), pen=self._pen(tone)), Entry(label, tone))

    def error_bars(self, x: ArrayLike, y: ArrayLike, sigma: ArrayLike, tone: str = "accent") -> None:
        bars = pg.ErrorBarItem(x=np.asarray(x, float), y=np.asarray(y, float), height=2 * np.asarray(sigma, float))
        self._add(bars, lambda: bars.setData(pen=self._pen(tone)), Entry("", tone))

    def level(self, value: float, tone: str = "muted", label: str = "", *, vertical: bool = False) -> None:
        """A dashed line right across the plot."""
        line = pg.InfiniteLine(value, angle=90 if vertical else 0)
        self._add(line, lambda: line.setPen(self._pen(tone, dashed=True)), Entry(label, tone, dashed=True))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._retheme()

    def _add(self, item: pg.GraphicsObject, paint: Callable[[], object], entry: Entry) -> None:
        paint()
        self._painters.append(paint)
        self.item.addItem(item)
        if entry.label:
            self._listed.append(item)
            self._legend.set_entries([*self._legend.entries, entry])
            self._legend.show()

    def _retheme(self) -> None:
        if self._theme == current_theme():
            return
        self._theme = current_theme()
        self._widget.setBackground(colour("surface"))
        for side in ("bottom", "left"):
            self.item.getAxis(side).setPen(colour("muted"))
            self.item.getAxis(side).setTextPen(colour("muted"))
        for paint in self._painters:
            paint()

    def _toggle(self, index: int) -> None:
        entries = list(self._legend.entries)
        entries[index] = entries[index]._replace(hidden=not entries[index].hidden)
        self._listed[index].setVisible(not entries[index].hidden)
        self._legend.set_entries(entries)

    def _clicked(self, click: "pg.GraphicsScene.mouseEvents.MouseClickEvent") -> None:
        if click.double():
            self.item.enableAutoRange()

    def _pen(self, tone: str, dashed: bool = False) -> QPen:
        # A cosmetic pen's width is in the screen's own pixels, so 1 would be faint on a fine screen.
        pen = QPen(colour(tone), self.devicePixelRatioF(), Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        pen.setCosmetic(True)
        return pen
