"""The thrusters' health and use, above the forms that command them."""

from collections.abc import Mapping

from PySide6.QtWidgets import QTabWidget

from ...core.analysis.thrusters.usage import usage_at
from ...core.analysis.thrusters.watch import ThrusterWatch
from ..banner import Banner
from ..command.form import CommandForm
from ..command.station_view import StationView
from ..command.transmit_switch import TransmitSwitch
from ..pace import Pace
from ..panel import Panel
from .forms import EnableForm, SettingForm, enable_arguments
from .usage_view import UsageView

_SETTINGS = {"mode": "Mode", "target": "Target", "spin_rate": "Spin rate", "allocator": "Allocator"}


class ControlPanel(Panel):
    def __init__(self, station: StationView, watch: ThrusterWatch) -> None:
        super().__init__("Control", margin=6)
        self._station, self._watch, self._pace = station, watch, Pace(0.2)
        self._announced: int | None = None
        self.banner, self.usage, self.tabs = Banner(), UsageView(watch), QTabWidget()
        self.switch = TransmitSwitch(station.desk) if station.desk else None
        self.forms: dict[str, CommandForm] = {}
        for role, title in _SETTINGS.items():
            if station.mission.command_role(role):
                self.forms[role] = SettingForm(station, role)
                self.tabs.addTab(self.forms[role], title)
        if (given := station.mission.command_role("thruster_enable")) and len(given.arguments) == 2:
            self.forms["thruster_enable"] = EnableForm(station, watch)
            self.tabs.addTab(self.forms["thruster_enable"], "Enable")
        self.tabs.currentChanged.connect(self._refresh_form)
        self.body.addWidget(self.banner)
        self.body.addWidget(self.usage)
        if self.forms and self.switch:
            self.body.addWidget(self.switch)
            self.body.addWidget(self.tabs)
        self.body.addStretch(1)

    def propose(self, command: str, arguments: Mapping[str, object]) -> bool:
        """Fills and shows the form for this command, if it has one here."""
        form = next((form for form in self.forms.values() if form.command.name == command), None)
        if form is not None:
            form.fill(arguments)
            self.tabs.setCurrentWidget(form)
            self.reveal()
        return form is not None

    def refresh(self) -> None:
        if not self._pace.due():
            return
        self.usage.show_usage(usage_at(self._station.mission, self._station.telemetry))
        self._announce(next(iter(self._watch.dead), None))
        if self.switch:
            self.switch.refresh()
        self._refresh_form()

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
        self.banner.announce("▲", self._watch.finding(self._watch.dead[number]), "critical", action=action)

    def _refresh_form(self) -> None:
        if isinstance(form := self.tabs.currentWidget(), CommandForm):
            form.refresh()
