"""The strip that is always in sight: what kind of data this is, whether it is arriving, and what is wrong."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFont, QFontMetrics, QHelpEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from ..shared.text import plain_tooltip
from ..shared.theme import colour

_KIND_TONES = {"LIVE": "good", "SIMULATION": "violet", "REPLAY": "accent", "WATCH": "accent"}
_PADDING_PX = 11


class StripCell(NamedTuple):
    """A cell of the strip. Those that are `elastic` give up width when there is too little."""

    caption: str
    text: str
    tone: str = "text"
    detail: str = ""
    elastic: bool = False


class StatusStrip(QWidget):
    clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.kind = ""
        self.readings: dict[str, StripCell] = {}
        self._widest: dict[str, float] = {}
        self._cells: dict[str, QRectF] = {}
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Status")

    def show_status(self, kind: str, readings: dict[str, StripCell]) -> None:
        if (kind, readings) != (self.kind, self.readings):
            if readings.keys() != self.readings.keys():
                self._widest.clear()
            self.kind, self.readings = kind, readings
            self.setAccessibleDescription(", ".join([kind, *(f"{r.caption} {r.text}" for r in readings.values())]))
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(600, 2 * self.fontMetrics().height() + 12)

    def paintEvent(self, event: QPaintEvent) -> None:
        small, large = self._font(0.82, bold=False), self._font(1.05, bold=True)
        tone = colour(_KIND_TONES.get(self.kind, "muted"))
        badge = QRectF(0, 0, QFontMetrics(large).horizontalAdvance("SIMULATION") + 32, self.height())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("raised"))
            painter.fillRect(badge, tone)
            painter.fillRect(0, self.height() - 2, self.width(), 2, tone)
            painter.setFont(large)
            painter.setPen(colour("surface"))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, self.kind)
            self._cells = self._lay_out(badge.right(), QFontMetrics(small), QFontMetrics(large))
            for key, cell in self._cells.items():
                self._draw_cell(painter, cell, self.readings[key], small, large)

    def _font(self, scale: float, bold: bool) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(bold)
        return font

    def _lay_out(self, left: float, small: QFontMetrics, large: QFontMetrics) -> dict[str, QRectF]:
        """A cell keeps its width as its text shortens a little, so that the strip holds still."""
        for key, reading in self.readings.items():
            needed = max(small.horizontalAdvance(reading.caption), large.horizontalAdvance(reading.text))
            needed += 2 * _PADDING_PX + 2
            if not needed <= self._widest.get(key, 0) <= needed + 40:
                self._widest[key] = needed
        widths = {key: self._widest[key] for key in self.readings}
        elastic = sorted((key for key in widths if self.readings[key].elastic), key=lambda key: widths[key])
        room = self.width() - left - sum(width for key, width in widths.items() if key not in elastic)
        for done, key in enumerate(elastic):
            widths[key] = min(widths[key], max(room / (len(elastic) - done), 60))
            room -= widths[key]
        cells = {}
        for key, width in widths.items():
            cells[key] = QRectF(left, 0, width + min(max(room, 0) / len(widths), 30), self.height() - 2)
            left = cells[key].right()
        return cells

    def _draw_cell(self, painter: QPainter, cell: QRectF, reading: StripCell, small: QFont, large: QFont) -> None:
        if reading.tone in ("warning", "critical"):
            painter.fillRect(cell, colour(reading.tone, 0.16))
        painter.setPen(colour("border"))
        painter.drawLine(round(cell.right()), 7, round(cell.right()), self.height() - 9)
        inner = cell.adjusted(_PADDING_PX, 4, -_PADDING_PX, -3)
        for text, font, tone, edge in (
            (reading.caption, small, "muted", Qt.AlignmentFlag.AlignTop),
            (reading.text, large, reading.tone, Qt.AlignmentFlag.AlignBottom),
        ):
            painter.setFont(font)
            painter.setPen(colour(tone))
            shown = QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, round(inner.width()))
            painter.drawText(inner, edge | Qt.TextFlag.TextSingleLine, shown)

    def _key_at(self, x: float) -> str | None:
        return next((key for key, cell in self._cells.items() if x < cell.right() and x >= cell.left()), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if key := self._key_at(event.position().x()):
            self.clicked.emit(key)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (reading := self.readings.get(self._key_at(event.pos().x()) or "")):
            QToolTip.showText(event.globalPos(), plain_tooltip(reading.detail or reading.text), self)
            return True
        return super().event(event)
