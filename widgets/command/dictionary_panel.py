"""Every command of the dictionary, and the form of the chosen one."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QListWidget, QListWidgetItem, QScrollArea, QVBoxLayout

from ..shared.pace import Pace
from ..shared.panel import Panel
from ..shared.text import plain_tooltip
from .dictionary_form import DictionaryForm
from .station_view import StationView
from .transmit_switch import TransmitSwitch

_NAME = Qt.ItemDataRole.UserRole


class DictionaryPanel(Panel):
    def __init__(self, station: StationView) -> None:
        super().__init__("All commands", margin=6)
        self._station = station
        self._pace = Pace(0.1)
        self._commands = station.mission.dictionary.commands
        self.switch = TransmitSwitch(station.desk) if station.desk else None
        self.search = QLineEdit(placeholderText="Search commands", clearButtonEnabled=True)
        self.list = QListWidget()
        self.list.setAccessibleName("Commands")
        self.form: DictionaryForm | None = None
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QScrollArea.Shape.NoFrame)
        for name, command in self._commands.items():
            item = QListWidgetItem(name + "  ▲" * command.hazardous, self.list)
            item.setData(_NAME, name)
            item.setToolTip(plain_tooltip(command.description + " (hazardous)" * command.hazardous))
        self.search.textChanged.connect(self._filter)
        self.list.currentItemChanged.connect(self._open)
        chooser, columns = QVBoxLayout(), QHBoxLayout()
        chooser.addWidget(self.search)
        chooser.addWidget(self.list)
        columns.addLayout(chooser, 1)
        columns.addWidget(self._area, 3)
        self.list.setMinimumWidth(min(self.list.sizeHintForColumn(0) + 24, 260))
        if self.switch:
            self.body.addWidget(self.switch)
        self.body.addLayout(columns, 1)
        names, chosen = list(self._commands), station.memory.chosen.get(self.title, "")
        self.list.setCurrentRow(names.index(chosen) if chosen in names else 0)
        if not self._commands:
            self.show_message("This mission's dictionary has no commands.")

    def propose(self, command: str, arguments: Mapping[str, object]) -> bool:
        if command not in self._commands:
            return False
        self.search.clear()
        self.list.setCurrentRow(list(self._commands).index(command))
        if self.form:
            self.form.fill(arguments)
        self.reveal()
        return True

    def refresh(self) -> None:
        if self._pace.due():
            for part in (self.switch, self.form):
                if part:
                    part.refresh()

    def _filter(self, words: str) -> None:
        for row, (name, command) in enumerate(self._commands.items()):
            self.list.setRowHidden(row, words.casefold() not in f"{name} {command.description}".casefold())

    def _open(self, item: QListWidgetItem | None) -> None:
        if item is not None:
            self._station.memory.chosen[self.title] = item.data(_NAME)
            self.form = DictionaryForm(self._station, self._commands[item.data(_NAME)])
            self._area.setWidget(self.form)
            self.form.setAutoFillBackground(False)
            self.form.refresh()
