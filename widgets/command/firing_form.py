"""The thruster firing form."""

from collections.abc import Mapping

from PySide6.QtWidgets import QLineEdit

from ...core.dictionary.arguments import parse_number
from ...core.errors import InputError
from ...core.utc import parse_utc
from ..text import NO_VALUE, format_time, plain_label
from .role_form import RoleForm, reading_label
from .station_view import StationView


class FiringForm(RoleForm):
    """How long to fire, and, where the command can be time-tagged, when."""

    def __init__(self, station: StationView) -> None:
        super().__init__(station, "fire")
        self.duration = self.entry(self.roles[0], "The duration", "s", 2)
        self.start = QLineEdit(placeholderText="now")
        self.start.setAccessibleName("Start, UTC")
        self.start.setToolTip("Leave empty to fire at once, or give a UTC time such as 2001-02-14 06:00:00")
        self.start.textEdited.connect(self.edited)
        self._change = reading_label()
        self._propellant = reading_label()
        self.grid.addWidget(plain_label("Duration, s"), 0, 0)
        self.grid.addWidget(self.duration, 0, 1)
        if len(self.roles) > 1:
            self.grid.addWidget(plain_label("Start, UTC"), 1, 0)
            self.grid.addWidget(self.start, 1, 1, 1, 2)
        for row, (title, label) in enumerate(
            [("change of speed", self._change), ("propellant left", self._propellant)], 2
        ):
            self.grid.addWidget(plain_label(title, "muted"), row, 0)
            self.grid.addWidget(label, row, 1)
        self.grid.addWidget(plain_label("Range {:g} to {:g} s".format(*self.duration.limits), "muted"), 4, 0, 1, 3)
        self.grid.setColumnStretch(2, 1)

    def arguments(self) -> dict[str, object]:
        arguments = super().arguments()
        if len(self.roles) > 1:
            typed = self.start.text().strip()
            start_s = parse_utc(typed) if typed else 0.0
            if typed and self.last is None and start_s < self.station.now_s():
                raise InputError("The start is in the past.")
            arguments[self.roles[1].name] = start_s
        return arguments

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        super().show_arguments(arguments)
        start_s = parse_number(str(arguments.get(self.roles[1].name, 0))) if len(self.roles) > 1 else None
        self.start.setText(format_time(start_s, 1) if start_s else "")

    def show_telemetry(self) -> None:
        spacecraft, duration_s = self.station.mission.spec.spacecraft, self.duration.typed()
        thrust_n = spacecraft.thrusters[0].thrust_n if spacecraft.thrusters else None
        if thrust_n and spacecraft.mass_kg and duration_s:
            self._change.setText(f"{1000 * thrust_n * duration_s / spacecraft.mass_kg:.1f} mm/s")
        else:
            self._change.setText(NO_VALUE)
        self.station.show_on_board(self._propellant, "@propellant", lambda left_kg: f"{1000 * left_kg:.2f} g")
