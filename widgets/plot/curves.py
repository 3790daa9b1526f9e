"""Curves against time, on a value axis that scales itself."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from ...core.arrays import Floats
from ...core.telemetry.series import Sample
from ..shared.text import format_value
from ..shared.theme import colour
from .canvas import TimeCanvas
from .paths import line_path, segments_path
from .scale import run_edges, value_range
from .ticks import value_ticks
from .time_view import TimeView

# Samples farther apart than this are each marked, so that the line between them is not taken for data.
_SPARSE_PX = 12
_OVERLAY_OPACITY = 0.4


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
    `if_absent` is the legend's tooltip while there is no sample. `limits` are the value and tone of each limit line.
    """

    name: str
    label: str
    tone: str = "accent"
    dashed: bool = False
    period: float | None = None
    source: CurveSource | None = None
    if_absent: str = ""
    limits: tuple[tuple[float, str], ...] = ()


class CurveCanvas(TimeCanvas):
    """With `seeks_limits`, the value axis reaches out to a limit that is near, and names those that are not."""

    def __init__(self, view: TimeView, telemetry: CurveSource) -> None:
        super().__init__(view)
        self.telemetry = telemetry
        self.curves: list[Curve] = []
        self.ignore_wild = self.seeks_limits = False
        self.fixed_range: tuple[float, float] | None = None
        self.value_range = (-1.0, 1.0)
        self.drawn: dict[str, tuple[Floats, Floats]] = {}
        self.overlaid: dict[str, tuple[Floats, Floats]] = {}

    def draw_data(self, painter: QPainter, area: QRectF) -> None:
        start_s, end_s, pixels = self.view.start_s, self.view.end_s, self.resolution(area)
        self.drawn = {curve.name: self._fetch(curve, start_s, end_s, pixels) for curve in self.curves}
        self.overlaid = self._fetch_overlay(pixels)
        lines = [*self.drawn.values(), *self.overlaid.values()]
        in_view = [values[(t >= start_s) & (t <= end_s) & np.isfinite(values)] for t, values in lines]
        if not any(len(values) for values in in_view):
            self.draw_note(painter, area, "No samples in this time range" if self.curves else "Every curve is hidden")
            return
        limits = sorted({limit for curve in self.curves for limit in curve.limits})
        sought = [value for value, _ in limits if self.seeks_limits]
        self.value_range = self.fixed_range or value_range(in_view, self.ignore_wild, sought)
        self._draw_value_axis(painter, area)
        painter.setClipRect(area.adjusted(0, -3, 0, 1))
        for layer, opacity in ((self.overlaid, _OVERLAY_OPACITY), (self.drawn, 1)):
            painter.setOpacity(opacity)
            for curve in sorted(self.curves if layer else (), key=lambda curve: not curve.dashed):
                times_s, values = layer[curve.name]
                self._draw_curve(painter, area, curve, self.x_of(times_s, area), self._y_of(values, area))
        self._draw_limits(painter, area, limits)

    def _fetch_overlay(self, pixels: int) -> dict[str, tuple[Floats, Floats]]:
        if (overlay := self.view.overlay) is None:
            return {}
        start_s = max(self.view.start_s - overlay.shift_s, overlay.start_s)
        end_s = min(self.view.end_s - overlay.shift_s, overlay.end_s)
        lines = {}
        for curve in self.curves if start_s <= end_s else ():
            share = (end_s - start_s) / self.view.width_s
            times_s, values = self._fetch(curve, start_s, end_s, max(round(pixels * share), 1))
            inside = (times_s >= overlay.start_s) & (times_s <= overlay.end_s)
            lines[curve.name] = times_s[inside] + overlay.shift_s, values[inside]
        return lines

    def _draw_limits(self, painter: QPainter, area: QRectF, limits: list[tuple[float, str]]) -> None:
        """Labels go on the left, away from the newest samples, and side by side where limits lie close together."""
        (low, high), metrics, taken = self.value_range, self.fontMetrics(), list[QRectF]()
        shown = [(value, tone, "") for value, tone in limits if low <= value <= high]
        if self.seeks_limits:
            shown += [(value, tone, " ↓") for value, tone in limits if value < low][-1:]
            shown += [(value, tone, " ↑") for value, tone in limits if value > high][:1]
        lowest = area.bottom() - metrics.height() * (2 if self._interval_labels else 1)  # Theirs is the last line.
        for value, tone, arrow in shown:
            y = round(float(self._y_of(np.array(value), area)))
            if not arrow:
                painter.setPen(QPen(colour(tone, 0.9), 0, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(area.left(), y, area.right(), y))
            text = f"{tone} at {format_value(value, 6)}{arrow}"
            box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height())
            box.moveTopLeft(QPointF(area.left() + 2, min(max(y - box.height(), area.top()), lowest)))
            while any(box.intersects(other) for other in taken):
                box.translate(12, 0)
            taken.append(box)
            self._caption(painter, box.left(), box.top(), text, "muted" if arrow else tone)

    def _caption(self, painter: QPainter, left: float, top: float, text: str, tone: str = "muted") -> None:
        metrics = self.fontMetrics()
        painter.fillRect(
            QRectF(left, top + 2, metrics.horizontalAdvance(text) + 4, metrics.height() - 3), colour("surface", 0.9)
        )
        painter.setPen(colour(tone))
        painter.drawText(QPointF(left + 2, top + metrics.ascent()), text)

    def _fetch(self, curve: Curve, start_s: float, end_s: float, pixels: int) -> tuple[Floats, Floats]:
        times_s, values = (curve.source or self.telemetry).envelope(curve.name, start_s, end_s, pixels)
        values = np.where(np.isfinite(values), np.clip(values, -1e300, 1e300), np.nan)
        if curve.period:
            # Within one pixel, a leap from end to end is the range of many samples, and is drawn.
            apart = np.diff(times_s) > (end_s - start_s) / pixels
            wraps = np.flatnonzero(apart & (np.abs(np.diff(values)) > curve.period / 2)) + 1
            return np.insert(times_s, wraps, times_s[wraps]), np.insert(values, wraps, np.nan)
        return times_s, values

    def _y_of(self, values: Floats, area: QRectF) -> Floats:
        low, high = self.value_range
        with np.errstate(over="ignore"):
            return area.bottom() - np.clip((values - low) / (high - low), -50, 50) * area.height()

    def _draw_value_axis(self, painter: QPainter, area: QRectF) -> None:
        metrics = self.fontMetrics()
        ticks = value_ticks(*self.value_range, min(int(area.height() / (metrics.height() * 1.3)), 8))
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
