"""Where the orbit comes from, which satellite it is, and how old."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QPushButton

from ...core.physics.constants import DAY_S, EARTH_RADIUS_M
from ...core.physics.elements import ElementHistory
from ..shared.pace import Pace
from ..shared.panel import Panel
from ..shared.text import format_time, plain_label, say
from .form import Readout, side_by_side
from .model import PassModel


class ElementsPanel(Panel):
    open_requested = Signal()
    pasted = Signal(str)
    fetch_requested = Signal(str)
    chosen = Signal(object)

    def __init__(self, model: PassModel, source: str) -> None:
        super().__init__("Elements")
        self._model = model
        self._offered: Sequence[ElementHistory] = ()
        self._pace = Pace(0.5)
        self.open = QPushButton("Open…")
        self.open.setToolTip("A TLE, 3LE or Alpha-5 file, or an OMM as CSV, JSON, XML or KVN")
        self.paste = QPushButton("Paste")
        self.paste.setToolTip("Reads elements from the clipboard")
        self.source = QLineEdit(source, placeholderText="Web address or file")
        self.source.setAccessibleName("Web address or file")
        self.fetch = QPushButton("Load")
        self.fetch.setToolTip("Fetches this address, or reads this file again. Nothing is fetched unless you ask")
        self.satellites = QComboBox(placeholderText="Choose a satellite")
        self.satellites.setAccessibleName("Satellite")
        self.satellites.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.satellites.setStyleSheet("combobox-popup: 0")
        self.name = plain_label(bold=True, wrap=True)
        self.readout = Readout()
        self.age, self.note = plain_label(wrap=True), plain_label(wrap=True)
        self.body.addLayout(side_by_side(self.open, self.paste))
        self.body.addLayout(side_by_side(self.source, self.fetch))
        for widget in (self.satellites, self.note, self.name, self.readout, self.age):
            self.body.addWidget(widget)
        self.body.addStretch()
        self.satellites.hide()
        self.note.hide()
        self.open.clicked.connect(self.open_requested)
        self.paste.clicked.connect(lambda: self.pasted.emit(QApplication.clipboard().text()))
        self.fetch.clicked.connect(self._fetch)
        self.source.returnPressed.connect(self._fetch)
        self.satellites.activated.connect(lambda index: self.chosen.emit(self._offered[index]))

    def offer(self, histories: Sequence[ElementHistory], chosen: ElementHistory | None) -> None:
        """Lists the satellites of a file that holds several."""
        self._offered = sorted(histories, key=lambda each: each.name.casefold())
        self.satellites.clear()
        self.satellites.addItems([each.sets[-1].label for each in self._offered])
        self.satellites.setCurrentIndex([each.sets for each in self._offered].index(chosen.sets) if chosen else -1)
        self.satellites.setVisible(len(histories) > 1)
        self.tell("" if chosen else f"There are {len(histories):,} satellites: choose one.", "accent")

    def tell(self, text: str, tone: str = "muted") -> None:
        say(self.note, text, tone)

    def refresh(self) -> None:
        if not self._pace.due():
            return
        if (elements := self._model.elements) is None:
            say(self.age, "No elements yet.")
            return
        now_s = self._model.now_s()
        nearest = elements.nearest(now_s)
        heights_km = [
            (nearest.semi_major_axis_m * (1 + side * nearest.eccentricity) - EARTH_RADIUS_M) / 1e3 for side in (-1, 1)
        ]
        self.name.setText(nearest.label)
        self.readout.set_rows(
            [
                ("Epoch", f"{format_time(nearest.epoch_s)} UTC"),
                (
                    "Age",
                    f"{abs(now_s - nearest.epoch_s) / DAY_S:,.1f} days{'' if now_s >= nearest.epoch_s else ' ahead'}",
                ),
                ("Height", "{:,.0f} to {:,.0f} km".format(*heights_km)),
                ("Inclination", f"{nearest.inclination_deg:.2f}°"),
                ("Period", f"{nearest.period_s / 60:.2f} min"),
            ]
        )
        say(self.age, elements.age_warning(now_s) or "", "warning")

    def _fetch(self) -> None:
        if source := self.source.text().strip():
            self.fetch_requested.emit(source)
        else:
            self.tell("Give a web address or a file's name first.")
