"""The row above a plot that names its curves and reads out their values."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QLineF, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from ..shared.text import plain_tooltip
from ..shared.theme import colour

_SWATCH_PX = 12
_GAP_PX = 10


class Entry(NamedTuple):
    label: str
    tone: str
    dashed: bool = False
    reading: str = ""
    stale: bool = False
    hidden: bool = False
    detail: str = ""


class Legend(QWidget):
    """A click on an entry asks for its curve to be hidden or shown."""

    toggled = Signal(int)

    def __init__(self, unit: str = "") -> None:
        super().__init__()
        self.unit = unit
        self.entries: list[Entry] = []
        self._extents: list[tuple[float, float]] = []
        self._widest_reading: dict[str, int] = {}
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def set_entries(self, entries: list[Entry]) -> None:
        if entries != self.entries:
            self.entries = entries
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(40, self.fontMetrics().height() + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics = self.fontMetrics()
        baseline = (self.height() + metrics.ascent() - metrics.descent()) / 2
        stale = any(entry.stale and not entry.hidden for entry in self.entries)
        lead = "  ".join(filter(None, [self.unit, "STALE" if stale else ""]))
        x = 4.0 + metrics.horizontalAdvance(lead) + (_GAP_PX if lead else 0)
        widths = self._fit(self.width() - x)
        x = max(x, self.width() - sum(widths))
        self._extents = []
        with QPainter(self) as painter:
            painter.setPen(colour("warning"))
            painter.drawText(
                QPointF(4 + metrics.horizontalAdvance(lead.removesuffix("STALE")), baseline), "STALE" * stale
            )
            painter.setPen(colour("muted"))
            painter.drawText(QPointF(4, baseline), self.unit)
            for entry, width in zip(self.entries, widths, strict=True):
                self._draw_entry(painter, entry, x, baseline, width)
                self._extents.append((x, x + width))
                x += width

    def _fit(self, room: float) -> list[float]:
        """Each entry's width. Readings keep the widest room that they have needed, so that the row holds still."""
        advance = self.fontMetrics().horizontalAdvance
        labels = [_SWATCH_PX + advance(f" {entry.label} ") + _GAP_PX for entry in self.entries]
        readings = [advance(entry.reading) for entry in self.entries]
        steady = [
            max(self._widest_reading.get(e.label, 0), each) for e, each in zip(self.entries, readings, strict=True)
        ]
        if sum(labels) + sum(steady) > room:
            steady = readings
        self._widest_reading = {entry.label: width for entry, width in zip(self.entries, steady, strict=True)}
        if sum(labels) + sum(steady) > room:
            return [width * min(1, room / sum(labels)) for width in labels]
        return [label + reading for label, reading in zip(labels, steady, strict=True)]

    def _draw_entry(self, painter: QPainter, entry: Entry, x: float, baseline: float, width: float) -> None:
        metrics = self.fontMetrics()
        alpha = 0.35 if entry.hidden else 1
        pen = QPen(colour(entry.tone, alpha), 2, c=Qt.PenCapStyle.FlatCap)
        if entry.dashed:
            pen.setDashPattern([2.5, 1])
        painter.setPen(pen)
        painter.drawLine(QLineF(x, self.height() // 2, x + _SWATCH_PX, self.height() // 2))
        label = metrics.elidedText(f" {entry.label} ", Qt.TextElideMode.ElideRight, round(width) - _SWATCH_PX)
        painter.setPen(colour("muted", alpha))
        painter.drawText(QPointF(x + _SWATCH_PX, baseline), label)
        left = _SWATCH_PX + metrics.horizontalAdvance(label)
        if left + metrics.horizontalAdvance(entry.reading) + _GAP_PX <= width + 1:
            painter.setPen(colour("muted" if entry.stale else "text", alpha))
            painter.drawText(QPointF(x + left, baseline), entry.reading)

    def _entry_at(self, x: float) -> int | None:
        return next(
            (i for i, (left, right) in enumerate(self._extents[: len(self.entries)]) if left <= x < right), None
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self._entry_at(event.position().x())
        if index is None or event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
        else:
            self.toggled.emit(index)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (index := self._entry_at(event.pos().x())) is not None:
            text = f"{self.entries[index].detail}\nClick to hide or show.".strip()
            QToolTip.showText(event.globalPos(), plain_tooltip(text), self)
            return True
        return super().event(event)
