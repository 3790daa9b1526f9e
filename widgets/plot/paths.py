"""Turns arrays of pixel positions into Qt's shapes without a Python call for each point."""

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream
from PySide6.QtGui import QPainterPath

from ...core.arrays import Floats

# One element of a serialised QPainterPath. Kind 0 moves the pen and kind 1 draws.
_ELEMENT = np.dtype([("kind", ">i4"), ("x", ">f8"), ("y", ">f8")])
# Qt's rasteriser works in fixed point, and overflows far outside the widget.
_FARTHEST_PX = 1e6


def line_path(x: Floats, y: Floats) -> QPainterPath:
    """Joins the points in order, and lifts the pen wherever one is not finite."""
    finite = np.isfinite(x) & np.isfinite(y)
    joined = np.concatenate(([False], finite))[:-1]
    if not finite.all():
        x, y, joined = x[finite], y[finite], joined[finite]
    elements = np.empty(len(x), _ELEMENT)
    elements["kind"] = joined
    elements["x"] = x.clip(-_FARTHEST_PX, _FARTHEST_PX)
    elements["y"] = y.clip(-_FARTHEST_PX, _FARTHEST_PX)
    path = QPainterPath()
    if len(elements):
        serialised = QByteArray(len(elements).to_bytes(4, "big") + elements.tobytes() + bytes(8))
        QDataStream(serialised) >> path
    return path


def segments_path(x0: Floats, y0: Floats | float, x1: Floats, y1: Floats | float) -> QPainterPath:
    """Separate strokes, each from (x0, y0) to (x1, y1)."""
    x, y = np.full((2, len(x0), 3), np.nan)
    x[:, 0], x[:, 1], y[:, 0], y[:, 1] = x0, x1, y0, y1
    return line_path(x.ravel(), y.ravel())
