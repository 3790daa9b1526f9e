"""The base of every command form: its Send and Queue buttons, and the line that follows the command's fate."""

from collections.abc import Mapping

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from ...core.commanding.desk import NeedsConfirmation
from ...core.commanding.gate import TRANSMIT_OFF
from ...core.commanding.record import CommandRecord, Release
from ...core.commanding.stages import Stage
from ...core.dictionary.encoding.commands import check_arguments, encode_command
from ...core.dictionary.model import Command
from ...core.errors import FlindersError
from ..shared.text import format_time, set_tone
from .confirmation import HazardDialog, command_lines
from .entries import NumberEntry
from .message_area import MessageArea
from .stage_marks import stage_text, stage_tone
from .station_view import NO_DESK, StationView, TypedForm


class SingleClickButton(QPushButton):
    """A double click counts once, so that it cannot send a command twice."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.accept()


class CommandForm(QWidget):
    """A subclass puts its entries in `grid`, gives each to `watch`, and overrides the next three methods.

    Its panel calls `refresh`, and shows a `TransmitSwitch`. What is typed is kept in the station's `memory`, and
    shows in every form of the same class for the same command.
    """

    def __init__(self, station: StationView, command: Command) -> None:
        super().__init__()
        self.station = station
        self.command = command
        # Until the operator or a proposal has put something in it, a form may follow the values on board.
        self.touched = False
        self.last: CommandRecord | None = None
        self._refusal = ""
        self._watched: dict[str, QLineEdit | QComboBox] = {}
        self._key = f"{type(self).__name__} {command.name}"
        self._typed: TypedForm | None = None
        self.grid = QGridLayout()
        self.grid.setSpacing(4)
        self.send_button = SingleClickButton("Send…" if command.hazardous else "Send")
        self.send_button.setToolTip("Transmit this command now")
        set_tone(self.send_button, "critical" if command.hazardous else "accent")
        self.queue_button = SingleClickButton("Queue")
        self.queue_button.setToolTip("Hold it in the Command workspace's queue, to release by hand or at rise")
        self.send_button.clicked.connect(lambda: self._submit(Release.NOW))
        self.queue_button.clicked.connect(lambda: self._submit(Release.HAND))
        self.status = MessageArea()
        self.buttons = QHBoxLayout()
        self.buttons.addWidget(self.send_button)
        self.buttons.addWidget(self.queue_button)
        self.buttons.addStretch(1)
        self.column = layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(self.grid)
        layout.addLayout(self.buttons)
        layout.addWidget(self.status, 1)

    def arguments(self) -> dict[str, object]:
        """What the entries say. Raises `InputError` where one is wrong."""
        return {}

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        """Puts these in the entries."""

    def show_telemetry(self) -> None:
        """Brings the values on board up to date."""

    def can_show(self, command: str, arguments: Mapping[str, object]) -> bool:
        """Whether `fill` would lose nothing of this command."""
        return command == self.command.name

    def watch(self, name: str, entry: QLineEdit | QComboBox) -> None:
        """Follows the operator's edits of an entry, and remembers them under `name`."""
        self._watched[name] = entry
        (entry.activated if isinstance(entry, QComboBox) else entry.textEdited).connect(self.edited)

    def fill(self, arguments: Mapping[str, object]) -> None:
        """Shows a proposal for the operator to check and send. What it leaves out is as on board."""
        self.touched = False
        self.show_telemetry()
        self.show_arguments(arguments)
        self.edited()

    def edited(self) -> None:
        self.touched, self.last, self._refusal = True, None, ""
        self._remember()
        self.refresh()

    def refresh(self) -> None:
        self._recall()
        desk = self.station.desk
        if desk and self.last:
            self.last = desk.record(self.last.id)
            # What was typed is now on board, so the next command starts from whatever is there by then.
            self.touched = self.last.stage is not Stage.VERIFIED
        self.show_telemetry()
        problem = self._problem()
        for button in (self.send_button, self.queue_button):
            button.setEnabled(desk is not None and not desk.read_only and not problem)
        self.status.say(*self._status(problem))

    def _remember(self) -> None:
        texts = {name: entry_text(entry) for name, entry in self._watched.items()}
        numbers = {name: entry.typed() for name, entry in self._watched.items() if isinstance(entry, NumberEntry)}
        self._typed = TypedForm(texts, numbers, self.last.id if self.last else None)
        self.station.memory.forms[self._key] = self._typed

    def _recall(self) -> None:
        typed, desk = self.station.memory.forms.get(self._key), self.station.desk
        if typed is None or typed is self._typed:
            return
        self._typed, self.touched, self._refusal = typed, True, ""
        self.last = desk.record(typed.command_id) if desk and typed.command_id else None
        for name in self._watched.keys() & typed.texts.keys():
            entry, text = self._watched[name], typed.texts[name]
            if isinstance(entry, QComboBox):
                entry.setCurrentIndex(entry.findText(text))
            elif isinstance(entry, NumberEntry):
                entry.restore(text, typed.numbers.get(name))
            else:
                entry.setText(text)

    def _problem(self) -> str:
        try:
            arguments = self.arguments()
            encode_command(self.command, arguments)
        except FlindersError as error:
            return str(error).removeprefix(f"{self.command.name}: ")
        fire = self.station.mission.command_role("fire")
        if fire and fire.command == self.command.name and len(fire.arguments) > 1:
            start_s = check_arguments(self.command, arguments)[fire.arguments[1]]
            if isinstance(start_s, int | float) and 0 != start_s < self.station.now_s():
                return "The start is in the past."
        return ""

    def _status(self, problem: str) -> tuple[str, str]:
        desk = self.station.desk
        if desk is None:
            return NO_DESK, "muted"
        if desk.read_only:
            return desk.read_only, "warning"
        if self._refusal:
            return self._refusal, "critical"
        if self.last:
            when = "" if self.last.sent_s is None else f", sent {format_time(self.last.sent_s, date=False)}"
            detail = self.last.detail
            if self.last.stage is Stage.NOT_SENT and detail == TRANSMIT_OFF:
                advice = "It is on now: send again." if desk.transmit_link else "Tick Enable transmit, and send again."
                detail = f"Transmit was off. {advice}"
            return f"{stage_text(self.last)}{when}. {detail}".strip(), stage_tone(self.last)
        if problem:
            return problem, "critical" if self.touched else "muted"
        if obstacle := desk.obstacle(self.command.name, self.arguments()):
            return obstacle, "warning" if self.touched else "muted"
        return ("Ready; not sent yet." if self.touched else ""), "muted"

    def _submit(self, release: Release) -> None:
        if not self._problem():
            self._request(check_arguments(self.command, self.arguments()), release, confirmed=False)

    def _request(self, arguments: Mapping[str, object], release: Release, *, confirmed: bool) -> None:
        """A confirmation is for the arguments that its dialog showed, whatever the entries say by then."""
        if (desk := self.station.desk) is None:
            return
        try:
            self.last = desk.enqueue(self.command.name, arguments, release, confirmed=confirmed)
        except NeedsConfirmation:
            lines = command_lines(self.station.mission, [(self.command.name, arguments)])
            HazardDialog(self, lines, lambda: self._request(arguments, release, confirmed=True)).open()
        except FlindersError as error:
            self._refusal = str(error)
        else:
            self.touched, self._refusal = True, ""
            self._remember()
        self.refresh()


def entry_text(entry: QLineEdit | QComboBox) -> str:
    """What a line or a drop-down list shows."""
    return entry.currentText() if isinstance(entry, QComboBox) else entry.text()
