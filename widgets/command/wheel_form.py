"""The wheel setpoint form."""

from ..shared.text import plain_label
from .entries import NumberEntry
from .role_form import RoleForm, reading_label
from .station_view import StationView


class WheelForm(RoleForm):
    """A column for each wheel, with its setpoint in rpm and as momentum."""

    def __init__(self, station: StationView) -> None:
        super().__init__(station, "wheel_setpoint")
        wheels = station.mission.spec.spacecraft.wheels
        self.rpm: list[NumberEntry] = []
        self.nms: list[NumberEntry] = []
        self._readings = [(reading_label(), reading_label()) for _ in self.roles]
        for index, argument in enumerate(self.roles):
            name = f"Wheel {index + 1}" if len(self.roles) > 1 else "The setpoint"
            wheel = wheels[index] if index < len(wheels) else None
            self.rpm.append(self.entry(argument, name, "rpm", 0, wheel.max_rpm if wheel else None))
            if len(self.roles) > 1:
                self.grid.addWidget(plain_label(name, bold=True), 0, index + 1)
            self.grid.addWidget(self.rpm[-1], 1, index + 1)
            if wheel:
                self.nms.append(self.twin(self.rpm[-1], name, "N m s", wheel.nms_per_rpm, 6))
                self.grid.addWidget(self.nms[-1], 2, index + 1)
            for row, label in enumerate(self._readings[index], 3):
                self.grid.addWidget(label, row, index + 1)
        self.grid.addWidget(plain_label("Setpoint, rpm"), 1, 0)
        if self.nms:
            self.grid.addWidget(plain_label("Setpoint, N m s"), 2, 0)
        self.grid.addWidget(plain_label("on board, rpm", "muted"), 3, 0)
        self.grid.addWidget(plain_label("speed now, rpm", "muted"), 4, 0)
        if self.rpm:
            limit = "Range {:g} to {:g} rpm".format(*self.rpm[0].limits)
            self.grid.addWidget(plain_label(limit, "muted"), 5, 0, 1, len(self.roles) + 2)
        self.grid.setColumnStretch(len(self.roles) + 1, 1)

    def show_telemetry(self) -> None:
        for number, (entry, (setpoint, speed)) in enumerate(zip(self.rpm, self._readings, strict=True), 1):
            self.station.show_on_board(setpoint, f"@wheel_setpoint.{number}", "{:z.0f}".format)
            self.station.show_on_board(speed, f"@wheel_speed.{number}", "{:z.0f}".format)
            self.follow(entry, f"@wheel_setpoint.{number}")
