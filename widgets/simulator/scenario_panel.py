"""Chooses a scenario, its seed and its settings."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLineEdit, QPushButton, QSpinBox

from ...core.errors import InputError
from ...core.sim.scenario import Scenario, parse_assignments
from ..shared.panel import Panel
from ..shared.text import plain_label, plain_tooltip, set_tone


class ScenarioPanel(Panel):
    """`scenarios` is keyed by what opens each: a built-in name or a path."""

    start_requested = Signal(str, int, object)

    def __init__(self, scenarios: Mapping[str, Scenario], current: str, seed: int) -> None:
        super().__init__("Scenario")
        self._scenarios = scenarios
        self.choice = QComboBox()
        self.choice.setAccessibleName("Scenario")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for key, scenario in scenarios.items():
            self.choice.addItem(scenario.title, key)
        self.choice.setCurrentIndex(max(self.choice.findData(current), 0))
        self.seed = QSpinBox(maximum=2**31 - 1)
        self.seed.setAccessibleName("Seed")
        self.seed.setValue(min(seed, self.seed.maximum()))
        self.seed.setToolTip("Fixes the sensor errors and the noise")
        self.settings = QLineEdit(placeholderText="radio.loss=0.1; radio.delay_s=2")
        self.settings.setToolTip(plain_tooltip("key=value, separated by semicolons, as for flinders simulate --set"))
        self.start = QPushButton("Start anew")
        self.start.setToolTip("Ends this run and starts the chosen scenario")
        self.note = plain_label(tone="muted", wrap=True)

        seed_row = QHBoxLayout()
        seed_row.addWidget(self.seed, 1)
        seed_row.addWidget(self.start)
        form = QFormLayout()
        form.addRow("Settings", self.settings)
        form.addRow("Seed", seed_row)
        self.body.addWidget(self.choice)
        self.body.addWidget(self.note)
        self.body.addLayout(form)
        self.body.addStretch()
        self.choice.currentIndexChanged.connect(self._describe)
        self.settings.textEdited.connect(self._describe)
        self.settings.returnPressed.connect(self._start)
        self.start.clicked.connect(self._start)
        self._describe()

    def _describe(self) -> None:
        self.note.setText(self._scenarios[self.choice.currentData()].description)
        set_tone(self.note, "muted")

    def _start(self) -> None:
        key = self.choice.currentData()
        try:
            changes = parse_assignments(filter(str.strip, self.settings.text().split(";")), "Settings")
            self._scenarios[key].with_settings(changes, "Settings")
        except InputError as error:
            self.note.setText(str(error))
            set_tone(self.note, "critical")
        else:
            self.start_requested.emit(key, self.seed.value(), changes)
