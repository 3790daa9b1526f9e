"""The coming passes, with a countdown."""

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton

from ...core.analysis.passes.search import Pass
from ..shared.pace import Pace
from ..shared.panel import Panel
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import NO_VALUE, format_duration, format_time, plain_label, set_tone
from .model import PassModel

_HEADER = ("Rise (UTC)", "Set", "Length", "Highest", "Azimuth", "Countdown")
_WIDEST = ("0000-00-00 00:00:00", "00:00:00", "00 min 00 s", "Highest", "000° to 000°", "sets in 00 min 00 s")


class PassTablePanel(Panel):
    """`export_requested` gives "csv" or "ics"."""

    export_requested = Signal(str)

    def __init__(self, model: PassModel) -> None:
        super().__init__("Passes")
        self._model = model
        self._pace = Pace(0.25)
        self.countdown = plain_label(bold=True)
        self.passes: RowModel[Pass] = RowModel(_HEADER, self._describe, numeric=(2, 3, 4, 5))
        self.view = row_view(self.passes, _WIDEST, stretch=5)
        self.view.selectionModel().currentRowChanged.connect(self._select)
        row = QHBoxLayout()
        row.addWidget(self.countdown, 1)
        for caption, kind in (("CSV…", "csv"), ("Calendar…", "ics")):
            button = QPushButton(caption)
            button.setToolTip(f"Saves these passes as {'an iCalendar' if kind == 'ics' else 'a CSV'} file")
            button.clicked.connect(lambda _=False, kind=kind: self.export_requested.emit(kind))
            row.addWidget(button)
        self.body.addLayout(row)
        self.body.addWidget(self.view, 1)

    def refresh(self) -> None:
        if not self._pace.due():
            return
        now_s, schedule = self._model.now_s(), self._model.schedule
        upcoming = schedule.upcoming(now_s) if schedule else []
        self.show_message(self._model.obstacle() or ("" if upcoming else "No pass above the mask in the next week."))
        if upcoming != self.passes.rows:
            self.passes.set_rows(upcoming)
            if self._model.selected in upcoming:
                self.view.selectRow(upcoming.index(self._model.selected))
        self.passes.describe_again()
        if upcoming:
            in_view = upcoming[0].start_s <= now_s
            self.countdown.setText(f"{'In view:' if in_view else 'Next pass'} {_countdown(upcoming[0], now_s)}")
            set_tone(self.countdown, "good" if in_view else "")

    def _describe(self, each: Pass) -> RowCells:
        now_s = self._model.now_s()
        texts = (
            format_time(each.start_s) if each.rises else "already up",
            format_time(each.end_s, date=False) if each.sets else NO_VALUE,
            format_duration(each.duration_s) if each.rises and each.sets else NO_VALUE,
            f"{each.max_elevation_deg:.1f}°",
            f"{each.start_azimuth_deg:.0f}° to {each.end_azimuth_deg:.0f}°",
            _countdown(each, now_s),
        )
        highest = f"Highest at {format_time(each.culmination_s)}, azimuth {each.culmination_azimuth_deg:.0f}°"
        return RowCells(texts, "good" if each.start_s <= now_s else "", highest)

    def _select(self, index: QModelIndex) -> None:
        if index.isValid():
            self._model.selected = self.passes.rows[index.row()]


def _countdown(each: Pass, now_s: float) -> str:
    if now_s < each.start_s:
        return f"in {format_duration(each.start_s - now_s)}"
    return f"sets in {format_duration(each.end_s - now_s)}" if each.sets else "stays up"
