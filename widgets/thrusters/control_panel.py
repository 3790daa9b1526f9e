"""The thrusters' health and use, above the forms that command them."""

from collections.abc import Mapping

from ...core.analysis.thrusters.health import ThrusterHealth
from ...core.analysis.thrusters.usage import usage_at
from ..command.form import CommandForm
from ..command.form_tabs import FormTabs
from ..command.station_view import StationView
from ..command.transmit_switch import TransmitSwitch
from ..shared.pace import Pace
from ..shared.panel import Panel
from ..window.banner import Banner
from .forms import EnableForm, SettingForm, enable_arguments
from .usage_view import UsageView

_SETTINGS = {"mode": "Mode", "target": "Target", "spin_rate": "Spin rate", "allocator": "Allocator"}


class ControlPanel(Panel):
    def __init__(self, station: StationView, health: ThrusterHealth) -> None:
        super().__init__("Control", margin=6)
        self._station, self._health, self._pace = station, health, Pace(0.2)
        self._announced: int | None = None
        self.banner, self.usage = Banner(), UsageView(health)
        self.switch = TransmitSwitch(station.desk) if station.desk else None
        self.forms: dict[str, CommandForm] = {}
        for role in _SETTINGS:
            if station.mission.command_role(role):
                self.forms[role] = SettingForm(station, role)
        if (given := station.mission.command_role("thruster_enable")) and len(given.arguments) == 2:
            self.forms["thruster_enable"] = EnableForm(station, health)
        titled = {_SETTINGS.get(role, "Enable"): form for role, form in self.forms.items()}
        self.tabs = FormTabs(self.title, titled, station.memory)
        self.body.addWidget(self.usage)
        if self.forms and self.switch:
            self.body.addWidget(self.switch)
            self.body.addWidget(self.tabs)
        # Last, so that its coming and going moves no form.
        self.body.addStretch(1)
        self.body.addWidget(self.banner)

    def propose(self, command: str, arguments: Mapping[str, object]) -> bool:
        """Fills and shows the form for this command, if it has one here."""
        if shown := self.tabs.propose(command, arguments):
            self.reveal()
        return shown

    def refresh(self) -> None:
        if not self._pace.due():
            return
        self.usage.show_usage(usage_at(self._station.mission, self._station.telemetry))
        self._announce(next(iter(self._health.dead), None))
        if self.switch:
            self.switch.refresh()
        self.tabs.refresh()

    def _announce(self, number: int | None) -> None:
        """The operator brings up the proposal, lest a click meant for another command send it."""
        if number == self._announced:
            return
        self._announced = number
        if number is None:
            self.banner.hide()
            return
        action = None
        if self.switch and (form := self.forms.get("thruster_enable")):
            arguments = enable_arguments(self._station, number, enabled=False)
            action = ("Disable it…", lambda: self.propose(form.command.name, arguments))
        self.banner.announce("▲", self._health.dead[number], "critical", action=action)
