"""Injects faults into the simulated spacecraft, so that operators can practise."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QScrollArea, QVBoxLayout, QWidget

from ...core.errors import FlindersError
from ...core.sim.control import SimulatorControl
from ...core.sim.spacecraft import Fault
from ..command.entries import NumberEntry
from ..shared.panel import Panel
from ..shared.text import plain_label, set_tone, show_error


class FaultPanel(Panel):
    def __init__(self, simulator: SimulatorControl) -> None:
        super().__init__("Faults")
        self._simulator = simulator
        self.values: dict[str, NumberEntry] = {}
        self.buttons: dict[str, QPushButton] = {}
        faults = QWidget()
        grid = QGridLayout(faults)
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setColumnStretch(0, 1)
        for row, fault in enumerate(simulator.scenario.model.faults):
            self._add(grid, row, fault)
        grid.setRowStretch(grid.rowCount(), 1)
        scroller = QScrollArea(widgetResizable=True)  # The list alone scrolls, so that what is in force stays in sight.
        scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroller.setWidget(faults)
        self.active = plain_label(wrap=True)
        self.repair = QPushButton("Repair all")
        self.repair.clicked.connect(lambda: simulator.repair())
        foot = QHBoxLayout()
        foot.addWidget(self.active, 1)
        foot.addWidget(self.repair)
        self.body.addWidget(scroller, 1)
        self.body.addLayout(foot)
        self.refresh()

    def refresh(self) -> None:
        faults = self._simulator.status().faults
        self.active.setText("\n".join(faults) or "No fault is in force.")
        set_tone(self.active, "warning" if faults else "muted")
        self.repair.setEnabled(bool(faults))

    def _add(self, grid: QGridLayout, row: int, fault: Fault) -> None:
        words = QVBoxLayout()
        words.setSpacing(0)
        words.addWidget(plain_label(fault.title))
        grid.addLayout(words, row, 0)
        if fault.quantity:
            words.addWidget(plain_label(", ".join(filter(None, [fault.quantity, fault.unit])), tone="muted"))
            limits, decimals = (fault.minimum, fault.maximum), 0 if fault.whole or fault.maximum >= 1000 else 3
            value = self.values[fault.name] = NumberEntry(fault.quantity, fault.unit, limits, decimals)
            value.setMaximumWidth(90)
            value.set_number(fault.default)
            grid.addWidget(value, row, 1)
        button = self.buttons[fault.name] = QPushButton("Inject")
        button.setAccessibleName(f"Inject: {fault.title}")
        button.clicked.connect(lambda: self._inject(fault.name))
        grid.addWidget(button, row, 2)

    def _inject(self, name: str) -> None:
        try:
            self._simulator.inject(name, self.values[name].number() if name in self.values else None)
        except FlindersError as error:
            show_error(self, "Not injected", str(error))
