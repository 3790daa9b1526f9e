"""The command queue: prepare, reorder, release."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QInputDialog, QPushButton

from ...core.commanding.desk import CommandDesk
from ...core.commanding.record import CommandRecord, Release
from ..panel import Panel
from ..rows import Cells, RowModel, row_view
from ..text import format_time, plain_label, say
from .confirmation import attempt
from .form import SingleClickButton
from .station_view import NO_DESK

_EMPTY = "The queue is empty. Use Queue on a form, or load a stack."


class QueuePanel(Panel):
    """`load_stack` queues the steps in a file, or raises `FlindersError`."""

    def __init__(self, desk: CommandDesk | None, load_stack: Callable[[Path], object]) -> None:
        super().__init__("Queue", margin=6)
        if desk is None:
            self.show_message(NO_DESK)
        self._desk = desk
        self._load_stack = load_stack
        self._revision = -1
        self.model = RowModel(["Command", "Goes", "Expires, UTC", "Note"], _describe)
        self.list = row_view(
            self.model, ["", "after previous", "00-00 00:00:00", "It requires mode == nadir"], stretch=0
        )
        self.notice = plain_label(wrap=True)
        self.buttons: dict[str, QPushButton] = {}
        actions: list[tuple[str, str, Callable[[], object]]] = [
            ("Release", "Send it now; a stack's later steps follow it", lambda: self._release(Release.NOW)),
            ("At rise", "Send it once the spacecraft is above the horizon", lambda: self._release(Release.RISE)),
            ("Hold", "Keep it until it is released by hand", lambda: self._release(Release.HAND)),
            ("Expire…", "Drop it if it has not gone by then", self._ask_expiry),
            ("↑", "Move it earlier", lambda: self._act(lambda desk, chosen, _: desk.move(chosen, -1))),
            ("↓", "Move it later", lambda: self._act(lambda desk, chosen, _: desk.move(chosen, 1))),
            ("Cancel", "Take it out of the queue", lambda: self._act(lambda desk, chosen, _: desk.cancel(chosen))),
            ("Stack…", "Queue the steps of a stack file", self._choose_stack),
        ]
        row = QHBoxLayout()
        row.setSpacing(4)
        for title, tip, action in actions:
            button = self.buttons[title] = SingleClickButton(title)
            button.setToolTip(tip)
            button.clicked.connect(action)
            row.addWidget(button)
        row.insertStretch(len(actions) - 1)
        self.body.addWidget(self.list)
        self.body.addWidget(self.notice)
        self.body.addLayout(row)

    def refresh(self) -> None:
        if self._desk and self._desk.revision != self._revision:
            self._revision, chosen = self._desk.revision, self._chosen()
            self.model.set_rows(self._desk.queued())
            for row, record in enumerate(self.model.rows):
                if record.id == chosen:
                    self.list.selectRow(row)
            at_rise = any(record.release is Release.RISE for record in self.model.rows)
            if at_rise and not self._desk.passes:
                self._tell("No pass is predicted, so nothing will go at rise. Set the station up under Passes.")
            else:
                self._tell("" if self.model.rows else _EMPTY, "muted")
        for title, button in self.buttons.items():
            button.setEnabled(title == "Stack…" or self._chosen() is not None)

    def open_stack(self, path: Path) -> None:
        attempt(self, lambda _: self._load_stack(path), self._tell)

    def _chosen(self) -> str | None:
        rows = self.list.selectionModel().selectedRows()
        return self.model.rows[rows[0].row()].id if rows else None

    def _act(self, action: Callable[[CommandDesk, str, bool], object]) -> None:
        desk, chosen = self._desk, self._chosen()
        if desk and chosen:
            attempt(self, lambda confirmed: action(desk, chosen, confirmed), self._tell)
            self.refresh()

    def _release(self, when: Release) -> None:
        self._act(lambda desk, chosen, confirmed: desk.release(chosen, when, confirmed=confirmed))

    def _ask_expiry(self) -> None:
        minutes, given = QInputDialog.getDouble(self, "Expiry", "Minutes from now (0 for never)", 90, 0, 1e6, 1)
        if given:
            self._act(
                lambda desk, chosen, _: desk.expire(chosen, desk.station.now_s() + 60 * minutes if minutes else None)
            )

    def _choose_stack(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Load a stack", "", "Stacks (*.toml);;All files (*)")
        if name:
            self.open_stack(Path(name))

    def _tell(self, message: str, tone: str = "warning") -> None:
        say(self.notice, message, tone)


def _describe(record: CommandRecord) -> Cells:
    note = record.detail
    if record.after and not note:
        note = f"once that is {record.after.stage}" + f", plus {record.after.delay_s:g} s" * bool(record.after.delay_s)
    expiry = "never" if record.expires_s is None else format_time(record.expires_s)[5:]
    return Cells(
        (record.text, record.release, expiry, note), "warning" if record.detail else "", f"{record.text}\n{note}"
    )
