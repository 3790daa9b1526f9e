"""The second, deliberate step before a hazardous command."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from ...core.commanding.desk import NeedsConfirmation
from ...core.errors import FlindersError
from ..text import plain_label, set_tone


class HazardDialog(QDialog):
    """Enter and a double click both cancel: only ticking the box lets the command go."""

    def __init__(self, parent: QWidget, hazards: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Hazardous command")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self.understood = QCheckBox("I have checked this, and mean it to be sent")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = buttons.addButton("Confirm", QDialogButtonBox.ButtonRole.AcceptRole)
        self.confirm.setEnabled(False)
        self.confirm.setAutoDefault(False)
        set_tone(self.confirm, "critical")
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setDefault(True)
        self.understood.toggled.connect(self.confirm.setEnabled)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(hazards[:2000], "warning", wrap=True), self.understood, buttons):
            layout.addWidget(widget)


def attempt(parent: QWidget, request: Callable[[bool], object], refused: Callable[[str], object]) -> None:
    """Calls `request(confirmed)`, and again if it needs confirming and the operator does. Errors go to `refused`."""

    def ask(confirmed: bool) -> None:
        try:
            request(confirmed)
        except NeedsConfirmation as hazards:
            dialog = HazardDialog(parent, str(hazards))
            dialog.accepted.connect(lambda: ask(True))
            dialog.open()
        except FlindersError as error:
            refused(str(error))

    ask(False)
