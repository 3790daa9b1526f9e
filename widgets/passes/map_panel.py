"""The world, with the ground track, the footprint, the station and the night."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from ...core.analysis.passes.ground import footprint, ground_track, night, split_at_date_line
from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.physics.elements import ElementHistory
from ..plot.paths import polygon_of
from ..shared.pace import Pace
from ..shared.panel import Panel
from ..shared.theme import colour, current_theme
from .model import PassModel

_CREDIT = "Made with Natural Earth"


class MapPanel(Panel):
    """`land` is a list of rings, each with rows of longitude and latitude."""

    def __init__(self, model: PassModel, land: Sequence[Floats]) -> None:
        super().__init__("Map", margin=0)
        self._pace = Pace(0.1)
        self._model, self._drawn = model, (0.0, model.elements, model.site)
        self.map = _WorldMap(model, land)
        self.map.setToolTip("The track is solid for the orbit and a half to come, and dashed for the half just flown")
        self.body.addWidget(self.map)

    def refresh(self) -> None:
        state = round(self._model.now_s()), self._model.elements, self._model.site
        if state != self._drawn and self._pace.due():
            self._drawn = state
            self.map.update()


class _WorldMap(QWidget):
    def __init__(self, model: PassModel, land: Sequence[Floats]) -> None:
        super().__init__()
        self._model = model
        self._land = QPainterPath()
        for ring in land:
            self._land.addPolygon(polygon_of(ring[:, 0], ring[:, 1]))
        self._base, self._base_key = QPixmap(), ("", 0, 0, 0.0)
        self.setMinimumSize(280, 140)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = min(self.width() / 360, self.height() / 180)
        view = QTransform(scale, 0, 0, -scale, self.width() / 2, self.height() / 2)
        area, now_s = view.mapRect(QRectF(-180, -90, 360, 180)), self._model.now_s()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(area)
            painter.drawPixmap(0, 0, self._base_picture(view))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour("window", 0.6) if current_theme() == "dark" else colour("text", 0.16))
            painter.drawPolygon(view.map(polygon_of(*night(now_s))))
            if site := self._model.site:
                where = view.map(QPointF((site.longitude_deg + 180) % 360 - 180, site.latitude_deg))
                painter.fillRect(QRectF(where.x() - 3, where.y() - 3, 6, 6), colour("good"))
                self._name(painter, where, "Station", "good", area)
            if self._model.elements:
                with suppress(InputError):  # The pass table says why an orbit cannot be drawn.
                    self._draw_satellite(painter, view, area, self._model.elements, now_s)
            painter.setPen(colour("muted"))
            painter.drawText(
                area.adjusted(0, 0, -4, -1), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom, _CREDIT
            )

    def _base_picture(self, view: QTransform) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if self._base_key != (key := (current_theme(), self.width(), self.height(), ratio)):
            self._base, self._base_key = QPixmap(self.size() * ratio), key
            self._base.setDevicePixelRatio(ratio)
            self._base.fill(colour("surface"))
            with QPainter(self._base) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.fillRect(self.rect(), colour("accent", 0.16))
                painter.setPen(QPen(colour("muted", 0.7), 0.7))
                painter.setBrush(colour("border" if current_theme() == "dark" else "raised"))
                for shift_deg in (-360, 0, 360):  # Some rings run on past the date line.
                    painter.drawPath(view.map(self._land.translated(shift_deg, 0)))
                painter.setPen(colour("muted", 0.18))
                for degrees in range(-150, 180, 30):
                    painter.drawLine(view.map(QLineF(degrees, -90, degrees, 90)))
                    painter.drawLine(view.map(QLineF(-180, degrees, 180, degrees)))
        return self._base

    def _draw_satellite(
        self, painter: QPainter, view: QTransform, area: QRectF, elements: ElementHistory, now_s: float
    ) -> None:
        times_s = now_s + elements.nearest(now_s).period_s * np.linspace(-0.5, 1.5, 401)
        longitude, latitude, height_m = ground_track(elements, times_s)
        now = 100
        for pen, line in (
            (QPen(colour("accent"), 1, Qt.PenStyle.DashLine), (longitude[: now + 1], latitude[: now + 1])),
            (QPen(colour("accent"), 1), (longitude[now:], latitude[now:])),
            (QPen(colour("gold"), 1), footprint(longitude[now], latitude[now], height_m[now])),
        ):
            painter.setPen(pen)
            for piece in split_at_date_line(*line):
                painter.drawPolyline(view.map(polygon_of(*piece)))
        where = view.map(QPointF(longitude[now], latitude[now]))
        painter.setPen(colour("surface"))
        painter.setBrush(colour("gold"))
        painter.drawEllipse(where, 5, 5)
        self._name(painter, where, elements.name[:24], "gold", area)

    def _name(self, painter: QPainter, where: QPointF, text: str, tone: str, area: QRectF) -> None:
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(text)
        x = where.x() + 8 if where.x() + width + 10 < area.right() else where.x() - width - 8
        painter.setPen(colour(tone))
        painter.drawText(QPointF(x, min(max(where.y() + 4, area.top() + metrics.ascent()), area.bottom() - 3)), text)
