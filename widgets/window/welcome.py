"""What the window shows before it has any telemetry: the ways to get some."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal, SignalInstance
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..shared.text import plain_label, plain_tooltip, set_tone


class Welcome(QWidget):
    demo_requested = Signal(str)
    connect_requested = Signal()
    open_requested = Signal()
    new_mission_requested = Signal()
    recent_requested = Signal(str)

    def __init__(self, icon: QIcon) -> None:
        super().__init__()
        self.scenarios = QComboBox()
        self.scenarios.setAccessibleName("Scenario")
        self.scenarios.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.about = _words("Fly a simulated spacecraft. It speaks the same bytes as a radio, and obeys your commands.")
        self.demo_button = QPushButton("Run the &demo")
        set_tone(self.demo_button, "accent")
        self.demo_button.clicked.connect(lambda: self.demo_requested.emit(self.scenarios.currentText()))
        self.recent = QListWidget()
        self.recent.setAccessibleName("Recent recordings")
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemActivated.connect(lambda item: self.recent_requested.emit(item.data(Qt.ItemDataRole.UserRole)))
        self._recent_heading = plain_label("Recent", bold=True)
        page = QWidget(maximumWidth=820)
        column = QVBoxLayout(page)
        column.setSpacing(14)
        column.addStretch(2)
        column.addLayout(_masthead(icon))
        column.addLayout(self._choices())
        column.addWidget(self._recent_heading)
        column.addWidget(self.recent)
        column.addWidget(
            plain_label("You can also drop a recording, a mission file or elements on this window.", "muted")
        )
        column.addStretch(3)
        QHBoxLayout(self).addWidget(page)

    def set_scenarios(self, names: list[str]) -> None:
        self.scenarios.clear()
        self.scenarios.addItems(names)

    def set_recent(self, paths: list[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.name}    {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(plain_tooltip(str(path)))
        self.recent.setFixedHeight(self.recent.sizeHintForRow(0) * min(len(paths), 6) + 6)
        self.recent.setVisible(bool(paths))
        self._recent_heading.setVisible(bool(paths))

    def _choices(self) -> QGridLayout:
        cards = (
            _card(
                "Try it",
                self.about,
                self.scenarios,
                self.demo_button,
            ),
            _card(
                "Run a pass",
                _words("Listen to a modem or TNC over a serial port, TCP or UDP. Every frame is archived."),
                _button("&Connect…", self.connect_requested),
            ),
            _card(
                "Replay telemetry",
                _words("Open an archive, a KISS or CCSDS file, a SatNOGS export or a table."),
                _button("&Open a recording…", self.open_requested),
            ),
            _card(
                "Add your satellite",
                _words("Describe its framing and packets in one mission file. It needs no code."),
                _button("&New mission…", self.new_mission_requested),
            ),
        )
        grid = QGridLayout()
        grid.setSpacing(12)
        for index, card in enumerate(cards):
            grid.addWidget(card, index // 2, index % 2)
            grid.setColumnStretch(index % 2, 1)
        return grid


def _masthead(icon: QIcon) -> QHBoxLayout:
    picture = QLabel()
    picture.setPixmap(icon.pixmap(72, 72))
    words = QVBoxLayout()
    words.setSpacing(0)
    words.addWidget(plain_label("Flinders", bold=True, scale=2.4))
    words.addWidget(plain_label("A ground station that understands attitude control", "muted", scale=1.2))
    row = QHBoxLayout()
    row.addWidget(picture)
    row.addLayout(words, 1)
    return row


def _button(caption: str, signal: SignalInstance) -> QPushButton:
    button = QPushButton(caption)
    button.clicked.connect(signal)
    return button


def _words(text: str) -> QLabel:
    return plain_label(text, "muted", wrap=True)


def _card(heading: str, about: QLabel, *controls: QWidget) -> QFrame:
    card = QFrame()
    card.setObjectName("card")
    row = QHBoxLayout()
    for control in controls:
        row.addWidget(control, int(isinstance(control, QComboBox)))
    row.addStretch(0)
    column = QVBoxLayout(card)
    column.setContentsMargins(16, 14, 16, 14)
    column.setSpacing(8)
    column.addWidget(plain_label(heading, bold=True, scale=1.25))
    column.addWidget(about, 1, Qt.AlignmentFlag.AlignTop)
    column.addLayout(row)
    return card
