"""Turns arrays of pixel positions into Qt's shapes without a Python call for each point."""

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream
from PySide6.QtGui import QPainterPath, QPolygonF
from shiboken6 import VoidPtr

from ...core.arrays import Floats
from .scale import run_edges

# One element of a serialised QPainterPath. Kind 0 moves the pen and kind 1 draws.
_ELEMENT = np.dtype([("kind", ">i4"), ("x", ">f8"), ("y", ">f8")])
# Qt's rasteriser works in fixed point, and overflows far outside the widget.
_FARTHEST_PX = 1e6
# Adding a polygon of any length costs about as much as deserialising this many points.
_POINTS_PER_POLYGON = 100


def line_path(x: Floats, y: Floats) -> QPainterPath:
    """Joins the points in order, and lifts the pen wherever one is not finite."""
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x.clip(-_FARTHEST_PX, _FARTHEST_PX), y.clip(-_FARTHEST_PX, _FARTHEST_PX)
    runs = run_edges(finite).reshape(-1, 2)
    path = QPainterPath()
    if len(runs) * _POINTS_PER_POLYGON < len(x):
        for first, end in runs.tolist():
            path.addPolygon(polygon_of(x[first:end], y[first:end]))
    elif len(runs):
        elements = np.empty(np.count_nonzero(finite), _ELEMENT)
        elements["kind"] = np.concatenate(([False], finite))[:-1][finite]
        elements["x"], elements["y"] = x[finite], y[finite]
        serialised = QByteArray(len(elements).to_bytes(4, "big") + elements.tobytes() + bytes(8))
        QDataStream(serialised) >> path
    return path


def polygon_of(x: Floats, y: Floats) -> QPolygonF:
    """Fills Qt's own memory, which holds each point as two doubles."""
    polygon = QPolygonF()
    if not len(x):
        return polygon
    polygon.resize(len(x))
    memory = VoidPtr(polygon.data(), 16 * len(x), True)  # type: ignore[call-arg, arg-type]
    points = np.frombuffer(memory, np.float64)  # type: ignore[call-overload]
    points[0::2], points[1::2] = x, y
    return polygon


def segments_path(x0: Floats, y0: Floats | float, x1: Floats, y1: Floats | float) -> QPainterPath:
    """Separate strokes, each from (x0, y0) to (x1, y1)."""
    x, y = np.full((2, len(x0), 3), np.nan)
    x[:, 0], x[:, 1], y[:, 0], y[:, 1] = x0, x1, y0, y1
    return line_path(x.ravel(), y.ravel())
