"""Joins the Equipment and Tracking panels to the settings and the tracker."""

from ....core.analysis.passes.rotator import Travel
from ....core.analysis.passes.site import receive_hz, transmit_hz
from ....core.errors import FlindersError, InputError
from ....drivers.equipment.hamlib import Radio, Rotator
from ....widgets.passes import tracking_panel as labels
from ....widgets.passes.tracking_panel import EquipmentPanel, TrackingPanel
from ....widgets.shared.pace import Pace
from ....widgets.shared.text import say
from ...station.tracking.settings import Equipment
from ...window.context import WindowContext
from .pass_watch import PassWatch


class TrackingControl:
    def __init__(self, context: WindowContext, watch: PassWatch) -> None:
        self._mission, self._watch = context.mission, watch
        self._pace = Pace(0.25)
        self._refusal = ""
        self.panel, self.equipment = TrackingPanel(), EquipmentPanel()
        self._fill()
        self.equipment.form.edited.connect(self._apply)
        self.panel.start_requested.connect(self._start)
        self.panel.stop_requested.connect(lambda: watch.stop_tracking())
        self.panel.park_requested.connect(lambda: watch.stop_tracking(park=True))
        context.on_tick(self._refresh)

    def _fill(self) -> None:
        saved, (downlink_hz, uplink_hz) = self._watch.settings.equipment, self._watch.frequencies_hz
        values: dict[str, str | float | tuple[float, ...] | None] = {
            labels.ROTATOR: saved.rotator,
            labels.RADIO: saved.radio,
            labels.TRANSMITTER: saved.transmitter,
            labels.DOWNLINK: downlink_hz / 1e6 if downlink_hz else None,
            labels.UPLINK: uplink_hz / 1e6 if uplink_hz else None,
            labels.TRAVEL: saved.travel_deg,
            labels.PARK: saved.park_deg,
            labels.SPEED: saved.speed_deg_s,
            labels.STEP: saved.step_deg,
        }
        for label, value in values.items():
            self.equipment.form.set(label, value)

    def _apply(self) -> None:
        radio, watch = self._mission.spec.radio, self._watch
        try:
            settings = watch.settings.model_copy(update={"equipment": self._equipment()})
            downlink_hz = self._frequency_hz(labels.DOWNLINK, radio.downlink_hz)
            uplink_hz = self._frequency_hz(labels.UPLINK, radio.uplink_hz)
        except InputError as error:
            say(self.equipment.note, f"Not applied. {error}", "critical")
            return
        say(self.equipment.note, "")
        watch.save(settings.with_satellite(self._mission.name, downlink_hz=downlink_hz, uplink_hz=uplink_hz))
        self._refusal = ""
        if watch.tracker:
            self._start()

    def _equipment(self) -> Equipment:
        form = self.equipment.form
        for label, client in ((labels.ROTATOR, Rotator), (labels.RADIO, Radio), (labels.TRANSMITTER, Radio)):
            if form.text(label):
                client(form.text(label))  # Checks the address; nothing connects yet.
        if travel_deg := form.numbers(labels.TRAVEL, 4):
            Travel(*travel_deg)
        return Equipment.model_validate(
            {
                "rotator": form.text(labels.ROTATOR),
                "radio": form.text(labels.RADIO),
                "transmitter": form.text(labels.TRANSMITTER),
                "travel_deg": travel_deg,
                "park_deg": form.numbers(labels.PARK, 2),
                "speed_deg_s": self._within(labels.SPEED, 5, 0.1, 100),
                "step_deg": self._within(labels.STEP, 1, 0, 30),
            }
        )

    def _frequency_hz(self, label: str, missions_hz: float | None) -> float | None:
        """None while it is the mission file's, so that a change there is followed. Zero is no frequency."""
        frequency_hz = round(1e6 * self._within(label, 0, 0, 300_000))
        return None if frequency_hz == round(missions_hz or 0) else float(frequency_hz)

    def _within(self, label: str, default: float, least: float, most: float) -> float:
        if not least <= (value := self.equipment.form.number(label, default)) <= most:
            raise InputError(f"give a number from {least:g} to {most:g}.", label)
        return value

    def _start(self) -> None:
        try:
            if self.equipment.note.text():
                raise FlindersError("Correct the entry in the Equipment panel first.")
            self._watch.start_tracking()
            self._refusal = ""
        except FlindersError as error:
            self._refusal = str(error)
            self._watch.stop_tracking()
            self.equipment.reveal()

    def _refresh(self) -> None:
        if not (self.panel.isVisible() and self._pace.due()):
            return
        watch = self._watch
        states = dict(watch.tracker.states) if watch.tracker else {}
        doing = [f"{name}: {state.text}" for name, state in states.items() if not state.failed]
        troubles = [text for state in states.values() if (text := state.text if state.failed else state.caution)]
        possible = watch.can_track and watch.model.schedule is not None
        obstacle = (
            "Tracking needs the elements and the station." if watch.can_track else "Nothing is tracked in replay."
        )
        idle = "Not tracking." if possible else obstacle
        self.panel.show_state(bool(states), possible, doing if states else [idle], troubles or [self._refusal])
        self.panel.frequencies.set_rows(self._frequency_rows())

    def _frequency_rows(self) -> list[tuple[str, str]]:
        model = self._watch.model
        if model.obstacle() or model.schedule is None:
            return []
        rate_m_s = float(model.schedule.site.look(model.schedule.elements, model.now_s()).range_rate_m_s[0])
        shifts = zip(("Receive", "Transmit"), self._watch.frequencies_hz, (receive_hz, transmit_hz), strict=True)
        tuned = [(name, own_hz, shift(own_hz, rate_m_s)) for name, own_hz, shift in shifts if own_hz]
        return [(name, f"{hz / 1e6:.5f} MHz ({(hz - own_hz) / 1e3:+.2f} kHz)") for name, own_hz, hz in tuned]
