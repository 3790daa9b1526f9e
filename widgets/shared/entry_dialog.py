"""A dialog of a few entries, which stays open and says why for as long as they will not do."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from ...core.failures import contained
from .text import plain_label, say


class EntryDialog(QDialog):
    """OK calls `apply`, which raises `FlindersError` to refuse what was typed. `lines` has the entries by label."""

    def __init__(self, parent: QWidget, title: str, apply: Callable[[], object], confirm: str = "OK") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(440)
        self._apply = apply
        self.form = QFormLayout()
        self.lines: dict[str, QLineEdit] = {}
        self.problem = plain_label(wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.buttons.addButton(confirm, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(lambda: self.attempt(self._apply))
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(self.form)
        layout.addWidget(self.problem)
        layout.addWidget(self.buttons)
        self.problem.hide()

    def add_line(self, label: str, text: str = "", placeholder: str = "") -> QLineEdit:
        line = self.lines[label] = QLineEdit(text, placeholderText=placeholder)
        line.setAccessibleName(label)
        self.form.addRow(plain_label(label), line)
        if len(self.lines) == 1:
            line.setFocus()
            line.selectAll()
        return line

    def add_advice(self, text: str) -> None:
        self.form.addRow(plain_label(text, "muted", wrap=True))

    def attempt(self, act: Callable[[], object]) -> None:
        """Closes the dialog if `act` succeeds."""
        with contained(self._refuse):
            act()
            self.accept()

    def _refuse(self, problem: str) -> None:
        say(self.problem, problem, "critical")
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
