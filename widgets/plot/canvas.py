"""The drawing surface under every time plot: the UTC axis, marks, shading, the cursor and the mouse."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from ...core.physics.constants import DAY_S
from ...core.utc import utc_datetime
from ..shared.text import format_time, plain_tooltip
from ..shared.theme import colour
from .ticks import Tick, time_ticks
from .time_scale import Times
from .time_view import Interval, TimeView

_MARK_REACH_PX = 5
_LONGEST_CAPTION_PX = 220
_GREATEST_MAGNIFICATION = 300


class TimeCanvas(QWidget):
    """A subclass draws its data in `draw_data`. The picture is kept, so that moving the cursor redraws none of it."""

    def __init__(self, view: TimeView) -> None:
        super().__init__()
        self.view = view
        self._picture: QPixmap | None = None
        self._drawn_range = (0.0, 0.0)
        self._time_labels = self._interval_labels = True
        self._grabbed_s: float | None = None
        self._spans_before: list[tuple[float, float]] | None = None
        self._hover_x: float | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(200, 44)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.CrossCursor)
        view.range_changed.connect(self._range_changed)
        view.decorations_changed.connect(self.invalidate)
        view.cursor_changed.connect(self._cursor_changed)

    def draw_data(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._picture = None
        self.update()

    def set_stacking(self, top: bool, bottom: bool) -> None:
        """In a stack of plots, the top one names the shaded intervals and the bottom one labels the time axis."""
        if (top, bottom) != (self._interval_labels, self._time_labels):
            self._interval_labels, self._time_labels = top, bottom
            self.invalidate()

    def area(self) -> QRectF:
        """Where data is drawn. Every plot has the same margins, so that stacked plots line up."""
        metrics = self.fontMetrics()
        left = metrics.horizontalAdvance("−0000000") + 6
        bottom = metrics.height() + 4 if self._time_labels else 3
        return QRectF(left, 4, max(self.width() - left - 8, 1), max(self.height() - 4 - bottom, 1))

    def x_of(self, time_s: Times, area: QRectF) -> Times:
        return area.left() + self.view.share_of(time_s) * area.width()

    def time_at(self, x: float) -> float:
        area = self.area()
        return self.view.time_at((x - area.left()) / area.width())

    def resolution(self, area: QRectF) -> int:
        """Into how many equal parts the range on show must be cut, for none to be drawn wider than a pixel."""
        return int(area.width() * min(self.view.magnification, _GREATEST_MAGNIFICATION))

    def draw_note(self, painter: QPainter, area: QRectF, text: str) -> None:
        painter.setPen(colour("muted"))
        painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)

    def sizeHint(self) -> QSize:
        return QSize(500, 130)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            ratio = max(self.devicePixelRatioF(), painter.deviceTransform().m11())
            if self._picture is None or self._picture.devicePixelRatio() != ratio:
                self._picture = self._draw(ratio)
            painter.drawPixmap(0, 0, self._picture)
            self._draw_cursor(painter, self.area())

    def _draw(self, ratio: float) -> QPixmap:
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(colour("surface"))
        self._drawn_range = (self.view.start_s, self.view.end_s)
        area = self.area()
        with QPainter(picture) as painter:
            painter.setFont(self.font())
            labels = self._draw_shading(painter, area)
            self._draw_silences(painter, area)
            self._draw_time_axis(painter, area)
            painter.save()
            self.draw_data(painter, area)
            painter.restore()
            painter.setPen(colour("muted"))
            for where, label in labels:
                painter.drawText(where, label)
            self._draw_marks(painter, area)
            if self._interval_labels:
                self._caption_notes(painter, area)
        return picture

    def _draw_shading(self, painter: QPainter, area: QRectF) -> list[tuple[QPointF, str]]:
        """Returns the labels, which go over the grid."""
        shades = [(each, 0.11) for each in self.view.visible_intervals()]
        shades += [(Interval(*span, "selected", "accent"), 0.2) for span in self.view.spans]
        labels, free_x = [], 0.0
        for (start_s, end_s, label, tone), alpha in sorted(shades):
            left, right = max(self.x_of(start_s, area), area.left()), min(self.x_of(end_s, area), area.right())
            if right > left:
                shaded = QRectF(left, area.top(), right - left, area.height())
                painter.fillRect(shaded, colour(tone, alpha))
                x, width = max(left, free_x) + 4, self.fontMetrics().horizontalAdvance(label) + 4
                if self._interval_labels and x + width < right:
                    labels.append((QPointF(x, area.bottom() - 4), label))
                    free_x = x + width
        return labels

    def _draw_silences(self, painter: QPainter, area: QRectF) -> None:
        if not self.view.scale.is_closed_up:
            return
        passes = self.view.scale.passes_in(self.view.start_s, self.view.end_s)
        edges = np.round(self.x_of(np.array([self.view.start_s, *np.ravel(passes), self.view.end_s]), area))
        for left, right in edges.reshape(-1, 2).tolist():
            if right > left:
                band = QRectF(left, area.top(), right - left, area.height())
                painter.fillRect(band, colour("surface"))
                painter.fillRect(band, QBrush(colour("border"), Qt.BrushStyle.BDiagPattern))

    def _ticks(self, area: QRectF) -> list[Tick]:
        """Where silences are closed up, passes are dated at their starts: the longest first, while there is room."""
        view, advance = self.view, self.fontMetrics().horizontalAdvance
        room = advance("00:00:00") + 22
        if not view.scale.is_closed_up or not (passes := view.scale.passes_in(view.start_s, view.end_s)):
            return time_ticks(view.start_s, view.end_s, int(area.width() / room))
        ticks: list[Tick] = []
        taken: list[tuple[float, float]] = []

        def offer(time_s: float, label: str) -> None:
            x, half = self.x_of(time_s, area), advance(label) / 2 + 7
            if all(abs(x - other_x) >= half + other_half for other_x, other_half in taken):
                ticks.append((time_s, label))
                taken.append((x, half))

        longest = sorted(passes, key=lambda span: span[0] - span[1])[: int(area.width() / room) + 1]
        style = "%b %H:%M" if utc_datetime(passes[0][0]).year == utc_datetime(passes[-1][0]).year else "%b %Y"
        for start_s, _ in longest:
            offer(start_s, f"{utc_datetime(start_s).day} {utc_datetime(start_s):{style}}")
        for start_s, end_s in longest:
            most = int((self.x_of(end_s, area) - self.x_of(start_s, area)) / room)
            for tick in time_ticks(start_s, end_s, most) if most > 1 else ():
                offer(*tick)
        return ticks

    def _draw_time_axis(self, painter: QPainter, area: QRectF) -> None:
        metrics = self.fontMetrics()
        baseline = area.bottom() + metrics.ascent() + 2
        grid, muted = colour("grid"), colour("muted")
        for time_s, label in self._ticks(area):
            x = round(self.x_of(time_s, area))
            painter.setPen(grid)
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            half = metrics.horizontalAdvance(label) / 2
            if self._time_labels and x - half > metrics.horizontalAdvance("UTC") + 10 and x + half < self.width():
                painter.setPen(muted)
                painter.drawText(QPointF(x - half, baseline), label)
        painter.setPen(colour("border"))
        painter.drawLine(area.bottomLeft(), area.bottomRight())
        if self._time_labels:
            painter.setPen(muted)
            painter.drawText(QPointF(8, baseline), "UTC")

    def _draw_marks(self, painter: QPainter, area: QRectF) -> None:
        bottom = area.bottom()
        for x, tone in {round(self.x_of(mark.time_s, area)): mark.tone for mark in self.view.visible_marks()}.items():
            painter.setPen(QPen(colour(tone, 0.8), 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(x, area.top(), x, bottom))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour(tone))
            painter.drawPolygon([QPointF(x - 4, bottom + 1), QPointF(x + 5, bottom + 1), QPointF(x + 0.5, bottom - 7)])

    def _caption_notes(self, painter: QPainter, area: QRectF) -> None:
        """The start of each note, as far as the next. Pointing at its mark gives it whole."""
        metrics, notes = self.fontMetrics(), sorted(self.view.visible_marks("notes"))
        lefts = [self.x_of(note.time_s, area) + 3 for note in notes]
        for note, left, right in zip(notes, lefts, [*lefts[1:], area.right()], strict=False):
            if (room := min(right - left - 6, _LONGEST_CAPTION_PX)) > 30:
                text = metrics.elidedText(" ".join(note.label[:200].split()), Qt.TextElideMode.ElideRight, int(room))
                box = QRectF(left, area.top(), metrics.horizontalAdvance(text) + 4, metrics.height())
                painter.fillRect(box, colour("surface", 0.8))
                painter.setPen(colour(note.tone))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _draw_cursor(self, painter: QPainter, area: QRectF) -> None:
        cursor_s = self.view.cursor_s
        if cursor_s is None or not self.view.start_s <= cursor_s <= self.view.end_s:
            return
        x = round(self.x_of(cursor_s, area))
        painter.setPen(colour("text", 0.6))
        painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        if self._time_labels:
            is_one_day = self.view.start_s // DAY_S == self.view.end_s // DAY_S
            label = format_time(cursor_s, 3 if self.view.width_s < 120 else 0, date=not is_one_day)
            width, height = self.fontMetrics().horizontalAdvance(label) + 12, self.fontMetrics().height()
            # Above the axis, whose ticks it would hide, and beside the samples that are being read.
            box = QRectF(x - width - 3 if x - width > area.left() else x + 4, area.bottom() - height, width, height)
            painter.fillRect(box, colour("selection"))
            painter.setPen(colour("text"))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label)

    def _range_changed(self) -> None:
        # Following a long range moves it by a small part of a pixel at a time, which is not worth a redraw.
        start_s, end_s = self._drawn_range
        moved = max(abs(self.view.share_of(start_s)), abs(self.view.share_of(end_s) - 1))
        if moved * self.width() > 0.5:
            self.invalidate()
            if self._hover_x is not None and self.view.following:
                self.view.set_cursor(self.time_at(self._hover_x))

    def _cursor_changed(self) -> None:
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange, QEvent.Type.FontChange):
            self.invalidate()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        self._grabbed_s = self.time_at(event.position().x())
        selecting = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._spans_before = self.view.spans if selecting else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._grabbed_s is None:
            self._describe_marks(x, event.globalPosition().toPoint())
        elif self._spans_before is not None:
            self.view.set_spans([*self._spans_before, (self._grabbed_s, self.time_at(x))])
        else:
            self.view.slide((self.x_of(self._grabbed_s, self.area()) - x) / self.area().width())
        self._hover_x = x if self.area().left() <= x <= self.area().right() else None
        self.view.set_cursor(None if self._hover_x is None else self.time_at(x))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grabbed_s is not None and self._spans_before == self.view.spans:
            clicked_s = self._grabbed_s
            self.view.set_spans(span for span in self.view.spans if not span[0] <= clicked_s <= span[1])
        self._grabbed_s = self._spans_before = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.view.follow()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self.view.slide(-turn.x() / 1200)
        else:
            self.view.zoom(0.8 ** (turn.y() / 120), self.time_at(event.position().x()))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover_x = None
        self.view.set_cursor(None)

    def _describe_marks(self, x: float, where: QPoint) -> None:
        area = self.area()
        near = [mark for mark in self.view.visible_marks() if abs(self.x_of(mark.time_s, area) - x) <= _MARK_REACH_PX]
        lines = [f"{format_time(mark.time_s, date=False)}  {mark.label}" for mark in near[:8]]
        QToolTip.showText(where, plain_tooltip("\n".join(lines)), self)
