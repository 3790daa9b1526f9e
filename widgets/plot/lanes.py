"""Firings against time: one lane for each thruster or rod."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen

from ...core.arrays import Floats
from ..shared.theme import colour
from .canvas import TimeCanvas
from .curves import CurveSource
from .paths import line_path, segments_path
from .scale import run_edges
from .time_view import TimeView

_LEAST_LANE_PX = 11


class Lane(NamedTuple):
    """A `signed` lane has bars up and down from its middle. A `timed` value is seconds on, from the sample's time.

    `full_scale` is the value that fills the lane; without it, the largest in view does.
    """

    name: str
    label: str
    tone: str
    unit: str = ""
    signed: bool = False
    full_scale: float | None = None

    @property
    def timed(self) -> bool:
        return self.unit == "s"


class LaneCanvas(TimeCanvas):
    """A lane's base line is drawn only where there is data, so that "did not fire" and "not heard" look different."""

    def __init__(self, view: TimeView, telemetry: CurveSource, lanes: list[Lane]) -> None:
        super().__init__(view)
        self.telemetry = telemetry
        self.lanes = lanes
        self.drawn: dict[str, tuple[Floats, Floats]] = {}
        self.setMinimumHeight(max(44, _LEAST_LANE_PX * len(lanes) + self.fontMetrics().height() + 8))

    def draw_data(self, painter: QPainter, area: QRectF) -> None:
        start_s, end_s, pixels = self.view.start_s, self.view.end_s, self.resolution(area)
        self.drawn = {lane.name: self.telemetry.envelope(lane.name, start_s, end_s, pixels) for lane in self.lanes}
        height = area.height() / max(len(self.lanes), 1)
        if height < self.fontMetrics().height() - 2:
            font = painter.font()
            font.setPixelSize(max(int(height) - 1, 8))
            painter.setFont(font)
        for index, lane in enumerate(self.lanes):
            strip = QRectF(area.left(), area.top() + index * height, area.width(), height)
            painter.setClipping(False)
            if index % 2 == 0:
                painter.fillRect(strip, colour("text", 0.035))
            painter.setPen(colour("muted"))
            label = painter.fontMetrics().elidedText(lane.label, Qt.TextElideMode.ElideMiddle, int(area.left()) - 6)
            flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
            painter.drawText(QRectF(0, strip.top(), area.left() - 5, height), flags, label)
            painter.setClipRect(area)
            self._draw_lane(painter, strip.adjusted(0, 1, 0, -1), lane, *self.drawn[lane.name])

    def _largest_like(self, lane: Lane) -> float:
        """Lanes of one kind share a scale, so that they can be compared."""
        alike = [
            self.drawn[each.name][1] for each in self.lanes if (each.unit, each.signed) == (lane.unit, lane.signed)
        ]
        return float(np.nanmax(np.abs(np.concatenate(alike))))

    def _draw_lane(self, painter: QPainter, strip: QRectF, lane: Lane, times_s: Floats, values: Floats) -> None:
        base = round(strip.center().y() if lane.signed else strip.bottom())
        x = self.x_of(times_s, strip)
        known = np.isfinite(values)
        painter.setPen(QPen(colour(lane.tone, 0.55), 0))
        heard = run_edges(known)
        painter.drawPath(segments_path(x[heard[::2]], base, x[heard[1::2] - 1], base))
        fired = known & (values != 0)
        if not fired.any():
            return
        room = base - strip.top()
        scale = lane.full_scale or self._largest_like(lane)
        # The smallest firing still shows, and a thruster's stands out.
        share = np.clip(np.abs(values[fired]) / scale, 1 / max(room, 1) if lane.signed else 0.5, 1)
        tops = base - np.sign(values[fired]) * share * room
        step_px = np.median(np.diff(x)) if len(x) > 1 else 1.0
        ends = self.x_of(times_s[fired] + np.abs(values[fired]), strip)
        widths = ends - x[fired] if lane.timed else min(0.8 * step_px, 6)
        # Bars too close to tell apart are joined, or the gaps between them would beat against the pixels.
        widths = np.maximum(widths, max(1.01 * step_px, 1) if step_px < 2 and fired.mean() > 0.02 else 2)
        painter.setPen(QPen(colour(lane.tone), 0))
        painter.drawPath(
            _bars_path(x[fired], x[fired] + widths, tops, base, strip, painter.device().devicePixelRatioF())
        )


def _bars_path(lefts: Floats, rights: Floats, tops: Floats, base: float, strip: QRectF, ratio: float) -> QPainterPath:
    """One stroke for each column of the device's pixels, however many bars share it."""
    count = math.ceil(strip.right() * ratio)
    first, last = (np.clip(edges * ratio, 0, count).astype(np.int64) for edges in (lefts, rights))
    spans = last - first
    columns = np.arange(spans.sum()) + np.repeat(first - (np.cumsum(spans) - spans), spans)
    highest, lowest = np.full((2, count), float(base))
    np.minimum.at(highest, columns, np.repeat(tops, spans))
    np.maximum.at(lowest, columns, np.repeat(tops, spans))
    used = np.flatnonzero(highest < lowest)
    # Neighbouring strokes go alternately down and up, and join into one line, which Qt takes in far faster.
    ends = np.column_stack([highest[used], lowest[used]])
    ends[1::2] = ends[1::2, ::-1]
    breaks = 2 * (np.flatnonzero(np.diff(used) > 1) + 1)
    return line_path(np.insert(np.repeat(used / ratio, 2), breaks, np.nan), np.insert(ends.ravel(), breaks, np.nan))
