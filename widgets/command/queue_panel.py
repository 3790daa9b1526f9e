"""The command queue: prepare, reorder, release."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QPushButton, QTableView

from ...core.commanding.command_text import command_text
from ...core.commanding.desk import CommandDesk
from ...core.commanding.record import CommandRecord, Release
from ...core.errors import FlindersError, InputError
from ..shared.panel import Panel
from ..shared.rows import RowCells, RowModel, chosen_rows, row_view
from ..shared.text import format_time
from .confirmation import CommandListDialog, HazardDialog, command_lines, count_of
from .entries import TimeEntry
from .form import SingleClickButton
from .message_area import MessageArea
from .stack_dialog import StackDialog
from .station_view import NO_DESK

_EMPTY = "The queue is empty. Use Queue on a form, or load a stack."
_NO_PASS = "No pass is predicted, so nothing will go at rise. Set the station up under Passes."
_USUAL_EXPIRY_S = 5400


class QueuePanel(Panel):
    """`load_stack` queues the steps in a file, or raises `FlindersError`. `save_stack` keeps a stack's text."""

    def __init__(
        self,
        desk: CommandDesk | None,
        load_stack: Callable[[Path], object],
        save_stack: Callable[[str], object] = lambda text: None,
    ) -> None:
        super().__init__("Queue", margin=6)
        self.buttons: dict[str, QPushButton] = {}
        self._revision = -1
        if desk is None:
            self.show_message(NO_DESK)
            return
        self._desk, self._load_stack = desk, load_stack
        self._save_stack = save_stack
        self._refusal = ""
        self._next_step: dict[str, CommandRecord] = {}
        self.model = RowModel(["Command", "Goes", "Expires, UTC", "Note"], partial(_describe, desk))
        self.list = row_view(self.model, ["", "after previous", "0000-00-00 00:00:00", "Hazard, unconfirmed"], 0)
        self.list.setAccessibleName("Queue")
        self.list.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.list.selectionModel().selectionChanged.connect(self._enable_buttons)
        self.notice = MessageArea()
        actions: list[tuple[str, str, Callable[[], object]]] = [
            ("Release", "Send them now; a stack's later steps follow", lambda: self._release(Release.NOW)),
            ("At rise", "Send them once the spacecraft is above the horizon", lambda: self._release(Release.RISE)),
            ("Hold", "Keep them until they are released by hand", self._hold),
            ("Expire…", "Drop them if they have not gone by then", self._ask_expiry),
            ("↑", "Move them earlier", lambda: self._move(-1)),
            ("↓", "Move them later", lambda: self._move(1)),
            ("Cancel", "Take them out of the queue", lambda: self._cancel(self._chosen())),
            ("Clear…", "Take every command out of the queue", self._ask_to_clear),
            ("Load…", "Queue the steps of a stack, which is a file of commands", self._choose_stack),
            ("Save…", "Save the chosen commands, or else all, as a stack file", self._ask_to_save),
        ]
        row = QHBoxLayout()
        row.setSpacing(4)
        for title, tip, action in actions:
            button = self.buttons[title] = SingleClickButton(title)
            button.setToolTip(tip)
            button.clicked.connect(action)
            row.addWidget(button)
        row.insertStretch(len(actions) - 3)
        self.body.addWidget(self.list, 1)
        self.body.addLayout(row)
        self.body.addWidget(self.notice)

    def refresh(self) -> None:
        if not self.buttons:
            return
        if self._desk.revision != self._revision:
            self._revision = self._desk.revision
            if (queued := self._desk.queued()) != self.model.rows:
                self._refusal = ""
                self._show_rows(queued)
            self._enable_buttons()
        self.notice.say(*self._notice())

    def open_stack(self, path: Path) -> None:
        self._attempt(lambda: self._load_stack(path))

    def _show_rows(self, records: Sequence[CommandRecord]) -> None:
        chosen, selection = {record.id for record in self._chosen()}, QItemSelection()
        self.model.set_rows(records)
        self._next_step = {record.after.id: record for record in records if record.after}
        for row, record in enumerate(records):
            if record.id in chosen:
                selection.select(self.model.index(row, 0), self.model.index(row, self.model.columnCount() - 1))
        self.list.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)

    def _enable_buttons(self) -> None:
        usable = {"Load…": True, "Clear…": bool(self.model.rows), "Save…": bool(self.model.rows)}
        for title, button in self.buttons.items():
            wanted = usable.get(title, self.list.selectionModel().hasSelection())
            button.setEnabled(wanted and not self._desk.read_only)

    def _notice(self) -> tuple[str, str]:
        if warning := self._desk.read_only or self._refusal:
            return warning, "warning"
        if not self._desk.passes and any(record.release is Release.RISE for record in self.model.rows):
            return _NO_PASS, "warning"
        if not self.model.rows:
            return _EMPTY, "muted"
        spans = self.list.selectionModel().selection()
        if spans.count() == 1 and spans.at(0).height() == 1:
            return self.model.cells(spans.at(0).top()).tooltip.replace("\n", "   "), ""
        return f"{count_of(len(self.model.rows))} queued. Choose several with Shift or Ctrl. ▲ is hazardous.", "muted"

    def _chosen(self) -> list[CommandRecord]:
        return [self.model.rows[row] for row in sorted(chosen_rows(self.list))]

    def _first_steps(self) -> list[CommandRecord]:
        """The chosen commands, less those that follow another of them in a stack: they must keep waiting for it."""
        chosen = self._chosen()
        ids = {record.id for record in chosen}
        followers = {record.id for first in chosen for record in self._later_steps(first, ids)}
        return [record for record in chosen if record.id not in followers]

    def _later_steps(self, record: CommandRecord, stop_at: set[str] | None = None) -> list[CommandRecord]:
        steps: list[CommandRecord] = []
        while (step := self._next_step.get(record.id)) is not None:
            steps.append(record := step)
            if stop_at and step.id in stop_at:
                break
        return steps

    def _attempt(self, action: Callable[[], object]) -> None:
        refusal = ""
        try:
            action()
        except FlindersError as error:
            refusal = str(error)
        self.refresh()
        self._refusal = refusal
        self.notice.say(*self._notice())

    def _lines(self, records: Sequence[CommandRecord]) -> list[str]:
        return command_lines(self._desk.station.mission, ((each.name, each.arguments) for each in records))

    def _release(self, when: Release) -> None:
        """One harmless command goes at a click. Several are listed first, and a hazard must be confirmed."""
        desk, firsts = self._desk, self._first_steps()
        going = [record for first in firsts for record in (first, *self._later_steps(first))]
        hazardous = any(desk.is_hazardous(record) for record in going)

        def release() -> None:
            for first in firsts if when is Release.NOW else ():
                if obstacle := desk.obstacle(first.name, first.arguments):
                    raise FlindersError(f"{first.name} stays in the queue. {obstacle}")
            for first in firsts:
                desk.release(first.id, when, confirmed=hazardous)

        if hazardous:
            HazardDialog(self, self._lines(going), lambda: self._attempt(release)).open()
        elif len(firsts) > 1:
            question = f"Send these {count_of(len(going))} {when}?"
            CommandListDialog(
                self, "Release", question, self._lines(going), "Release", lambda: self._attempt(release)
            ).open()
        else:
            self._attempt(release)

    def _hold(self) -> None:
        self._attempt(lambda: self._desk.hold_many([record.id for record in self._first_steps()]))

    def _cancel(self, records: Sequence[CommandRecord]) -> None:
        self._attempt(lambda: self._desk.cancel_many([record.id for record in records]))

    def _move(self, places: int) -> None:
        chosen = self._chosen()[:: -1 if places > 0 else 1]

        def move() -> None:
            for record in chosen:
                self._desk.move(record.id, places)

        if chosen and chosen[0].id != self.model.rows[-1 if places > 0 else 0].id:
            self._attempt(move)

    def _ask_to_clear(self) -> None:
        records = self._desk.queued()
        question = f"Take {count_of(len(records))} out of the queue?"
        CommandListDialog(
            self, "Clear the queue", question, self._lines(records), "Clear", lambda: self._cancel(records)
        ).open()

    def _ask_expiry(self) -> None:
        desk, chosen = self._desk, self._chosen()
        entry = TimeEntry("Expiry", "never")
        entry.set_time(round(desk.station.now_s()) + _USUAL_EXPIRY_S)

        def expire() -> None:
            expires_s = entry.time_s()
            if expires_s is not None and expires_s <= desk.station.now_s():
                raise InputError(f"{entry.text()} is in the past, so nothing was changed.", "Expiry")
            for record in chosen:
                desk.expire(record.id, expires_s)

        question = "Drop these if they have not gone by this time, in UTC. Leave it empty for never."
        dialog = CommandListDialog(self, "Expiry", question, self._lines(chosen), "Set", lambda: self._attempt(expire))
        dialog.body.insertWidget(1, entry)
        entry.textChanged.connect(lambda: dialog.confirm.setEnabled(entry.is_readable()))
        dialog.confirm.setDefault(True)
        entry.setFocus()
        dialog.open()

    def _ask_to_save(self) -> None:
        mission, records = self._desk.station.mission, self._chosen() or self.model.rows
        self._attempt(lambda: StackDialog(self, mission, records, self._save_stack).open())

    def _choose_stack(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Load a stack", "", "Stacks (*.toml);;All files (*)")
        if name:
            self.open_stack(Path(name))


def _describe(desk: CommandDesk, record: CommandRecord) -> RowCells:
    note, hazardous = record.detail, desk.is_hazardous(record)
    if record.after and not note:
        note = f"once that is {record.after.stage}" + f", plus {record.after.delay_s:g} s" * bool(record.after.delay_s)
    if hazardous and not note:
        note = "Hazard, confirmed" if record.confirmed else "Hazard, unconfirmed"
    text = "▲ " * hazardous + command_text(desk.station.mission, record.name, record.arguments)
    expiry = "never" if record.expires_s is None else format_time(record.expires_s)
    tone = "warning" if record.detail or hazardous else ""
    return RowCells((text, record.release, expiry, note), tone, f"{text}\n{note}")
