"""A button that starts slow work and can cancel it, with a line that says how the work stands."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from .background import BackgroundTask
from .text import plain_label, say


class TaskRow(QWidget):
    """On `requested`, start the work on `background`. Call `refresh` from the panel's own."""

    requested = Signal()

    def __init__(self, action: str, about: str) -> None:
        super().__init__()
        self._action, self._about = action, about
        self.button, self.status = QPushButton(action), plain_label(about, "muted", wrap=True)
        self.button.setMinimumWidth(self.button.sizeHint().width())
        self.background = BackgroundTask(self, self.show_failure)
        self.background.ended.connect(self._rest)
        self.button.clicked.connect(self._clicked)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.button, 0, Qt.AlignmentFlag.AlignTop)
        row.addWidget(self.status, 1)

    def show_failure(self, reason: str) -> None:
        say(self.status, reason[:1].upper() + reason[1:], "warning")

    def refresh(self) -> None:
        if (fraction := self.background.progress) is not None:
            self.button.setText("Cancel")
            say(self.status, f"{self.background.message or 'Starting'}… {fraction:.0%}", "muted")

    def _clicked(self) -> None:
        if self.background.progress is None:
            self.requested.emit()
        else:
            self.background.cancel()

    def _rest(self) -> None:
        self.button.setText(self._action)
        say(self.status, self._about, "muted")
