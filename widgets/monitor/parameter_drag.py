"""Dragging parameters from their tree, and dropping them on a panel."""

import json
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QMimeData, QObject
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget

_MIME_TYPE = "application/x-flinders-parameters"


def dragged_parameters(names: Sequence[str]) -> QMimeData:
    """What a drag of these parameters carries. Any other program takes it as their names."""
    carried = QMimeData()
    carried.setData(_MIME_TYPE, json.dumps(list(names)).encode())
    carried.setText("\n".join(names))
    return carried


class ParameterDrop(QObject):
    """Gives `dropped` the names of parameters that are dropped on `target`."""

    def __init__(self, target: QWidget, dropped: Callable[[list[str]], object]) -> None:
        super().__init__(target)
        self._dropped = dropped
        target.setAcceptDrops(True)
        target.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent) or not event.mimeData().hasFormat(_MIME_TYPE):
            return False
        if event.type() == QEvent.Type.Drop:
            self._dropped(json.loads(bytes(event.mimeData().data(_MIME_TYPE).data())))
        event.acceptProposedAction()
        return True
