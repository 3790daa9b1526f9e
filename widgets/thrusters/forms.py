"""The forms for mode, target, spin rate and allocator, and for enabling a thruster."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox

from ...core.analysis.thrusters.health import ThrusterHealth
from ...core.errors import InputError
from ..command.message_area import MessageArea
from ..command.role_form import RoleForm, reading_label
from ..command.station_view import StationView
from ..shared.text import plain_label


class SettingForm(RoleForm):
    """A row for each argument. Its value on board is the parameter of the same name, or for the first, the role's."""

    def __init__(self, station: StationView, role: str) -> None:
        super().__init__(station, role)
        self.choices: dict[str, QComboBox] = {}
        self.numbers = self._entries
        self._readings = []
        known = {*station.mission.dictionary.parameters, *station.mission.role_series()}
        for row, argument in enumerate(self.roles):
            title = argument.description or argument.name
            self.grid.addWidget(plain_label(", ".join(filter(None, [title, argument.unit]))), row, 0)
            if argument.labels:
                self.choices[argument.name] = box = QComboBox(placeholderText="Choose")
                box.setAccessibleName(title)
                box.addItems(list(argument.labels.values()))
                self.watch(argument.name, box)
                self.grid.addWidget(box, row, 1)
            else:
                self.grid.addWidget(self.entry(argument, title, argument.unit, 2), row, 1)
            candidates = [argument.name, f"@{role}", role] if row == 0 else [argument.name]
            if series := next((name for name in candidates if name in known), None):
                widest = max(argument.labels.values(), key=len, default="−000.00")
                self._readings.append((argument.name, series, label := reading_label(f"▲ {widest}")))
                self.grid.addWidget(plain_label("  on board", "muted"), row, 2)
                label.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
                self.grid.addWidget(label, row, 3)
        self.grid.setColumnStretch(4, 1)

    def arguments(self) -> dict[str, object]:
        return super().arguments() | {name: box.currentText() or None for name, box in self.choices.items()}

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        super().show_arguments(arguments)
        for name, box in self.choices.items():
            if name in arguments:
                box.setCurrentIndex(box.findText(str(arguments[name])))

    def show_telemetry(self) -> None:
        for name, series, label in self._readings:
            self.station.show_on_board(label, series)
            if name in self.numbers:
                self.follow(self.numbers[name], series)
            elif (
                not self.touched
                and not self.choices[name].view().isVisible()
                and (sample := self.station.telemetry.latest(series))
            ):
                self.show_arguments({name: sample.value})


class EnableForm(RoleForm):
    """Says whether control would survive. A command that would lose it must first be agreed to."""

    def __init__(self, station: StationView, health: ThrusterHealth) -> None:
        super().__init__(station, "thruster_enable")
        self._health = health
        self.action = QComboBox()
        self.action.setAccessibleName("Enable or disable")
        self.action.addItems(["Disable", "Enable"])
        self.thruster = QComboBox(placeholderText="Choose")
        self.thruster.setAccessibleName("Thruster")
        self.thruster.addItems(health.names)
        self.outlook = MessageArea()
        self.agreed = QCheckBox("Send it all the same")
        policy = self.agreed.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.agreed.setSizePolicy(policy)
        self.agreed.hide()
        self.agreed.clicked.connect(self.edited)
        for column, box in enumerate((self.action, self.thruster)):
            self.watch(box.accessibleName(), box)
            box.currentIndexChanged.connect(self._withdraw_agreement)
            self.grid.addWidget(box, 0, column)
        self.grid.addWidget(self.outlook, 1, 0, 1, 3)
        self.grid.addWidget(self.agreed, 2, 0, 1, 3)
        self.grid.setColumnStretch(2, 1)

    def arguments(self) -> dict[str, object]:
        if self.thruster.currentIndex() < 0:
            raise InputError("Choose a thruster.")
        if not (self._survives() or self.agreed.isChecked()):
            raise InputError("Tick the box to send a command that loses control.")
        return enable_arguments(self.station, self.thruster.currentIndex() + 1, bool(self.action.currentIndex()))

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        self.thruster.setCurrentIndex(-1)
        for index in range(self.thruster.count()):
            for enabled in (False, True):
                if enable_arguments(self.station, index + 1, enabled) == dict(arguments):
                    self.thruster.setCurrentIndex(index)
                    self.action.setCurrentIndex(enabled)
        self.agreed.setChecked(False)

    def show_telemetry(self) -> None:
        if self.thruster.currentIndex() >= 0:
            survives, sentence = self._health.outlook(
                self.thruster.currentIndex() + 1, bool(self.action.currentIndex())
            )
            self.outlook.say(sentence, "good" if survives else "critical")
            self.agreed.setVisible(not self._survives())
        else:
            self.outlook.say("")
            self.agreed.hide()

    def _survives(self) -> bool:
        """Enabling a thruster never makes things worse."""
        return bool(self.action.currentIndex()) or self._health.outlook(self.thruster.currentIndex() + 1, False)[0]

    def _withdraw_agreement(self) -> None:
        self.agreed.setChecked(False)


def enable_arguments(station: StationView, number: int, enabled: bool) -> dict[str, object]:
    """The arguments of the mission's `thruster_enable` command."""
    role = station.mission.command_role("thruster_enable")
    return dict(zip(role.arguments if role else (), (number, int(enabled)), strict=False))
