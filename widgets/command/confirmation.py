"""The dialogs that show commands in full, and ask before anything is done with them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from ...core.commanding.command_text import command_text
from ...core.mission.mission import Mission
from ..shared.text import plain_label, set_tone

_MOST_LINES_IN_SIGHT = 12


class CommandListDialog(QDialog):
    """Lists commands under a question. Enter and Escape both cancel; the button `confirm` calls `agreed`."""

    def __init__(
        self, parent: QWidget, title: str, question: str, lines: Sequence[str], verb: str, agreed: Callable[[], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(560)
        self.question = plain_label(question, wrap=True)
        self.list = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.list.setPlainText("\n".join(lines))
        self.list.setAccessibleName("Commands")
        self.list.setFixedHeight((min(len(lines), _MOST_LINES_IN_SIGHT) + 3) * self.fontMetrics().lineSpacing())
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self.offer(verb, agreed)
        cancel = self._buttons.button(QDialogButtonBox.StandardButton.Cancel)
        cancel.setDefault(True)
        self._buttons.rejected.connect(self.reject)
        self.body = QVBoxLayout(self)
        for widget in (self.question, self.list, self._buttons):
            self.body.addWidget(widget)
        cancel.setFocus()

    def offer(self, verb: str, chosen: Callable[[], object]) -> QPushButton:
        """Adds a button that closes the dialog and calls `chosen`."""

        def choose() -> None:
            if self.isVisible():
                self.accept()
                chosen()

        button = self._buttons.addButton(verb, QDialogButtonBox.ButtonRole.ActionRole)
        button.setAutoDefault(False)
        button.clicked.connect(choose)
        return button


class HazardDialog(CommandListDialog):
    """Enter and a double click both cancel: only ticking the box lets the commands go."""

    def __init__(self, parent: QWidget, lines: Sequence[str], agreed: Callable[[], object]) -> None:
        question = "What is marked ▲ is hazardous. A confirmation holds for exactly these arguments."
        super().__init__(parent, "Hazardous command", question, lines, "Confirm", agreed)
        set_tone(self.question, "warning")
        set_tone(self.confirm, "critical")
        self.confirm.setEnabled(False)
        self.understood = QCheckBox("I have checked this, and mean it to be sent")
        self.understood.toggled.connect(self.confirm.setEnabled)
        self.body.insertWidget(2, self.understood)


def command_lines(mission: Mission, commands: Iterable[tuple[str, Mapping[str, object]]]) -> list[str]:
    """A line for each name and its arguments. A hazardous command is marked, with the dictionary's warning."""
    lines = []
    for name, arguments in commands:
        text, command = command_text(mission, name, arguments), mission.dictionary.commands.get(name)
        lines.append(f"▲ {text}   {command.hazard}".rstrip() if command and command.hazardous else text)
    return lines


def count_of(number: int, thing: str = "command") -> str:
    """`1 command`, `53 commands`."""
    return f"{number:,} {thing}" + "s" * (number != 1)
