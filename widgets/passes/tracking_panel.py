"""The rotator and radios: where their daemons are, and what they are doing."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton

from ..shared.panel import Panel
from ..shared.text import plain_label, say, set_tone
from .form import Form, Readout, side_by_side

ROTATOR, RADIO, TRANSMITTER = "Rotator", "Radio", "Transmitter"
DOWNLINK, UPLINK = "Downlink (MHz)", "Uplink (MHz)"
TRAVEL, PARK, SPEED, STEP = "Travel (°)", "Park (°)", "Speed (°/s)", "Least move (°)"


class EquipmentPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Equipment")
        self.form = Form(
            {
                ROTATOR: ("host:port of rotctld", "The host and port of rotctld, such as localhost:4533"),
                RADIO: ("host:port of rigctld", "The host and port of rigctld, such as localhost:4532"),
                TRANSMITTER: ("radio's other VFO", "A second rigctld, where the transmitter is a radio of its own"),
                DOWNLINK: ("none", "The satellite's own frequency, with no Doppler shift"),
                UPLINK: ("none", "The frequency on which the satellite listens"),
                TRAVEL: ("ask rotctld", "Least and greatest azimuth, then elevation, such as 0, 450, 0, 180"),
                PARK: ("rotator's own", "The azimuth and elevation to rest at between passes"),
                SPEED: ("5", "How fast the rotator turns in azimuth"),
                STEP: ("1", "Smaller moves are not commanded, to spare the relays"),
            }
        )
        self.note = plain_label(wrap=True)
        self.note.hide()
        self.body.addWidget(self.note)  # Below so long a form, it could be out of sight.
        self.body.addWidget(self.form)
        self.body.addStretch()


class TrackingPanel(Panel):
    start_requested = Signal()
    stop_requested = Signal()
    park_requested = Signal()

    def __init__(self) -> None:
        super().__init__("Tracking")
        self.start, self.stop, self.park = QPushButton("Track"), QPushButton("Stop"), QPushButton("Park")
        self.start.setToolTip("Runs every pass from now on: waits at the rise, follows, and parks")
        self.stop.setToolTip("Ends tracking and stops the rotator where it is")
        self.park.setToolTip("Ends tracking and parks the rotator")
        set_tone(self.start, "accent")
        self.frequencies = Readout()
        self.state, self.trouble = plain_label(wrap=True), plain_label(wrap=True)
        self.body.addLayout(side_by_side(self.start, self.stop, self.park))
        for widget in (self.frequencies, self.state, self.trouble):
            self.body.addWidget(widget)
        self.body.addStretch()
        self.start.clicked.connect(self.start_requested)
        self.stop.clicked.connect(self.stop_requested)
        self.park.clicked.connect(self.park_requested)

    def show_state(self, engaged: bool, possible: bool, doing: Sequence[str], troubles: Sequence[str]) -> None:
        self.start.setEnabled(possible and not engaged)
        self.stop.setEnabled(engaged)
        self.park.setEnabled(engaged)
        say(self.state, "\n".join(doing), "good" if engaged else "muted")
        say(self.trouble, "\n".join(troubles), "warning")
