"""Curves against time, on a value axis that scales itself."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen

from ...core.arrays import Floats
from ...core.telemetry.series import Sample
from ..shared.theme import colour
from .canvas import TimeCanvas
from .paths import line_path, segments_path
from .scale import run_edges, value_range
from .ticks import value_ticks
from .time_view import TimeView

# Samples farther apart than this are each marked, so that the line between them is not taken for data.
_SPARSE_PX = 12


class CurveSource(Protocol):
    """The part of `Telemetry` that a plot reads. Implement it to plot something computed."""

    def envelope(self, name: str, start_s: float, end_s: float, pixels: int, /) -> tuple[Floats, Floats]: ...

    def samples(self, name: str, start_s: float, end_s: float, /) -> tuple[Floats, Floats]: ...

    def latest(self, name: str, at_s: float | None = None, /) -> Sample | None: ...

    def is_stale(self, name: str, now_s: float, /) -> bool: ...


@dataclass(frozen=True)
class Curve:
    """The series `name` of the plot's telemetry, or of `source`.

    `period` is for angles: a jump of more than half of it is a wrap, and is not joined by a line.
    `if_absent` is the legend's tooltip while there is no sample.
    """

    name: str
    label: str
    tone: str = "accent"
    dashed: bool = False
    period: float | None = None
    source: CurveSource | None = None
    if_absent: str = ""


class CurveCanvas(TimeCanvas):
    def __init__(self, view: TimeView, telemetry: CurveSource) -> None:
        super().__init__(view)
        self.telemetry = telemetry
        self.curves: list[Curve] = []
        self.ignore_wild = False
        self.fixed_range: tuple[float, float] | None = None
        self.value_range = (-1.0, 1.0)
        self.drawn: dict[str, tuple[Floats, Floats]] = {}

    def draw_data(self, painter: QPainter, area: QRectF) -> None:
        self.drawn = {curve.name: self._fetch(curve, int(area.width())) for curve in self.curves}
        start_s, end_s = self.view.start_s, self.view.end_s
        in_view = [values[(t >= start_s) & (t <= end_s) & np.isfinite(values)] for t, values in self.drawn.values()]
        if not any(len(values) for values in in_view):
            self.draw_note(painter, area, "No samples in this time range" if self.curves else "Every curve is hidden")
            return
        self.value_range = self.fixed_range or value_range(in_view, self.ignore_wild)
        self._draw_value_axis(painter, area)
        painter.setClipRect(area.adjusted(0, -3, 0, 1))
        for curve in sorted(self.curves, key=lambda curve: not curve.dashed):
            times_s, values = self.drawn[curve.name]
            self._draw_curve(painter, area, curve, self.x_of(times_s, area), self._y_of(values, area))

    def _fetch(self, curve: Curve, pixels: int) -> tuple[Floats, Floats]:
        times_s, values = (curve.source or self.telemetry).envelope(
            curve.name, self.view.start_s, self.view.end_s, pixels
        )
        values = np.where(np.isfinite(values), np.clip(values, -1e300, 1e300), np.nan)
        if curve.period:
            # Within one pixel, a leap from end to end is the range of many samples, and is drawn.
            apart = np.diff(times_s) > self.view.width_s / pixels
            wraps = np.flatnonzero(apart & (np.abs(np.diff(values)) > curve.period / 2)) + 1
            return np.insert(times_s, wraps, times_s[wraps]), np.insert(values, wraps, np.nan)
        return times_s, values

    def _y_of(self, values: Floats, area: QRectF) -> Floats:
        low, high = self.value_range
        with np.errstate(over="ignore"):
            return area.bottom() - np.clip((values - low) / (high - low), -50, 50) * area.height()

    def _draw_value_axis(self, painter: QPainter, area: QRectF) -> None:
        metrics = self.fontMetrics()
        ticks = value_ticks(*self.value_range, min(int(area.height() / (metrics.height() * 1.15)), 8))
        heights = np.round(self._y_of(np.array([value for value, _ in ticks]), area)).tolist()
        for (value, label), y in zip(ticks, heights, strict=True):
            painter.setPen(colour("border" if value == 0 else "grid"))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            painter.setPen(colour("muted"))
            baseline = min(max(y + metrics.capHeight() / 2, metrics.capHeight() + 1), area.bottom() + 2)
            painter.drawText(QPointF(max(area.left() - 5 - metrics.horizontalAdvance(label), 0), baseline), label)

    def _draw_curve(self, painter: QPainter, area: QRectF, curve: Curve, x: Floats, y: Floats) -> None:
        # A pen wider than one device pixel costs Qt hundreds of times more, so width comes from repeated strokes.
        pen = QPen(colour(curve.tone), 0)
        if curve.dashed:
            pen.setDashPattern([6, 5])
        painter.setPen(pen)
        # A curve so busy that it fills a band gains nothing from smoothing or width.
        is_line = bool(np.nansum(np.abs(y[1:] - y[:-1])) < 8 * area.width())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_line)
        path = line_path(x, y)
        painter.drawPath(path)
        if is_line:
            painter.drawPath(path.translated(0.45, 0.45))
        painter.setPen(QPen(colour(curve.tone), 0))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self._draw_dots(painter, curve, x, y)
        for beyond, edge, depth in (
            (y < area.top() - 1, area.top() - 2, 5),
            (y > area.bottom() + 1, area.bottom(), -5),
        ):
            if beyond.any():
                tips = np.unique(np.round(x[beyond]))
                for side in (-3, 3):
                    painter.drawPath(segments_path(tips, edge, tips + side, edge + depth))

    def _draw_dots(self, painter: QPainter, curve: Curve, x: Floats, y: Floats) -> None:
        """Marks samples that are sparse, and runs between gaps that are too short to show as a line."""
        finite = np.isfinite(y)
        changes = run_edges(finite)
        first, last = changes[::2], changes[1::2] - 1
        dots = first[(x[last] - x[first] < 2) & (np.abs(y[last] - y[first]) < 3)]
        if not curve.dashed and 1 < len(x) < self.width() / 4 and np.median(np.diff(x)) > _SPARSE_PX:
            dots = np.flatnonzero(finite)
        if len(dots):
            painter.setPen(QPen(colour(curve.tone), 3))
            painter.drawPoints(list(map(QPointF, np.clip(x[dots], -1e4, 1e5).tolist(), y[dots].tolist())))
