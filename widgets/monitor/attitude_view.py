"""The spacecraft in three dimensions, painted with QPainter so that it needs no OpenGL."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...core.analysis.attitude.pose import Pose
from ...core.arrays import Floats
from ..shared.theme import AXIS_TONES, colour

_HOME_RAD = (math.radians(-35), math.radians(20))
_BODY_RADIUS = 0.55
_SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
# In lines of text, nearest first.
_LABEL_MOVES = sorted(product(np.arange(-4, 4.5, 0.5).tolist(), repeat=2), key=lambda move: math.hypot(*move))


class _Arrow(NamedTuple):
    """In camera axes, from the body's surface outward. It is `behind` if it leaves by a face that is turned away."""

    root: Floats
    tip: Floats
    behind: bool
    tone: str
    label: str


class AttitudeView(QWidget):
    """Looks at the body from a place fixed in the pose's frame. Dragging moves that place; a double click resets it."""

    def __init__(self, proportions: Floats) -> None:
        super().__init__()
        self.pose: Pose | None = None
        self._half_sides = proportions / np.linalg.norm(proportions) * _BODY_RADIUS
        self._azimuth_rad, self._elevation_rad = _HOME_RAD
        self._dragged_from = QPointF()
        self._labels: list[QRectF] = []
        self.setMinimumSize(140, 110)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setToolTip("Drag to look from another side. Double-click to return.")

    def set_pose(self, pose: Pose | None) -> None:
        self.pose = pose
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(300, 240)

    def camera_from_frame(self) -> Floats:
        """Rows: right, down and away from the viewer. Nadir, or in inertial axes south, is down."""
        cos_a, sin_a = math.cos(self._azimuth_rad), math.sin(self._azimuth_rad)
        cos_e, sin_e = math.cos(self._elevation_rad), math.sin(self._elevation_rad)
        level = np.array([[cos_a, -sin_a, 0], [0, 0, 1], [-sin_a, -cos_a, 0]])
        camera = np.array([[1, 0, 0], [0, cos_e, -sin_e], [0, sin_e, cos_e]]) @ level
        return camera if self.pose and self.pose.frame == "orbit" else camera * (1, -1, -1)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (pose := self.pose) is None:
            return
        camera = self.camera_from_frame()
        camera_from_body = camera @ pose.body_from_frame.T
        arrows = self._arrows(pose, camera_from_body)
        self._labels = []
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_reference(painter, camera, pose.frame)
            painter.setOpacity(0.45 if pose.stale else 1)
            for arrow in (arrow for arrow in arrows if arrow.behind):
                self._draw_arrow(painter, arrow)
            self._draw_body(painter, camera_from_body)
            if pose.true_body_from_frame is not None:
                self._draw_outline(painter, camera @ pose.true_body_from_frame.T)
            for arrow in (arrow for arrow in arrows if not arrow.behind):
                self._draw_arrow(painter, arrow)
            boxes = {arrow.label: self._boxes(arrow) for arrow in arrows}
            for arrow in arrows:
                others = [box for other in arrows if other is not arrow for box in boxes[other.label]]
                self._draw_label(painter, arrow.tip, arrow.label, colour(arrow.tone), others)

    def _arrows(self, pose: Pose, camera_from_body: Floats) -> list[_Arrow]:
        wanted: list[tuple[Floats | None, str, str, float]] = [
            *((axis, tone, tone.upper(), 0.8) for axis, tone in zip(np.eye(3), AXIS_TONES, strict=True)),
            (pose.field_body, "violet", "Field", 1.08),
            (pose.nadir_body, "teal", "Nadir", 1.08),
            (pose.sun_body, "muted" if pose.eclipsed else "gold", "Sun (eclipsed)" if pose.eclipsed else "Sun", 1.08),
        ]
        arrows = []
        for direction, tone, label, length in wanted:
            if direction is not None:
                reach = np.abs(direction) / self._half_sides
                face = int(np.argmax(reach))
                behind = bool(camera_from_body[2, face] * direction[face] > 0)
                seen = camera_from_body @ direction
                arrows.append(_Arrow(seen / reach[face], seen * length, behind, tone, label))
        return arrows

    def _points(self, camera_vectors: Floats) -> list[QPointF]:
        radius = min(self.width() * 0.8, self.height() - self.fontMetrics().height()) / 2.2
        return [
            QPointF(*xy) for xy in (camera_vectors[:, :2] * radius + (self.width() / 2, self.height() / 2)).tolist()
        ]

    def _point(self, camera_vector: Floats) -> QPointF:
        return self._points(camera_vector[None])[0]

    def _draw_reference(self, painter: QPainter, camera: Floats, frame: str) -> None:
        """The frame's XY plane, as a ring: the local horizontal, or the equator."""
        turns = np.linspace(0, 2 * np.pi, 49)
        ring = np.stack([np.cos(turns), np.sin(turns), 0 * turns], axis=1) @ camera.T
        painter.setPen(colour("border"))
        painter.setBrush(colour("accent", 0.05))
        painter.drawPolygon(self._points(ring))
        painter.drawLine(self._point(-camera[:, 0]), self._point(camera[:, 0]))
        painter.drawLine(self._point(-camera[:, 1]), self._point(camera[:, 1]))
        self._draw_label(painter, camera[:, 0] * 1.05, "Flight" if frame == "orbit" else "Equinox", colour("muted"))

    def _faces(self, camera_from_body: Floats) -> list[tuple[int, int, float, list[QPointF]]]:
        """The faces turned to the viewer: axis, sign, how squarely, corners."""
        faces = []
        for axis in range(3):
            sign = -1 if camera_from_body[2, axis] > 0 else 1
            corners = np.insert(_SQUARE, axis, sign, axis=1) * self._half_sides @ camera_from_body.T
            faces.append((axis, sign, abs(camera_from_body[2, axis]), self._points(corners)))
        return faces

    def _draw_body(self, painter: QPainter, camera_from_body: Floats) -> None:
        for axis, sign, facing, corners in self._faces(camera_from_body):
            painter.setPen(colour("muted"))
            painter.setBrush(colour("raised"))
            painter.drawPolygon(corners)
            painter.setBrush(colour(AXIS_TONES[axis] if sign > 0 else "muted", 0.1 + 0.25 * facing))
            painter.drawPolygon(corners)

    def _draw_outline(self, painter: QPainter, camera_from_body: Floats) -> None:
        painter.setPen(QPen(colour("text"), 1, Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for *_, corners in self._faces(camera_from_body):
            painter.drawPolygon(corners)

    def _draw_arrow(self, painter: QPainter, arrow: _Arrow) -> None:
        shaft = QLineF(self._point(arrow.root), self._point(arrow.tip))
        painter.setPen(QPen(colour(arrow.tone), 2, c=Qt.PenCapStyle.RoundCap))
        painter.drawLine(shaft)
        barbs = [QLineF.fromPolar(7, shaft.angle() + turn).p2() + shaft.p2() for turn in (155, -155)]
        painter.setBrush(colour(arrow.tone))
        painter.drawPolygon([shaft.p2(), *barbs])

    def _boxes(self, arrow: _Arrow) -> list[QRectF]:
        """Small boxes that lie along an arrow."""
        points = self._points(arrow.tip + np.linspace(0, 0.8, 5)[:, None] * (arrow.root - arrow.tip))
        return [QRectF(point.x() - 2, point.y() - 2, 4, 4) for point in points]

    def _draw_label(
        self, painter: QPainter, tip: Floats, text: str, shade: QColor, arrows: Sequence[QRectF] = ()
    ) -> None:
        """Just beyond `tip`, and moved the least until it is clear of `arrows` and of the labels already drawn."""
        metrics = self.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height() - 2)
        outward = tip[:2] / max(math.hypot(tip[0], tip[1]), 1e-6)
        if len(text) == 1:  # An axis is shorter than a direction that may lie along it, so its name goes beside it.
            outward = np.array([outward[1], -outward[0]]) * 1.2 + outward * 0.3
        box.moveCenter(self._point(tip) + QPointF(outward[0] * (box.width() / 2 + 3), outward[1] * box.height() * 0.7))
        box.moveLeft(min(max(box.left(), 0), self.width() - box.width()))
        box.moveTop(min(max(box.top(), 0), self.height() - box.height()))

        def clear_of(taken: list[QRectF]) -> QRectF | None:
            moves = (box.translated(across * box.height(), down * box.height()) for across, down in _LABEL_MOVES)
            inside = (each for each in moves if QRectF(self.rect()).contains(each))
            return next((each for each in inside if not any(map(each.intersects, taken))), None)

        box = clear_of([*self._labels, *arrows]) or clear_of(self._labels) or box
        self._labels.append(box)
        painter.setPen(shade)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._dragged_from = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._dragged_from = event.position() - self._dragged_from, event.position()
        self._azimuth_rad += moved.x() / 100
        self._elevation_rad = min(max(self._elevation_rad + moved.y() / 100, -math.pi / 2), math.pi / 2)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._azimuth_rad, self._elevation_rad = _HOME_RAD
        self.update()
