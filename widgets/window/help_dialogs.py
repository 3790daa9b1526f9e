"""The Help menu's pages."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QMessageBox,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from ..shared.text import plain_label
from ..shared.theme import fixed_font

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
    """Opens and returns the list of these actions' keys."""
    keys = [
        (action.shortcut().toString(QKeySequence.SequenceFormat.NativeText), action.iconText().rstrip("…"))
        for action in actions
        if not action.shortcut().isEmpty()
    ]
    dialog = _only_dialog(parent, "Keyboard and mouse")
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
    """Opens the page with the version and the licences."""
    text = (
        f"Flinders {version}\n\nA ground station for small satellites that understands attitude control.\n\n"
        "MIT licence. Built on Qt, under the LGPL. Field: IAGA's IGRF-14. Coastlines: Natural Earth."
    )
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About Flinders", text, QMessageBox.StandardButton.Ok, parent)
    box.setIconPixmap(parent.windowIcon().pixmap(64, 64))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def show_log(parent: QWidget, path: Path, text: str) -> QDialog:
    """Shows the end of the log's `text`, and where its file is."""
    dialog = _only_dialog(parent, "Log")
    dialog.resize(900, 520)
    place = plain_label(f"When you report a fault, attach {path}", "muted", wrap=True)
    place.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    entries = QPlainTextEdit(text, readOnly=True, placeholderText="Nothing has failed.")
    entries.setAccessibleName("Log")
    entries.setFont(fixed_font())
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    for widget in (entries, place, buttons):
        layout.addWidget(widget)
    dialog.show()
    entries.moveCursor(entries.textCursor().MoveOperation.End)
    return dialog


def _only_dialog(parent: QWidget, title: str) -> QDialog:
    """A page that is asked for again replaces the one that is open."""
    for earlier in parent.findChildren(QDialog, title):
        earlier.close()
    dialog = QDialog(parent)
    dialog.setObjectName(title)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog
