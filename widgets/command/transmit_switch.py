"""The switch without which nothing is transmitted."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QWidget

from ...core.commanding.desk import CommandDesk
from ..text import plain_label, set_tone


class TransmitSwitch(QWidget):
    """Any number of these show the same state. Choosing another link turns transmit off."""

    def __init__(self, desk: CommandDesk) -> None:
        super().__init__()
        self._desk = desk
        self.enabled = QCheckBox("Enable transmit")
        self.enabled.setToolTip("No command leaves the station until this is ticked. It is off at every start.")
        self.link = QComboBox()
        self.link.setAccessibleName("Link to transmit on")
        self.link.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.link.setMinimumContentsLength(10)
        self._state = plain_label(bold=True)
        self.enabled.clicked.connect(lambda on: self._switch(self.link.currentText() if on else None))
        self.link.activated.connect(lambda: self._switch(None))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.enabled)
        layout.addWidget(self.link, 3)
        layout.addStretch(1)
        layout.addWidget(self._state)
        self.refresh()

    def refresh(self) -> None:
        names = [link.name for link in self._desk.station.status().links]
        if names != [self.link.itemText(index) for index in range(self.link.count())]:
            self.link.clear()
            self.link.addItems(names)
        self.link.setVisible(len(names) > 1)
        chosen = self._desk.transmit_link
        if chosen:
            self.link.setCurrentText(chosen)
        self.enabled.setEnabled(bool(names))
        self.enabled.setChecked(chosen is not None)
        self._state.setText("TX ON" if chosen else "TX OFF")
        set_tone(self._state, "good" if chosen else "warning")

    def _switch(self, link: str | None) -> None:
        self._desk.enable_transmit(link or None)
        self.refresh()
