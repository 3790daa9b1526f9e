"""What became of each command, newest first."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QHBoxLayout, QPushButton

from ...core.commanding.command_text import command_text
from ...core.commanding.record import CommandRecord
from ...core.mission.mission import Mission
from ..plot.time_view import TimeView
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, chosen_rows, row_view
from ..shared.text import format_time
from .message_area import MessageArea
from .stage_marks import stage_text, stage_tone


class HistoryPanel(Panel):
    """`history` returns the same object until there is a change. A double click shows the moment in the plots.

    `refill` puts a command and its arguments in a form; it is None where nothing can be sent.
    """

    def __init__(
        self,
        mission: Mission,
        history: Callable[[], Sequence[CommandRecord]],
        view: TimeView,
        refill: Callable[[str, Mapping[str, object]], object] | None = None,
    ) -> None:
        super().__init__("Command history", margin=6)
        self._mission, self._history, self._view, self._refill = mission, history, view, refill
        self._shown: Sequence[CommandRecord] | None = None
        self.model = RowModel(["UTC", "Stage", "Command", "Reason"], partial(_describe, mission))
        self.list = row_view(self.model, ["0000-00-00 00:00:00", "✓✓ Accepted", "", "It expired in the queue."], 2)
        self.list.setAccessibleName("Command history")
        self.list.activated.connect(self._show_moment)
        self.list.selectionModel().selectionChanged.connect(self._show_chosen)
        self.details = MessageArea(3)
        self.again = QPushButton("Fill form")
        self.again.setToolTip("Put this command's arguments in its form. Nothing is sent.")
        self.again.clicked.connect(self._fill_form)
        foot = QHBoxLayout()
        foot.addWidget(self.details, 1)
        foot.addWidget(self.again)
        self.body.addWidget(self.list, 1)
        self.body.addLayout(foot)

    def refresh(self) -> None:
        if (records := self._history()) is not self._shown:
            self._shown, chosen = records, self._chosen()
            self.model.set_rows(records[::-1])
            if chosen and chosen.id in (ids := [record.id for record in self.model.rows]):
                self.list.setAutoScroll(False)
                self.list.selectRow(ids.index(chosen.id))
                self.list.setAutoScroll(True)
            self._show_chosen()
            self.show_message("" if records else "No command has been sent so far.")

    def table(self) -> PanelTable:
        rows = (
            (format_time(each.time_s, 3), each.stage, each.text, each.detail, each.link, each.counter, each.frame_hex)
            for each in self.model.rows
        )
        return PanelTable(["utc", "stage", "command", "detail", "link", "counter", "frame"], rows)

    def _chosen(self) -> CommandRecord | None:
        return next((self.model.rows[row] for row in chosen_rows(self.list)), None)

    def _show_chosen(self) -> None:
        chosen = self._chosen()
        self.again.setEnabled(chosen is not None and self._refill is not None)
        if chosen:
            self.details.say(_describe(self._mission, chosen).tooltip, "")
        else:
            self.details.say("Choose a command to read it in full.")

    def _fill_form(self) -> None:
        if (chosen := self._chosen()) and self._refill:
            self._refill(chosen.name, chosen.arguments)

    def _show_moment(self, index: QModelIndex) -> None:
        self._view.centre_on(self.model.rows[index.row()].time_s)


def _describe(mission: Mission, record: CommandRecord) -> RowCells:
    text = command_text(mission, record.name, record.arguments)
    sent = f"Counter {record.counter} on {record.link}" if record.sent_s is not None else ""
    tooltip = "\n".join(filter(None, [text, record.detail, sent]))
    return RowCells((format_time(record.time_s), stage_text(record), text, record.detail), stage_tone(record), tooltip)
