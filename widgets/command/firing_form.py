"""The thruster firing form."""

from collections.abc import Mapping

from ...core.typed import parse_number
from ..shared.text import NO_VALUE, plain_label
from .entries import TimeEntry
from .role_form import RoleForm, reading_label
from .station_view import StationView


class FiringForm(RoleForm):
    """How long to fire, and, where the command can be time-tagged, when."""

    def __init__(self, station: StationView) -> None:
        super().__init__(station, "fire")
        self.duration = self.entry(self.roles[0], "The duration", "s", 2)
        self.start = TimeEntry("Start", "now")
        self.start.setMaximumWidth(self.start.minimumWidth() + 50)
        self.watch("start", self.start)
        self._change = reading_label("▲ 0000.0 mm/s")
        self._propellant = reading_label("▲ 0000.0 mm/s")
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
            arguments[self.roles[1].name] = self.start.time_s() or 0
        return arguments

    def show_arguments(self, arguments: Mapping[str, object]) -> None:
        super().show_arguments(arguments)
        if len(self.roles) > 1:
            given = str(arguments.get(self.roles[1].name, 0))
            if (start_s := parse_number(given)) is None:
                self.start.setText(given)
            else:
                self.start.set_time(start_s)

    def show_telemetry(self) -> None:
        spacecraft, duration_s = self.station.mission.spec.spacecraft, self.duration.typed()
        thrust_n = spacecraft.thrusters[0].thrust_n if spacecraft.thrusters else None
        if thrust_n and spacecraft.mass_kg and duration_s:
            self._change.setText(f"{1000 * thrust_n * duration_s / spacecraft.mass_kg:.1f} mm/s")
        else:
            self._change.setText(NO_VALUE)
        self.station.show_on_board(self._propellant, "@propellant", lambda left_kg: f"{1000 * left_kg:.2f} g")
