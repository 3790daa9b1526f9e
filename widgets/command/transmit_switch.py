"""The switch without which nothing is transmitted."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QWidget

from ...core.commanding.desk import CommandDesk
from ...core.commanding.record import CommandRecord
from ...core.errors import FlindersError
from ..shared.text import plain_label, set_tone, show_error
from .confirmation import CommandListDialog, command_lines, count_of


class TransmitSwitch(QWidget):
    """Any number of these show the same state. Choosing another link turns transmit off.

    It is never turned on with a command due that the operator has not just been shown.
    """

    def __init__(self, desk: CommandDesk) -> None:
        super().__init__()
        self._desk = desk
        self.enabled = QCheckBox("Enable transmit")
        self.enabled.setToolTip("No command leaves the station until this is ticked. It is off at every start.")
        self.link = QComboBox()
        self.link.setAccessibleName("Link to transmit on")
        self.link.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.link.setMinimumContentsLength(10)
        self._state = plain_label(bold=True)
        self._state.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._state.setMinimumWidth(self._state.fontMetrics().horizontalAdvance("READ-ONLY") + 4)
        self.enabled.clicked.connect(lambda on: self._switch(self.link.currentText() if on else None))
        self.link.activated.connect(lambda: self._switch(None))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.enabled)
        layout.addWidget(self.link, 3)
        layout.addStretch(1)
        layout.addWidget(self._state)
        self.refresh()

    def refresh(self) -> None:
        names = [link.name for link in self._desk.station.status().links]
        if names != [self.link.itemText(index) for index in range(self.link.count())]:
            self.link.clear()
            self.link.addItems(names)
        self.link.setVisible(len(names) > 1)
        chosen = self._desk.transmit_link
        if chosen:
            self.link.setCurrentText(chosen)
        self.enabled.setEnabled(bool(names) and not self._desk.read_only)
        self.enabled.setChecked(chosen is not None)
        self._state.setText("TX ON" if chosen else "READ-ONLY" if self._desk.read_only else "TX OFF")
        set_tone(self._state, "good" if chosen else "warning")

    def _switch(self, link: str | None, shown: Sequence[CommandRecord] = (), hold: Sequence[str] = ()) -> None:
        try:
            if hold:
                self._desk.hold_many(hold)
            due = self._desk.due() if link else []
            if link and {record.id for record in due} - {record.id for record in shown}:
                self._ask(link, due)
            else:
                self._desk.enable_transmit(link or None)
        except FlindersError as error:
            show_error(self, "Transmit", str(error))
        self.refresh()

    def _ask(self, link: str, due: Sequence[CommandRecord]) -> None:
        lines = command_lines(self._desk.station.mission, ((each.name, each.arguments) for each in due))
        question = f"{count_of(len(due))} will go out on {link} as soon as transmit is on."
        dialog = CommandListDialog(
            self, "Commands are due", question, lines, "Turn on and send", lambda: self._switch(link, shown=due)
        )
        set_tone(dialog.confirm, "critical")
        # A stack's later steps stay behind its first, and keep their order and delays.
        ids = {record.id for record in due}
        firsts = [record.id for record in due if not (record.after and record.after.id in ids)]
        dialog.offer("Hold them and turn on", lambda: self._switch(link, hold=firsts))
        dialog.open()
