"""Icons for the replay's buttons, drawn in the theme's colours: fonts cannot be relied on to have these shapes."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap

from .theme import colour

_Polygon = tuple[tuple[float, float], ...]
_SIDE = 16


def _bar(left: float, width: float = 2) -> _Polygon:
    return (left, 3), (left + width, 3), (left + width, 13), (left, 13)


def _arrow(base: float, tip: float) -> _Polygon:
    return (base, 3), (tip, 8), (base, 13)


_GLYPHS: dict[str, tuple[_Polygon, ...]] = {
    "play": (((3, 1), (15, 8), (3, 15)),),
    "pause": (_bar(3, 4), _bar(9, 4)),
    "forward": (_bar(3), _arrow(7, 14)),
    "back": (_bar(11), _arrow(9, 2)),
    "last": (_arrow(1, 7), _arrow(7, 13), _bar(13)),
    "first": (_arrow(15, 9), _arrow(9, 3), _bar(1)),
}


def glyph_icon(name: str, when_checked: str | None = None) -> QIcon:
    """The named icon, with another for a button that is checked."""
    icon = QIcon(_pixmap(name))
    if when_checked:
        icon.addPixmap(_pixmap(when_checked), QIcon.Mode.Normal, QIcon.State.On)
    return icon


def _pixmap(name: str) -> QPixmap:
    pixmap = QPixmap(4 * _SIDE, 4 * _SIDE)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(4, 4)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("text"))
        for polygon in _GLYPHS[name]:
            painter.drawPolygon([QPointF(*corner) for corner in polygon])
    return pixmap
