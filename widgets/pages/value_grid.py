"""A grid of values, coloured by their limits and dimmed when stale."""

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QToolTip, QWidget

from ...core.pages.page import PagePanel
from ..monitor.readout import READOUT_HEADER, ValueReadout, readout_of, readout_row
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.text import plain_tooltip
from ..shared.theme import colour
from .panel import PageSource, name_the_missing, present_parameters

_LEAST_TILE = "battery0_temperature_"
_USUAL_ACROSS = 4


class ValueGrid(Panel):
    """Shows the values at the plots' cursor, or else the present ones."""

    def __init__(self, spec: PagePanel, source: PageSource) -> None:
        super().__init__(spec.title, margin=4)
        self._source, self._names = source, list(present_parameters(spec, source.mission))
        self._pace = Pace(0.2)
        self._shown: object = None
        self.tiles = _Tiles([source.mission.label(name).rpartition("/")[2] for name in self._names])
        self.body.addWidget(self.tiles, 1)
        self.show_message(name_the_missing(self, spec, source.mission))

    def refresh(self) -> None:
        _, telemetry, view = self._source
        wanted = (telemetry.revision, view.now_s // 1, view.cursor_s)
        if wanted != self._shown and self._pace.due():
            self._shown = wanted
            self.tiles.readouts = [readout_of(*self._source, name) for name in self._names]
            self.tiles.update()

    def table(self) -> PanelTable:
        return PanelTable(READOUT_HEADER, (readout_row(*self._source, name) for name in self._names))


class _Tiles(QWidget):
    def __init__(self, labels: list[str]) -> None:
        super().__init__()
        self._labels = labels
        self.readouts: list[ValueReadout] = []
        self._tile_height = 2 * self.fontMetrics().height() + 10

    def _across(self) -> int:
        """Wide tiles, unless it takes narrow ones for all to be in sight."""
        needed = math.ceil(len(self._labels) / max(self.height() // self._tile_height, 1))
        return min(max(needed, _USUAL_ACROSS), self._most_across())

    def _most_across(self) -> int:
        return max(min(self.width() // self.fontMetrics().horizontalAdvance(_LEAST_TILE), len(self._labels)), 1)

    def _tile(self, index: int) -> QRectF:
        (row, column), width = divmod(index, self._across()), self.width() / self._across()
        return QRectF(column * width, row * self._tile_height, width, self._tile_height).adjusted(2, 2, -2, -2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setMinimumHeight(math.ceil(len(self._labels) / self._most_across()) * self._tile_height)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for index, (label, readout) in enumerate(zip(self._labels, self.readouts, strict=False)):
                if (tile := self._tile(index)).intersects(QRectF(event.rect())):
                    self._draw(painter, tile, label, readout)

    def _draw(self, painter: QPainter, tile: QRectF, label: str, readout: ValueReadout) -> None:
        is_alarm = readout.tone in ("warning", "critical")
        painter.fillRect(tile, colour(readout.tone, 0.2) if is_alarm else colour("raised"))
        inner, font, metrics = tile.adjusted(6, 2, -6, -2), self.font(), self.fontMetrics()
        bottom = inner.bottom() - metrics.descent()
        painter.setFont(font)
        painter.setPen(colour("muted"))
        label = metrics.elidedText(label, Qt.TextElideMode.ElideMiddle, int(inner.width()))
        painter.drawText(QPointF(inner.left(), inner.top() + metrics.ascent()), label)
        state = readout.state[:1] if is_alarm else readout.state
        room = inner.width() - metrics.horizontalAdvance(state)
        painter.setPen(colour(readout.tone or "text"))
        painter.drawText(QPointF(inner.left() + room, bottom), state)
        font.setBold(True)
        painter.setFont(font)
        text = " ".join(f"{readout.text[:200]} {readout.unit}".split())
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(room) - 2)
        painter.drawText(QPointF(inner.left(), bottom), text)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            under = (each for index, each in enumerate(self.readouts) if self._tile(index).contains(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tooltip(next((each.detail for each in under), "")), self)
            return True
        return super().event(event)
