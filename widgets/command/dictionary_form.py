"""A form made from a command's definition."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit

from ...core.dictionary.commands import Argument, Command, encode_command
from ...core.errors import FlindersError, InputError
from ..text import NO_VALUE, plain_label, plain_tooltip, set_tone
from ..theme import fixed_font
from .form import CommandForm
from .station_view import StationView

_PREVIEWED_BYTES = 96


class DictionaryForm(CommandForm):
    """An entry for each argument, with its unit and range, and the bytes that they make."""

    def __init__(self, station: StationView, command: Command) -> None:
        super().__init__(station, command)
        self.entries: dict[str, QLineEdit | QComboBox] = {}
        self._wide(command.name, bold=True)
        self._wide(command.description, "muted")
        if command.hazardous:
            self._wide(f"▲ Hazardous: it needs a second confirmation. {command.hazard}".strip(), "warning")
        for argument in command.arguments:
            row = self.grid.rowCount()
            self.entries[argument.name] = entry = self._entry(argument)
            entry.setAccessibleName(argument.name)
            entry.setToolTip(plain_tooltip(argument.description))
            self.grid.addWidget(plain_label(argument.name), row, 0)
            self.grid.addWidget(entry, row, 1)
            self.grid.addWidget(plain_label(_expectation(argument), "muted", wrap=True), row, 2)
        for condition in command.requires:
            self._wide(f"Requires {condition}", "muted")
        self.preview = plain_label(tone="muted", wrap=True)
        self.preview.setFont(fixed_font())
        self.preview.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.preview.setToolTip("The count, signature, checksum and link headers are added when it is sent")
        self.grid.addWidget(self.preview, self.grid.rowCount(), 0, 1, 3)
        self.grid.setColumnStretch(1, 2)
        self.grid.setColumnStretch(2, 3)
        self.show_arguments({each.name: each.default for each in command.arguments if each.default is not None})

    def arguments(self) -> dict[str, object]:
        """An entry that is left empty has no value, unless it is for text or a list."""
        texts = [(argument, _text(self.entries[argument.name])) for argument in self.command.arguments]
        return {each.name: text for each, text in texts if text or each.is_list or each.kind in ("text", "binary")}

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        for name, entry in self.entries.items():
            if name in arguments:
                if isinstance(entry, QComboBox):
                    entry.setCurrentIndex(entry.findText(self._choice(name, arguments[name])))
                else:
                    entry.setText(_typed(arguments[name]))

    def refresh(self) -> None:
        super().refresh()
        for argument in self.command.arguments:
            entry = self.entries[argument.name]
            set_tone(entry, "critical" if _text(entry) and not _is_valid(argument, _text(entry)) else "")
        try:
            packet = encode_command(self.command, self.arguments())
        except FlindersError:
            self.preview.setText(f"Bytes: {NO_VALUE}")
        else:
            more = " …" * (len(packet) > _PREVIEWED_BYTES)
            self.preview.setText(f"{len(packet)} bytes: {packet[:_PREVIEWED_BYTES].hex(' ').upper()}{more}")

    def _wide(self, text: str, tone: str = "", bold: bool = False) -> None:
        if text:
            self.grid.addWidget(plain_label(text, tone, wrap=True, bold=bold), self.grid.rowCount(), 0, 1, 3)

    def _entry(self, argument: Argument) -> QLineEdit | QComboBox:
        if (argument.labels or argument.kind == "boolean") and not argument.is_list:
            choices = QComboBox(placeholderText="Choose")
            choices.addItems(list(argument.labels.values()) or ["False", "True"])
            choices.activated.connect(self.edited)
            return choices
        line = QLineEdit()
        line.textEdited.connect(self.edited)
        return line

    def _choice(self, name: str, value: object) -> str:
        argument = next(each for each in self.command.arguments if each.name == name)
        return str(argument.parse(value)) if _is_valid(argument, value) else ""


def _text(entry: QLineEdit | QComboBox) -> str:
    return entry.currentText() if isinstance(entry, QComboBox) else entry.text()


def _typed(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_typed, value))
    if isinstance(value, float):
        return f"{value:.13g}"
    return value.hex() if isinstance(value, bytes) else str(value)


def _is_valid(argument: Argument, value: object) -> bool:
    try:
        argument.parse(value)
    except InputError:
        return False
    return True


def _expectation(argument: Argument) -> str:
    """The unit and range, or the kind of thing to type."""
    words = {"text": "text", "binary": "hexadecimal bytes", "time": "UTC, or Unix seconds"}.get(argument.kind, "")
    if not (words or argument.labels or argument.kind == "boolean"):
        low, high = argument.range
        words = f"{low:.10g} to {high:.10g} {argument.unit}" if max(-low, high) < 1e30 else argument.unit
    words += ", separated by commas" * argument.is_list
    return ". ".join(filter(None, [words.strip(" ,"), argument.description]))
