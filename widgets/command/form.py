"""The base of every command form: its Send and Queue buttons, and the line that follows the command's fate."""

from collections.abc import Mapping

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...core.commanding.record import CommandRecord, Release
from ...core.dictionary.commands import Command, encode_command
from ...core.errors import FlindersError
from ..text import format_time, plain_label, set_tone
from .confirmation import attempt
from .stage_marks import stage_text, stage_tone
from .station_view import NO_DESK, StationView


class SingleClickButton(QPushButton):
    """A double click counts once, so that it cannot send a command twice."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.accept()


class CommandForm(QWidget):
    """A subclass puts its entries in `grid`, connects their edits to `edited`, and overrides the next three methods.

    Its panel calls `refresh`, and shows a `TransmitSwitch`.
    """

    def __init__(self, station: StationView, command: Command) -> None:
        super().__init__()
        self.station = station
        self.command = command
        # Until the operator or a proposal has put something in it, a form may follow the values on board.
        self.touched = False
        self.last: CommandRecord | None = None
        self._refusal = ""
        self.grid = QGridLayout()
        self.grid.setSpacing(4)
        self.send_button = SingleClickButton("Send…" if command.hazardous else "Send")
        self.send_button.setToolTip("Transmit this command now")
        set_tone(self.send_button, "critical" if command.hazardous else "accent")
        self.queue_button = SingleClickButton("Queue")
        self.queue_button.setToolTip("Hold it in the Command workspace's queue, to release by hand or at rise")
        self.send_button.clicked.connect(lambda: self._submit(Release.NOW))
        self.queue_button.clicked.connect(lambda: self._submit(Release.HAND))
        self.status = plain_label(wrap=True)
        self.buttons = QHBoxLayout()
        self.buttons.addWidget(self.send_button)
        self.buttons.addWidget(self.queue_button)
        self.buttons.addStretch(1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(self.grid)
        layout.addLayout(self.buttons)
        layout.addWidget(self.status)
        layout.addStretch(1)

    def arguments(self) -> dict[str, object]:
        """What the entries say. Raises `InputError` where one is wrong."""
        return {}

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        """Puts these in the entries."""

    def show_telemetry(self) -> None:
        """Brings the values on board up to date."""

    def fill(self, arguments: Mapping[str, object]) -> None:
        """Shows a proposal for the operator to check and send."""
        self.show_telemetry()
        self.show_arguments(arguments)
        self.edited()

    def edited(self) -> None:
        self.touched, self.last, self._refusal = True, None, ""
        self.refresh()

    def refresh(self) -> None:
        self.show_telemetry()
        desk = self.station.desk
        if desk and self.last:
            self.last = desk.record(self.last.id)
        problem = self._problem()
        for button in (self.send_button, self.queue_button):
            button.setEnabled(desk is not None and not problem)
        text, tone = self._status(problem)
        self.status.setText(text)
        set_tone(self.status, tone)

    def _problem(self) -> str:
        try:
            encode_command(self.command, self.arguments())
        except FlindersError as error:
            return str(error).removeprefix(f"{self.command.name}: ")
        return ""

    def _status(self, problem: str) -> tuple[str, str]:
        desk = self.station.desk
        if desk is None:
            return NO_DESK, "muted"
        if problem or self._refusal:
            return problem or self._refusal, "critical" if self.touched or self._refusal else "muted"
        if self.last:
            when = "" if self.last.sent_s is None else f", sent {format_time(self.last.sent_s, date=False)}"
            return f"{stage_text(self.last)}{when}. {self.last.detail}".strip(), stage_tone(self.last)
        if obstacle := desk.obstacle(self.command.name, self.arguments()):
            return obstacle, "warning" if self.touched else "muted"
        return ("Ready; not sent yet." if self.touched else ""), "muted"

    def _submit(self, release: Release) -> None:
        desk = self.station.desk
        if desk is None or self._problem():
            return
        arguments = self.arguments()

        def request(confirmed: bool) -> None:
            self.last = desk.enqueue(self.command.name, arguments, release, confirmed=confirmed)
            self.touched, self._refusal = True, ""
            self.refresh()

        attempt(self, request, self._refuse)

    def _refuse(self, reason: str) -> None:
        self._refusal = reason
        self.refresh()
