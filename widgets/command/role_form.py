"""The base of the forms that a mission's `[command_roles]` make possible."""

import math
from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QSizePolicy

from ...core.commanding.command_text import argument_text
from ...core.dictionary.arguments import Argument
from ...core.typed import parse_number
from ..shared.text import plain_label
from .entries import NumberEntry
from .form import CommandForm
from .station_view import StationView


class RoleForm(CommandForm):
    """`roles` are the command's arguments in the role's order. Any others keep their defaults, which are shown."""

    def __init__(self, station: StationView, role: str) -> None:
        given = station.mission.command_role(role)
        assert given is not None
        command = station.mission.dictionary.commands[given.command]
        super().__init__(station, command)
        by_name = {argument.name: argument for argument in command.arguments}
        self.roles: list[Argument] = [by_name[name] for name in given.arguments]
        self._entries: dict[str, NumberEntry] = {}
        unseen = (each for each in command.arguments if each not in self.roles and each.default is not None)
        if defaults := ", ".join(f"{each.name} = {argument_text(each, each.default)}" for each in unseen):
            self.column.insertWidget(1, plain_label(f"Also sent: {defaults}", "muted", wrap=True))

    def entry(self, argument: Argument, name: str, unit: str, decimals: int, most: float | None = None) -> NumberEntry:
        """The entry for an argument. `most` narrows its range to what the hardware can do."""
        low, high = argument.range
        entry = NumberEntry(name, unit, (low, high) if most is None else (max(low, -most), min(high, most)), decimals)
        self.watch(f"{argument.name}, {unit}", entry)
        self._entries[argument.name] = entry
        return entry

    def twin(self, entry: NumberEntry, name: str, unit: str, factor: float, decimals: int) -> NumberEntry:
        """An entry that shows `entry` times `factor`. Typing in either changes the other."""
        low, high = entry.limits
        twin = NumberEntry(name, unit, (low * factor - 1e-12, high * factor + 1e-12), decimals)

        def follow() -> None:
            number = entry.typed()
            twin.set_number(None if number is None else number * factor)

        def lead() -> None:
            number = twin.typed()
            entry.blockSignals(True)
            entry.set_number(None if number is None else round(number / factor, 9))
            entry.blockSignals(False)
            self.edited()

        entry.textChanged.connect(follow)
        twin.textEdited.connect(lead)
        return twin

    def can_show(self, command: str, arguments: Mapping[str, object]) -> bool:
        others = (each for each in self.command.arguments if each not in self.roles)
        at_defaults = all(arguments.get(each.name, each.default) == each.default for each in others)
        return at_defaults and super().can_show(command, arguments)

    def arguments(self) -> dict[str, object]:
        return {name: entry.number() for name, entry in self._entries.items()}

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        for name, entry in self._entries.items():
            if name in arguments:
                entry.set_number(parse_number(str(arguments[name])))

    def follow(self, entry: NumberEntry, series: str) -> None:
        """An untouched form starts from what is on board, so that changing one value leaves the rest as they are."""
        number = self.station.telemetry.latest_number(series)
        if number is not None and not self.touched:
            rounded = number if isinstance(number, int) else float(f"{number:.7g}")
            entry.set_number(rounded if math.isfinite(number) else None)


def reading_label(widest: str = "▲ −0.0000") -> QLabel:
    """For a value on board, by its entry. It has room for `widest`, and asks for no more when its text changes."""
    label = plain_label(tone="muted")
    label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    label.setIndent(6)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    label.setMinimumWidth(label.fontMetrics().horizontalAdvance(widest) + 8)
    label.setMaximumWidth(max(label.minimumWidth(), 150))
    return label
