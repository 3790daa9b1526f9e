"""The list of notes, and the form in which one is written."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from ...core.failures import contained
from ...core.telemetry.logbook import Logbook, Note
from ...core.typed import read_time
from ..plot.time_view import TimeView
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, chosen_rows, row_view
from ..shared.text import format_duration, format_time, plain_label, say, set_tone, show_error


class NoteDialog(QDialog):
    """Writes a new note, or changes `note`. The window stays usable meanwhile, and a failure keeps the text.

    A new note is about the span selected in the plots; else the present, if the plots follow it; else their middle.
    """

    def __init__(self, parent: QWidget, logbook: Logbook, view: TimeView, note: Note | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Change the note" if note else "Write a note")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(520, 260)
        self._logbook, self._note = logbook, note
        start_s, end_s = (note.start_s, note.end_s) if note else _span_in_view(view)
        self._exact_s = {format_time(time_s): time_s for time_s in (end_s, start_s)}
        self.start = QLineEdit(format_time(start_s))
        self.end = QLineEdit(
            format_time(end_s) if end_s > start_s else "", placeholderText="Leave empty to mark a single moment"
        )
        self.text = QPlainTextEdit(tabChangesFocus=True, placeholderText="Ctrl+Enter saves")
        self.text.setPlainText(note.text if note else "")
        self.problem = plain_label(wrap=True)
        say(self.problem, logbook.read_only, "critical")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.save = buttons.addButton("Save", QDialogButtonBox.ButtonRole.AcceptRole)
        self.save.setEnabled(not logbook.read_only)
        set_tone(self.save, "accent")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(self.save.click)
        form = QFormLayout(self)
        form.addRow("&From, UTC", self.start)
        form.addRow("&Until", self.end)
        form.addRow("&Note", self.text)
        form.addRow(self.problem)
        form.addRow(buttons)
        self.text.setFocus()

    def accept(self) -> None:
        with contained(lambda problem: say(self.problem, problem, "critical")):
            start_s = self._time_s(self.start, "From")
            end_s = self._time_s(self.end, "Until") if self.end.text().strip() else start_s
            if self._note:
                self._logbook.change_note(
                    self._note._replace(start_s=start_s, end_s=end_s, text=self.text.toPlainText())
                )
            else:
                self._logbook.add_note(start_s, end_s, self.text.toPlainText())
            super().accept()

    def _time_s(self, entry: QLineEdit, name: str) -> float:
        return self._exact_s.get(entry.text()) or read_time(entry.text(), name)


def _span_in_view(view: TimeView) -> tuple[float, float]:
    if view.spans:
        return view.spans[0][0], view.spans[-1][1]
    time_s = view.now_s if view.following else (view.start_s + view.end_s) / 2
    return (time_s, time_s) if view.cursor_s is None else (view.cursor_s, view.cursor_s)


class NotesPanel(Panel):
    """Newest first. A double click on a note asks for its time to be shown."""

    opened = Signal(object)

    def __init__(self, logbook: Logbook, view: TimeView) -> None:
        super().__init__("Notes", margin=4)
        self._logbook, self._view = logbook, view
        self._shown: tuple[object, str] | None = None
        self.search = QLineEdit(placeholderText="Search notes", clearButtonEnabled=True)
        self.new, self.change, self.delete = QPushButton("&New…"), QPushButton("Change…"), QPushButton("Delete")
        self.new.setToolTip("Write a note (Ctrl+M). For a span, first drag across a plot with Shift held.")
        self.new.clicked.connect(lambda: NoteDialog(self, logbook, view).show())
        self.change.clicked.connect(lambda: NoteDialog(self, logbook, view, self._chosen).show())
        self.delete.clicked.connect(self._ask_to_delete)
        self.model = RowModel(["UTC", "Note"], _describe)
        self.list = row_view(self.model, ["0000-00-00 00:00:00", ""], stretch=1, wrap=True)
        self.list.activated.connect(lambda index: self.opened.emit(self.model.rows[index.row()]))
        self._hint = plain_label(tone="muted", wrap=True)
        controls = QHBoxLayout()
        for widget in (self.search, self.new, self.change, self.delete):
            controls.addWidget(widget)
        self.body.addLayout(controls)
        self.body.addWidget(self._hint)
        self.body.addWidget(self.list)

    def refresh(self) -> None:
        notes, words = wanted = self._logbook.notes(), self.search.text().casefold()
        if wanted != self._shown:
            self._shown = wanted
            self.model.set_rows([note for note in reversed(notes) if words in note.text.casefold()])
            say(
                self._hint,
                self._logbook.read_only or ("" if notes else "No notes yet. Ctrl+M writes one from any page."),
            )
        self.new.setEnabled(not self._logbook.read_only)
        for button in (self.change, self.delete):
            button.setEnabled(self._chosen is not None and not self._logbook.read_only)

    def table(self) -> PanelTable:
        rows = ((format_time(note.start_s), format_time(note.end_s), note.text) for note in self.model.rows)
        return PanelTable(["start", "end", "note"], rows)

    @property
    def _chosen(self) -> Note | None:
        return next((self.model.rows[row] for row in chosen_rows(self.list)), None)

    def _ask_to_delete(self) -> None:
        def delete(note: Note) -> None:
            with contained(lambda problem: show_error(self, "Not deleted", problem)):
                self._logbook.remove_note(note)

        if note := self._chosen:
            text = f"Delete the note of {format_time(note.start_s)}? It cannot be brought back."
            box = QMessageBox(QMessageBox.Icon.Question, "Delete?", text, QMessageBox.StandardButton.Cancel, self)
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.addButton("Delete", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(lambda: delete(note))
            box.setDefaultButton(QMessageBox.StandardButton.Cancel)
            box.open()


def _describe(note: Note) -> RowCells:
    length = f"\nfor {format_duration(note.end_s - note.start_s)}" if note.end_s > note.start_s else ""
    tip = f"Written {format_time(note.written_s)} UTC\n{note.text}"
    return RowCells((format_time(note.start_s) + length, note.text), tooltip=tip)
