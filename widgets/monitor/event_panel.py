"""The list of events, newest first."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit

from ...core.telemetry.events import Event, EventLog
from ..plot.time_view import TimeView
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import format_time

_SIGNS = {"info": "", "warning": "▲ ", "critical": "■ "}


class EventPanel(Panel):
    """A double click on an event shows its moment in the plots."""

    def __init__(self, log: EventLog, view: TimeView) -> None:
        super().__init__("Events", margin=4)
        self._log, self._view = log, view
        self._shown: tuple[int, str, bool] | None = None
        self._pace = Pace(0.2)
        self.search = QLineEdit(placeholderText="Search events", clearButtonEnabled=True)
        self.problems_only = QCheckBox("Problems only")
        self.model = RowModel(["UTC", "Event"], _describe)
        self.list = row_view(self.model, ["0000-00-00 00:00:00", ""], stretch=1, wrap=True)
        self.list.activated.connect(self._show_moment)
        filters = QHBoxLayout()
        filters.addWidget(self.search)
        filters.addWidget(self.problems_only)
        self.body.addLayout(filters)
        self.body.addWidget(self.list)

    def refresh(self) -> None:
        wanted = (self._log.revision, self.search.text().casefold(), self.problems_only.isChecked())
        if wanted == self._shown or not self._pace.due():
            return
        _, words, problems_only = self._shown = wanted
        events = self._log.events()
        self.show_message("" if events else "No events so far.")
        events = [event for event in reversed(events) if not problems_only or event.severity != "info"]
        self.model.set_rows([e for e in events if words in f"{e.source} {e.message}".casefold()] if words else events)

    def table(self) -> PanelTable:
        rows = ((format_time(event.time_s, 3), *event[1:]) for event in self.model.rows)
        return PanelTable(["utc", "severity", "source", "message"], rows)

    def _show_moment(self, index: QModelIndex) -> None:
        time_s = self.model.rows[index.row()].time_s
        self._view.centre_on(time_s)
        self._view.set_cursor(time_s)


def _describe(event: Event) -> RowCells:
    return RowCells(
        (format_time(event.time_s), _SIGNS.get(event.severity, "") + event.message),
        event.severity if event.severity in ("warning", "critical") else "",
        f"{format_time(event.time_s)} UTC, {event.severity} from {event.source}\n{event.message}",
    )
