"""Labelled entries, read as numbers with errors that name the entry; and labelled read-outs."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QGridLayout, QHBoxLayout, QLabel, QLineEdit, QWidget

from ...core.typed import read_number, read_numbers
from ..shared.text import plain_label, plain_tooltip, with_minus_signs


class Form(QWidget):
    """`fields` gives each label's placeholder and tooltip. `edited` is emitted when the operator has changed one."""

    edited = Signal()

    def __init__(self, fields: Mapping[str, tuple[str, str]], columns: int = 1) -> None:
        super().__init__()
        self.entries: dict[str, QLineEdit] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        for index, (label, (placeholder, tooltip)) in enumerate(fields.items()):
            entry = self.entries[label] = QLineEdit(placeholderText=placeholder)
            entry.setAccessibleName(label)
            entry.setToolTip(plain_tooltip(tooltip))
            entry.setMinimumWidth(56)
            entry.editingFinished.connect(self._finished)
            row, column = divmod(index, columns)
            grid.addWidget(plain_label(label), row, 2 * column)
            grid.addWidget(entry, row, 2 * column + 1)

    def text(self, label: str) -> str:
        return self.entries[label].text().strip()

    def set(self, label: str, value: str | float | Sequence[float] | None) -> None:
        numbers = value if isinstance(value, Sequence) else () if value is None else (value,)
        self.entries[label].setText(value if isinstance(value, str) else ", ".join(f"{each:.10g}" for each in numbers))
        self.entries[label].setCursorPosition(0)

    def number(self, label: str, default: float | None = None) -> float:
        """With no `default` the entry must be filled."""
        text = self.text(label)
        return default if default is not None and not text else float(read_number(text, label))

    def numbers(self, label: str, count: int) -> tuple[float, ...] | None:
        """None if the entry is empty."""
        return read_numbers(text, (count,), label) if (text := self.text(label)) else None

    def _finished(self) -> None:
        if changed := [entry for entry in self.entries.values() if entry.isModified()]:
            for entry in changed:
                entry.setModified(False)
            self.edited.emit()


class Readout(QWidget):
    """Rows of a name and a value."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[str, str]] = []
        self._values: list[QLabel] = []
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setVerticalSpacing(2)

    def set_rows(self, rows: Sequence[tuple[str, str]]) -> None:
        if [name for name, _ in rows] != [name for name, _ in self.rows]:
            while self._layout.rowCount():
                self._layout.removeRow(0)
            self._values = [plain_label() for _ in rows]
            for (name, _), value in zip(rows, self._values, strict=True):
                value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                self._layout.addRow(plain_label(name, "muted"), value)
        self.rows = list(rows)
        for (_, text), value in zip(rows, self._values, strict=True):
            value.setText(with_minus_signs(text))


def side_by_side(*widgets: QWidget) -> QHBoxLayout:
    """A row of these widgets."""
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
