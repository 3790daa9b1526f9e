"""The attitude forms in one small panel, to use beside the plots."""

from collections.abc import Mapping

from ..shared.pace import Pace
from ..shared.panel import Panel
from .bias_form import BiasForm
from .firing_form import FiringForm
from .form import CommandForm
from .form_tabs import FormTabs
from .station_view import StationView
from .transmit_switch import TransmitSwitch
from .wheel_form import WheelForm

FORMS = {"rod_bias": ("Torquer bias", BiasForm), "wheel_setpoint": ("Wheel", WheelForm), "fire": ("Firing", FiringForm)}


class QuickForms(Panel):
    def __init__(self, station: StationView) -> None:
        super().__init__("Attitude commands", margin=6)
        self._pace = Pace(0.25)
        self.switch = TransmitSwitch(station.desk) if station.desk else None
        self.forms: dict[str, CommandForm] = {}
        for role, (_, make) in FORMS.items():
            if (given := station.mission.command_role(role)) and given.arguments:
                self.forms[role] = make(station)
        self.tabs = FormTabs(self.title, {FORMS[role][0]: form for role, form in self.forms.items()}, station.memory)
        if self.switch:
            self.body.addWidget(self.switch)
        self.body.addWidget(self.tabs)
        if not self.forms:
            self.show_message("This mission file names no bias, wheel or firing command under [command_roles].")

    def propose(self, command: str, arguments: Mapping[str, object]) -> bool:
        """Fills and shows the form for this command, if it has one here."""
        if shown := self.tabs.propose(command, arguments):
            self.reveal()
        return shown

    def refresh(self) -> None:
        if self._pace.due():
            if self.switch:
                self.switch.refresh()
            self.tabs.refresh()
