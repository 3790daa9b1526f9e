"""The Help menu's pages."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QMessageBox, QWidget

from .text import plain_label

_MOUSE = (
    ("Point at a plot", "Read every value at that time"),
    ("Drag", "Pan"),
    ("Wheel", "Zoom"),
    ("Double-click", "Follow the present again"),
    ("Shift+drag", "Select a span for an analysis"),
    ("Shift+click", "Unselect a span"),
    ("Click in a legend", "Hide or show a curve"),
    ("Right-click, or ⋯", "Save a picture or a table"),
    ("Drag a title", "Move, tab or float a panel"),
    ("Drop a file", "Open a recording, mission or elements"),
)


def show_shortcuts(parent: QWidget, actions: Sequence[QAction]) -> QDialog:
    keys = [
        (action.shortcut().toString(QKeySequence.SequenceFormat.NativeText), action.iconText().rstrip("…"))
        for action in actions
        if not action.shortcut().isEmpty()
    ]
    dialog = QDialog(parent)
    dialog.setWindowTitle("Keyboard and mouse")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    columns = QHBoxLayout(dialog)
    columns.setSpacing(28)
    half = (len(keys) + 1) // 2
    for rows in (keys[:half], keys[half:], _MOUSE):
        form = QFormLayout()
        form.setHorizontalSpacing(12)
        form.setVerticalSpacing(7)
        for how, what in rows:
            form.addRow(plain_label(how, "accent"), plain_label(what))
        columns.addLayout(form)
    dialog.show()
    return dialog


def show_about(parent: QWidget, version: str) -> None:
    text = (
        f"Flinders {version}\n\nA ground station for small satellites that understands attitude control.\n\n"
        "MIT licence. Built on Qt, under the LGPL. Field: IAGA's IGRF-14. Coastlines: Natural Earth."
    )
    QMessageBox.about(parent, "About Flinders", text)
