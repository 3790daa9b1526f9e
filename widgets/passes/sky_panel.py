"""A pass on the sky, north up and the zenith in the middle, with where the satellite and the antenna are now."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from ...core.analysis.passes.search import Pass
from ...core.analysis.passes.site import Site
from ...core.physics.elements import ElementHistory
from ..shared.pace import Pace
from ..shared.panel import Panel
from ..shared.text import format_time, plain_label
from ..shared.theme import colour
from .form import Readout
from .model import Bearing, PassModel


class SkyPanel(Panel):
    def __init__(self, model: PassModel) -> None:
        super().__init__("Sky")
        self._model = model
        self._pace = Pace(0.1)
        self.caption = plain_label(tone="muted")
        self.caption.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.plot = _SkyPlot(model)
        self.readout = Readout()
        self.body.addWidget(self.caption)
        self.body.addWidget(self.plot, 1)
        self.body.addWidget(self.readout)

    def refresh(self) -> None:
        if not self._pace.due():
            return
        self.show_message(self._model.obstacle())
        if self.message or not (schedule := self._model.schedule):
            return
        look = schedule.site.look(schedule.elements, self._model.now_s())
        azimuth, elevation, range_m, rate_m_s = (float(each[0]) for each in look)
        motion = "receding" if rate_m_s > 0 else "closing"
        self.readout.set_rows(
            [
                ("Now", f"azimuth {azimuth:.1f}°, elevation {elevation:.1f}°".replace("-", "−")),
                (
                    "Range",
                    f"{range_m / 1e3:,.0f} km, {motion} at {abs(rate_m_s) / 1e3:.2f} km/s",
                ),
            ]
        )
        shown = self.plot.shown = self._model.shown_pass()
        self.caption.setText(f"Pass of {format_time(shown.start_s)[:16]} UTC" if shown else "No pass in the next week")
        self.plot.satellite = Bearing(azimuth, elevation) if elevation > 0 else None
        self.plot.update()


class _SkyPlot(QWidget):
    def __init__(self, model: PassModel) -> None:
        super().__init__()
        self._model = model
        self.shown: Pass | None = None
        self.satellite: Bearing | None = None
        self.setMinimumSize(160, 160)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (schedule := self._model.schedule):
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_sky(painter, schedule.site)
            if self.shown:
                self._draw_pass(painter, schedule.elements, schedule.site, self.shown)
            if self.satellite:
                painter.setPen(colour("surface"))
                painter.setBrush(colour("gold"))
                painter.drawEllipse(self._points(*self.satellite)[0], 5.5, 5.5)
            if self._model.antenna:
                self._draw_antenna(painter, self._points(*self._model.antenna)[0])

    def _points(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> list[QPointF]:
        """An elevation past 90°, as of a rotator that has flipped, lands on the far side."""
        centre = QRectF(self.rect()).center()
        radius = (min(self.width(), self.height()) / 2 - self.fontMetrics().height()) * (
            1 - np.array(elevation_deg) / 90
        )
        offsets = np.atleast_1d(radius * np.exp(1j * np.radians(np.array(azimuth_deg) - 90)))
        return [centre + QPointF(each.real, each.imag) for each in offsets.tolist()]

    def _draw_sky(self, painter: QPainter, site: Site) -> None:
        around_deg = np.linspace(0, 360, 181)
        painter.setPen(colour("border"))
        painter.setBrush(colour("raised"))
        for elevation_deg in (0, 30, 60):
            painter.drawPolygon(self._points(around_deg, elevation_deg))
        hidden = QPainterPath()
        hidden.addPolygon(QPolygonF(self._points(around_deg, 0)))
        hidden.addPolygon(QPolygonF(self._points(around_deg, site.mask_at(around_deg).clip(min=0))))
        painter.fillPath(hidden, colour("muted", 0.35))
        for azimuth_deg in (0, 90):
            painter.drawLine(*self._points([azimuth_deg, azimuth_deg + 180], 0))
        painter.setPen(colour("muted"))
        reach = min(self.width(), self.height()) / 2 - self.fontMetrics().height()
        for point, name in zip(self._points([0, 90, 180, 270], -90 * 9 / reach), "NESW", strict=True):
            self._label(painter, point, name)
        clear_deg = self.shown.culmination_azimuth_deg // 90 * 90 + 225 if self.shown else 45
        for elevation_deg in (30, 60):
            self._label(painter, self._points(clear_deg, elevation_deg)[0], f"{elevation_deg}°")

    def _draw_pass(self, painter: QPainter, elements: ElementHistory, site: Site, shown: Pass) -> None:
        look = site.look(elements, np.linspace(shown.start_s, shown.end_s, 120))
        track = self._points(look.azimuth_deg, look.elevation_deg)
        painter.setPen(QPen(colour("accent"), 2))
        painter.drawPolyline(track)
        painter.setPen(colour("text"))
        centre = QRectF(self.rect()).center()
        for point, word, time_s in ((track[0], "rise", shown.start_s), (track[-1], "set", shown.end_s)):
            if shown.rises if word == "rise" else shown.sets:
                inward = QLineF(point, centre)
                inward.setLength(20 + 24 * abs(inward.dx()) / max(inward.length(), 1))
                self._label(painter, inward.p2(), f"{word} {format_time(time_s, date=False)[:5]}", backed=True)

    def _draw_antenna(self, painter: QPainter, point: QPointF) -> None:
        painter.setPen(QPen(colour("good"), 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(point, 9, 9)
        key = QPointF(7, self.height() - self.fontMetrics().height() / 2)
        painter.drawEllipse(key, 5, 5)
        painter.drawText(key + QPointF(10, self.fontMetrics().capHeight() / 2), "antenna")

    def _label(self, painter: QPainter, centre: QPointF, text: str, *, backed: bool = False) -> None:
        box = QRectF(0, 0, self.fontMetrics().horizontalAdvance(text) + 4, self.fontMetrics().height())
        box.moveCenter(centre)
        if backed:
            painter.fillRect(box, colour("raised", 0.8))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
