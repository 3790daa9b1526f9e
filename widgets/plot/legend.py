"""The row above a plot that names its curves and reads out their values."""

import math
from typing import NamedTuple

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from ..shared.text import plain_tooltip
from ..shared.theme import colour

_SWATCH_PX = 12
_GAP_PX = 10
_MOST_ROWS = 4


class Entry(NamedTuple):
    label: str
    tone: str
    dashed: bool = False
    reading: str = ""
    stale: bool = False
    hidden: bool = False
    detail: str = ""
    alarm: str = ""


class Legend(QWidget):
    """A click on an entry asks for its curve to be hidden or shown. One that `wraps` takes more rows when narrow."""

    toggled = Signal(int)

    def __init__(self, unit: str = "") -> None:
        super().__init__()
        self.unit = unit
        self.wraps = False
        self.entries: list[Entry] = []
        self._rows = 1
        self._extents: list[QRectF] = []
        self._widest_reading: dict[str, int] = {}
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def set_entries(self, entries: list[Entry]) -> None:
        if entries != self.entries:
            self.entries = entries
            self._count_rows()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(40, self._rows * self.fontMetrics().height() + 4)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._count_rows()

    def _count_rows(self) -> None:
        """From the labels alone, so that the plot below keeps its height as the readings change."""
        if self.wraps and self.entries:
            advance = self.fontMetrics().horizontalAdvance
            widest = max(_SWATCH_PX + advance(f" {entry.label} −0.000") + _GAP_PX for entry in self.entries)
            across = max((self.width() - advance(f"{self.unit}  STALE ")) // widest, 1)
            if (rows := min(math.ceil(len(self.entries) / across), _MOST_ROWS)) != self._rows:
                self._rows = rows
                self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, height = self.fontMetrics(), self.height() / self._rows
        baseline = (height + metrics.ascent() - metrics.descent()) / 2
        stale = any(entry.stale and not entry.hidden for entry in self.entries)
        lead = "  ".join(filter(None, [self.unit, "STALE" if stale else ""]))
        left = 4.0 + metrics.horizontalAdvance(lead) + (_GAP_PX if lead else 0)
        across = max(math.ceil(len(self.entries) / self._rows), 1)
        widths = self._fit(self.width() - left, across)
        left = max(left, self.width() - sum(widths))
        self._extents = []
        with QPainter(self) as painter:
            middle = baseline + (self.height() - height) / 2
            painter.setPen(colour("warning"))
            painter.drawText(
                QPointF(4 + metrics.horizontalAdvance(lead.removesuffix("STALE")), middle), "STALE" * stale
            )
            painter.setPen(colour("muted"))
            painter.drawText(QPointF(4, middle), self.unit)
            for index, entry in enumerate(self.entries):
                row, column = divmod(index, across)
                self._extents.append(QRectF(left + sum(widths[:column]), row * height, widths[column], height))
                self._draw_entry(painter, entry, self._extents[-1], row * height + baseline)

    def _fit(self, room: float, across: int) -> list[float]:
        """Each column's width. Readings keep the widest room that they have needed, so that the row holds still."""

        def by_column(widths: list[int]) -> list[int]:
            return [max(widths[column::across]) for column in range(min(across, len(widths)))]

        advance = self.fontMetrics().horizontalAdvance
        labels = by_column([_SWATCH_PX + advance(f" {entry.label} ") + _GAP_PX for entry in self.entries])
        readings = [advance(entry.reading) for entry in self.entries]
        steady = [
            max(self._widest_reading.get(e.label, 0), each) for e, each in zip(self.entries, readings, strict=True)
        ]
        if sum(labels) + sum(by_column(steady)) > room:
            steady = readings
        self._widest_reading = {entry.label: width for entry, width in zip(self.entries, steady, strict=True)}
        if sum(labels) + sum(by_column(steady)) > room:
            return [width * min(1, room / sum(labels)) for width in labels]
        return [label + reading for label, reading in zip(labels, by_column(steady), strict=True)]

    def _draw_entry(self, painter: QPainter, entry: Entry, box: QRectF, baseline: float) -> None:
        metrics, x, middle = self.fontMetrics(), box.left(), int(box.center().y())
        alpha = 0.35 if entry.hidden else 1
        pen = QPen(colour(entry.tone, alpha), 2, c=Qt.PenCapStyle.FlatCap)
        if entry.dashed:
            pen.setDashPattern([2.5, 1])
        painter.setPen(pen)
        painter.drawLine(QLineF(x, middle, x + _SWATCH_PX, middle))
        label = metrics.elidedText(f" {entry.label} ", Qt.TextElideMode.ElideMiddle, round(box.width()) - _SWATCH_PX)
        painter.setPen(colour("muted", alpha))
        painter.drawText(QPointF(x + _SWATCH_PX, baseline), label)
        left = _SWATCH_PX + metrics.horizontalAdvance(label)
        if left + metrics.horizontalAdvance(entry.reading) + _GAP_PX <= box.width() + 1:
            painter.setPen(colour("muted" if entry.stale else entry.alarm or "text", alpha))
            painter.drawText(QPointF(x + left, baseline), entry.reading)

    def _entry_at(self, point: QPointF) -> int | None:
        return next((i for i, box in enumerate(self._extents[: len(self.entries)]) if box.contains(point)), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self._entry_at(event.position())
        if index is None or event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
        else:
            self.toggled.emit(index)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (index := self._entry_at(QPointF(event.pos()))) is not None:
            text = f"{self.entries[index].detail}\nClick to hide or show.".strip()
            QToolTip.showText(event.globalPos(), plain_tooltip(text), self)
            return True
        return super().event(event)
