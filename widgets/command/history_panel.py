"""What became of each command, newest first."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QModelIndex

from ...core.commanding.record import CommandRecord
from ..panel import Panel, PanelTable
from ..plot.time_view import TimeView
from ..rows import Cells, RowModel, row_view
from ..text import format_time
from .stage_marks import stage_text, stage_tone


class HistoryPanel(Panel):
    """`history` returns the same object until there is a change. A double click shows the moment in the plots."""

    def __init__(self, history: Callable[[], Sequence[CommandRecord]], view: TimeView) -> None:
        super().__init__("Command history", margin=6)
        self._history, self._view = history, view
        self._shown: Sequence[CommandRecord] | None = None
        self.model = RowModel(["UTC", "Stage", "Command"], _describe)
        self.list = row_view(self.model, ["00-00 00:00:00", "✓✓ Accepted", ""], stretch=2)
        self.list.activated.connect(self._show_moment)
        self.body.addWidget(self.list)

    def refresh(self) -> None:
        if (records := self._history()) is not self._shown:
            self._shown = records
            self.model.set_rows(records[::-1])
            self.show_message("" if records else "No command has been sent so far.")

    def table(self) -> PanelTable:
        rows = (
            (format_time(each.time_s, 3), each.stage, each.text, each.detail, each.link, each.counter, each.frame_hex)
            for each in self.model.rows
        )
        return PanelTable(["utc", "stage", "command", "detail", "link", "counter", "frame"], rows)

    def _show_moment(self, index: QModelIndex) -> None:
        self._view.centre_on(self.model.rows[index.row()].time_s)


def _describe(record: CommandRecord) -> Cells:
    words = f"{record.name}: {record.detail}" if record.detail else record.text
    sent = f"Counter {record.counter} on {record.link}" if record.sent_s is not None else ""
    tooltip = "\n".join(filter(None, [record.text, record.detail, sent]))
    return Cells((format_time(record.time_s)[5:], stage_text(record), words), stage_tone(record), tooltip)
