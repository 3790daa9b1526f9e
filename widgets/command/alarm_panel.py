"""The standing alarms, and their acknowledgement."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout

from ...core.alarms.board import Alarm, AlarmBoard, Level
from ..shared.panel import Panel
from ..shared.rows import RowCells, RowModel, chosen_rows, row_view
from ..shared.text import format_time, plain_label
from .form import SingleClickButton


class AlarmPanel(Panel):
    """`board` is None in replay. `sound` is the operator's choice of whether a new alarm is heard."""

    shown = Signal()

    def __init__(self, board: AlarmBoard | None, now_s: Callable[[], float]) -> None:
        super().__init__("Alarms", margin=4)
        self._board, self._now_s = board, now_s
        self._revision = -1
        self.model = RowModel(["UTC", "State", "Alarm"], _describe)
        self.list = row_view(self.model, ["00:00:00", "▲ Cleared", ""], stretch=2, wrap=True)
        self.acknowledge = SingleClickButton("Acknowledge")
        self.acknowledge.setToolTip("Acknowledge the chosen alarm, or all of them if none is chosen")
        self.acknowledge.clicked.connect(self._acknowledge)
        self.sound = QCheckBox("Sound")
        self.sound.setToolTip("Sound the system's bell for each new alarm")
        self._count = plain_label(tone="muted")
        row = QHBoxLayout()
        row.addWidget(self.acknowledge)
        row.addWidget(self._count, 1)
        row.addWidget(self.sound)
        self.body.addWidget(self.list)
        self.body.addLayout(row)
        if board is None:
            self.show_message("Alarms are raised on live data. Those of a recorded pass are among its events.")

    def showEvent(self, event: QShowEvent) -> None:
        self.shown.emit()

    def refresh(self) -> None:
        if self._board and self._board.revision != self._revision:
            self._revision = self._board.revision
            chosen = {alarm.key for alarm in self._chosen()}
            self.model.set_rows(self._board.alarms())
            for row, alarm in enumerate(self.model.rows):  # Or a click that was meant for one would acknowledge all.
                if alarm.key in chosen and not alarm.acknowledged:
                    self.list.setAutoScroll(False)
                    self.list.selectRow(row)
                    self.list.setAutoScroll(True)
            waiting = sum(not alarm.acknowledged for alarm in self.model.rows)
            self.acknowledge.setEnabled(waiting > 0)
            self._count.setText(f"{waiting} new" if waiting else "" if self.model.rows else "No alarms")

    def _chosen(self) -> list[Alarm]:
        return [self.model.rows[row] for row in chosen_rows(self.list)]

    def _acknowledge(self) -> None:
        for alarm in self._chosen() or self.model.rows:
            if self._board:
                self._board.acknowledge(alarm.key, self._now_s())
        self.refresh()


def _describe(alarm: Alarm) -> RowCells:
    sign = "■" if alarm.level is Level.CRITICAL else "▲"
    state = "Cleared" if not alarm.active else "Seen" if alarm.acknowledged else "New"
    tone = "muted" if alarm.acknowledged else alarm.level.name.lower()
    tooltip = f"{alarm.level.name.capitalize()}, raised {format_time(alarm.raised_s)} UTC\n{alarm.message}"
    return RowCells((format_time(alarm.raised_s, date=False), f"{sign} {state}", alarm.message), tone, tooltip)
