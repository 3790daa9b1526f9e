"""The list of the passes that were heard, newest first."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QItemSelectionModel, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton

from ...core.telemetry.logbook import LinkQuality, Logbook, RecordedPass
from ..shared.background import BackgroundTask, ReportProgress
from ..shared.panel import Panel, SampleTable
from ..shared.rows import RowCells, RowModel, chosen_rows, row_view
from ..shared.text import NO_VALUE, format_duration, format_time

_HEADER = ["Pass", "Start, UTC", "Length", "Frames", "Bad", "Lost", "Alarms", "Sent", "Notes"]
_WIDEST = ["0000", "0000-00-00 00:00", "00 min 00 s", "Frames", "0,000", "0,000", "Alarms", "Sent", "Notes"]
_COUNTING = "…"
_REST_S = 0.4


class PassListPanel(Panel):
    """Choosing a row opens its pass. Bad frames and losses are counted in the background, for the rows in sight."""

    opened = Signal(object)
    overlay_asked = Signal(object)
    report_asked = Signal(object)

    def __init__(self, logbook: Logbook, report_problem: Callable[[str], object]) -> None:
        super().__init__("Past passes", margin=4)
        self._logbook = logbook
        self._revision = -1
        self._qualities: dict[float, tuple[int, LinkQuality | None]] = {}
        self._counting, self._count_after_s = BackgroundTask(self, report_problem), 0.0
        self._is_restoring = False
        self.model = RowModel(_HEADER, self._describe, numeric=(0, *range(2, len(_HEADER))))
        self.list = row_view(self.model, _WIDEST, stretch=len(_HEADER) - 1)
        self.list.setAccessibleName("Past passes")
        self.list.selectionModel().selectionChanged.connect(self._open)
        self.list.activated.connect(self._open)
        self.overlay = self._button("&Overlay", "Draw this pass behind the latest one", self.overlay_asked.emit)
        self.report = self._button("Save &report…", "Save this pass as one HTML page", self.report_asked.emit)
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.overlay)
        buttons.addWidget(self.report)
        self.body.addWidget(self.list)
        self.body.addLayout(buttons)

    @property
    def chosen(self) -> RecordedPass | None:
        return next((self.model.rows[row] for row in chosen_rows(self.list)), None)

    def refresh(self) -> None:
        if (revision := self._logbook.revision) != self._revision:
            self._revision = revision
            self._show(list(reversed(self._logbook.passes())))
        if self._counting.progress is None and time.monotonic() > self._count_after_s:
            self._count_after_s = time.monotonic() + _REST_S
            self._count_rows_in_sight()

    def table(self) -> SampleTable:
        def row(heard: RecordedPass) -> list[object]:
            quality = self._logbook.link_quality(heard)
            losses = quality.rejected, "" if quality.lost is None else quality.lost
            return [
                heard.number,
                format_time(heard.start_s),
                format_time(heard.end_s),
                heard.frames,
                *losses,
                *heard[4:],
            ]

        header = ["pass", "start", "end", "frames", "rejected", "lost", "alarms", "commands", "notes"]
        return SampleTable(header, map(row, self._logbook.passes()))

    def _button(self, text: str, tip: str, act: Callable[[RecordedPass], object]) -> QPushButton:
        button = QPushButton(text)
        button.setEnabled(False)
        button.setToolTip(tip)
        button.clicked.connect(lambda: (heard := self.chosen) and act(heard))
        return button

    def _show(self, passes: list[RecordedPass]) -> None:
        """The pass that is chosen stays so, and the plots are left where they are."""
        self.show_message("" if passes else "No pass has been recorded yet.")
        if len(passes) == len(self.model.rows):
            self.model.rows = passes
            self.model.describe_again()
            return
        chosen, scrolled = self.chosen, self.list.verticalScrollBar().value()
        self._is_restoring = True
        self.model.set_rows(passes)
        for row, heard in enumerate(passes):
            if chosen and heard.start_s <= chosen.start_s <= heard.end_s:
                flags = QItemSelectionModel.SelectionFlag.Select | QItemSelectionModel.SelectionFlag.Rows
                self.list.selectionModel().setCurrentIndex(self.model.index(row, 0), flags)
        self.list.verticalScrollBar().setValue(scrolled)
        self._open()
        self._is_restoring = False

    def _open(self) -> None:
        for button in (self.overlay, self.report):
            button.setEnabled(self.chosen is not None)
        if (heard := self.chosen) and not self._is_restoring:
            self._count_after_s = time.monotonic() + _REST_S  # Drawing the pass comes first.
            self.opened.emit(heard)

    def _count_rows_in_sight(self) -> None:
        first = max(self.list.rowAt(0), 0)
        in_sight = self.model.rows[
            first : first + 2 + self.list.height() // self.list.verticalHeader().defaultSectionSize()
        ]
        wanted = [heard for heard in in_sight if self._qualities.get(heard.start_s, (0,))[0] != heard.frames]
        for heard in wanted:  # One that fails is not tried for ever.
            self._qualities[heard.start_s] = heard.frames, self._quality(heard)
        if wanted:
            self._counting.start(partial(_count, self._logbook, wanted), self._counted)

    def _counted(self, qualities: dict[RecordedPass, LinkQuality]) -> None:
        self._qualities |= {heard.start_s: (heard.frames, quality) for heard, quality in qualities.items()}
        self.model.describe_again()

    def _quality(self, heard: RecordedPass) -> LinkQuality | None:
        return self._qualities.get(heard.start_s, (0, None))[1]

    def _describe(self, heard: RecordedPass) -> RowCells:
        losses = [_COUNTING, _COUNTING]
        if quality := self._quality(heard):
            losses = [f"{quality.rejected:,}", NO_VALUE if quality.lost is None else f"{quality.lost:,}"]
        length = format_duration(heard.end_s - heard.start_s) if heard.frames > 1 else NO_VALUE
        times = [format_time(heard.start_s)[:16], length]
        counts = [f"{count:,}" if count else "" for count in (heard.alarms, heard.commands, heard.notes)]
        return RowCells(
            [str(heard.number), *times, f"{heard.frames:,}", *losses, *counts],
            "warning" if heard.alarms else "",
            f"{format_time(heard.start_s)} to {format_time(heard.end_s)} UTC",
        )


def _count(logbook: Logbook, passes: list[RecordedPass], progress: ReportProgress) -> dict[RecordedPass, LinkQuality]:
    qualities = {}
    for heard in passes:
        progress(0.0, "")
        qualities[heard] = logbook.link_quality(heard)
    return qualities
