"""The replay's controls, and a bar that shows where the recording has data."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QAction, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSizePolicy, QToolTip, QWidget

from ...core.analysis.logs.stretches import Coverage, Span
from ...core.arrays import Ints
from ..plot.ticks import time_ticks
from ..plot.time_view import TimeView
from ..shared.action_button import action_button
from ..shared.text import format_time
from ..shared.theme import colour

SPEEDS = (0.25, 1, 2, 5, 10, 30, 100, 300, 1000, 10000)
_MARGIN_PX = 8
_BIN_PX = 2


class CoverageBar(QWidget):
    """Bars stand where there are frames; a box marks what the plots show, and a line the playhead."""

    sought = Signal(float, float)
    """The time that was pointed at, and how much time lies within a few pixels of it."""

    def __init__(self, coverage: Coverage, view: TimeView) -> None:
        super().__init__()
        self._coverage, self._view = coverage, view
        self._span: Span = (0.0, 1.0)
        self._counts: Ints = np.zeros(0, np.int64)
        self._shown: tuple[int, ...] = ()
        self.setMouseTracking(True)
        self.setAccessibleName("Position in the recording")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(300, self.fontMetrics().height() + 24)

    def refresh(self, span: Span) -> None:
        span = (span[0], max(span[1], span[0] + 1))
        bins = max((self.width() - 2 * _MARGIN_PX) // _BIN_PX, 1)
        if span != self._span or bins != len(self._counts):
            self._span, self._counts, self._shown = span, self._coverage(*span, bins), ()
        shown = tuple(round(self.x_of(time_s)) for time_s in (self._view.start_s, self._view.end_s, self._view.now_s))
        if shown != self._shown:
            self._shown = shown
            self.update()

    def x_of(self, time_s: float) -> float:
        share = (time_s - self._span[0]) / (self._span[1] - self._span[0])
        return _MARGIN_PX + min(max(share, 0), 1) * (self.width() - 2 * _MARGIN_PX)

    def time_at(self, x: float) -> float:
        share = (x - _MARGIN_PX) / max(self.width() - 2 * _MARGIN_PX, 1)
        return self._span[0] + min(max(share, 0), 1) * (self._span[1] - self._span[0])

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics = self.fontMetrics()
        track = QRectF(_MARGIN_PX, 4, self.width() - 2 * _MARGIN_PX, self.height() - metrics.height() - 5)
        with QPainter(self) as painter:
            painter.fillRect(track, colour("raised"))
            left, right = self.x_of(self._view.start_s), self.x_of(self._view.end_s)
            painter.fillRect(QRectF(left, track.top(), right - left, track.height()), colour("text", 0.16))
            self._draw_counts(painter, track)
            painter.setPen(colour("muted"))
            for time_s, label in time_ticks(*self._span, int(track.width() / metrics.horizontalAdvance("0" * 12))):
                x, half = self.x_of(time_s), metrics.horizontalAdvance(label) / 2
                if half < x < self.width() - half:
                    painter.drawText(QPointF(x - half, track.bottom() + metrics.ascent() + 1), label)
            x = self.x_of(self._view.now_s)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(QRectF(x - 1, 0, 2, track.bottom() + 2), colour("text"))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour("text"))
            painter.drawPolygon([QPointF(x - 6, 0), QPointF(x + 6, 0), QPointF(x, 7)])

    def _draw_counts(self, painter: QPainter, track: QRectF) -> None:
        if not self._counts.any():
            return
        heights = track.height() * (0.25 + 0.65 * np.sqrt(self._counts / self._counts.max()))
        width, shade = track.width() / len(heights), colour("accent")
        for index in np.flatnonzero(self._counts).tolist():
            height = float(heights[index])
            painter.fillRect(QRectF(track.left() + index * width, track.bottom() - height, width, height), shade)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        time_s = self.time_at(event.position().x())
        QToolTip.showText(event.globalPosition().toPoint(), f"{format_time(time_s)} UTC", self)
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.sought.emit(time_s, 4 * (self._span[1] - self._span[0]) / self.width())


class Scrubber(QWidget):
    def __init__(self, coverage: Coverage, view: TimeView, actions: Sequence[QAction]) -> None:
        super().__init__()
        self.bar = CoverageBar(coverage, view)
        self.speed = QComboBox()
        self.speed.setToolTip("Replay speed")
        self.speed.setAccessibleName("Replay speed")
        for speed in SPEEDS:
            self.speed.addItem(f"{speed:g}×", float(speed))
        self.speed.setCurrentIndex(SPEEDS.index(1))
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 4, 0)
        row.setSpacing(2)
        for action in actions:
            button = action_button(action)
            button.setAutoRepeat(not action.isCheckable())
            button.setMinimumSize(34, 28)
            row.addWidget(button)
        row.addSpacing(6)
        row.addWidget(self.speed)
        row.addWidget(self.bar, 1)
