"""A form made from a command's definition."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit

from ...core.commanding.command_text import argument_text
from ...core.dictionary.arguments import Argument
from ...core.dictionary.encoding.commands import encode_command
from ...core.dictionary.model import Command
from ...core.errors import FlindersError, InputError
from ..shared.text import NO_VALUE, plain_label, plain_tooltip, set_tone
from ..shared.theme import fixed_font
from .entries import TimeEntry
from .form import CommandForm, entry_text
from .message_area import MessageArea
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
            self.watch(f"{argument.name}, {argument.unit}", entry)
            entry.setAccessibleName(argument.name)
            entry.setToolTip(plain_tooltip(argument.description))
            self.grid.addWidget(plain_label(argument.name), row, 0)
            self.grid.addWidget(entry, row, 1)
            self.grid.addWidget(plain_label(_expectation(argument), "muted", wrap=True), row, 2)
        for condition in command.requires:
            self._wide(f"Requires {condition}", "muted")
        self.preview = MessageArea()
        self.preview.setFont(fixed_font())
        self.preview.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.grid.addWidget(self.preview, self.grid.rowCount(), 0, 1, 3)
        self.grid.setColumnStretch(1, 2)
        self.grid.setColumnStretch(2, 3)
        self.show_arguments({})

    def arguments(self) -> dict[str, object]:
        """An entry that is left empty has no value, not even its default, unless it is for text or a list."""
        texts = [(argument, entry_text(self.entries[argument.name])) for argument in self.command.arguments]
        return {
            each.name: text if text or each.is_list or each.kind in ("text", "binary") else None for each, text in texts
        }

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        """An argument that is left out goes back to its default, or to nothing."""
        for argument in self.command.arguments:
            entry, value = self.entries[argument.name], arguments.get(argument.name, argument.default)
            if isinstance(entry, QComboBox):
                is_known = value is not None and _is_valid(argument, value)
                entry.setCurrentIndex(entry.findText(str(argument.parse(value))) if is_known else -1)
            else:
                entry.setText("" if value is None else argument_text(argument, value))

    def refresh(self) -> None:
        super().refresh()
        for argument in self.command.arguments:
            entry = self.entries[argument.name]
            set_tone(entry, "critical" if entry_text(entry) and not _is_valid(argument, entry_text(entry)) else "")
        try:
            packet = encode_command(self.command, self.arguments())
        except FlindersError:
            self.preview.say(f"Bytes: {NO_VALUE}")
        else:
            more = " …" * (len(packet) > _PREVIEWED_BYTES)
            self.preview.say(f"{len(packet)} bytes: {packet[:_PREVIEWED_BYTES].hex(' ').upper()}{more}")

    def _wide(self, text: str, tone: str = "", bold: bool = False) -> None:
        if text:
            self.grid.addWidget(plain_label(text, tone, wrap=True, bold=bold), self.grid.rowCount(), 0, 1, 3)

    def _entry(self, argument: Argument) -> QLineEdit | QComboBox:
        if (argument.labels or argument.kind == "boolean") and not argument.is_list:
            choices = QComboBox(placeholderText="Choose")
            choices.addItems(list(argument.labels.values()) or ["False", "True"])
            return choices
        return TimeEntry(argument.name) if argument.kind == "time" and not argument.is_list else QLineEdit()


def _is_valid(argument: Argument, value: object) -> bool:
    try:
        argument.parse(value)
    except InputError:
        return False
    return True


def _expectation(argument: Argument) -> str:
    """The unit and range, or the kind of thing to type."""
    words = {"text": "text", "binary": "hexadecimal bytes", "time": "UTC, as 2001-02-14 06:00:00"}.get(
        argument.kind, ""
    )
    if not (words or argument.labels or argument.kind == "boolean"):
        low, high = argument.range
        ends = " to ".join(str(end) if isinstance(end, int) else f"{end:.10g}" for end in (low, high))
        words = f"{ends} {argument.unit}" if max(-low, high) < 1e30 else argument.unit
    words += ", separated by commas" * argument.is_list
    return ". ".join(filter(None, [words.strip(" ,"), argument.description]))
