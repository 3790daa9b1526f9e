"""Pauses simulated time, sets its speed, and shows or hides the truth."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QPushButton

from ...core.sim.control import SimulatorControl, SimulatorStatus
from ..plot.time_view import TimeView
from ..shared.panel import Panel
from ..shared.text import format_duration, plain_label, set_tone
from .speed_button import SPEEDS

_KEEPING_UP = 0.8


class ClockPanel(Panel):
    def __init__(self, simulator: SimulatorControl, view: TimeView) -> None:
        super().__init__("Simulated time")
        self._simulator = simulator
        status = simulator.status()
        self._reported = (status.state, status.speed)
        self.pause = QPushButton("Pause")
        self.pause.setCheckable(True)
        self.pause.setChecked(status.state == "paused")
        self.speed = QComboBox()
        self.speed.setAccessibleName("Speed")
        self.speed.setToolTip("Simulated seconds for each real one")
        for speed in sorted({*SPEEDS, status.speed}):
            self.speed.addItem(f"{speed:g}×", speed)
        self.speed.setCurrentText(f"{status.speed:g}×")
        self.truth = QCheckBox("Show truth")
        self.truth.setChecked(view.show_truth)
        self.truth.setToolTip("Draws the simulator's true attitude dashed, beside the onboard estimate")
        self.state = plain_label(wrap=True)

        row = QHBoxLayout()
        for widget in (self.pause, self.speed, self.truth):
            row.addWidget(widget)
        row.addStretch()
        self.body.addLayout(row)
        self.body.addWidget(self.state)
        self.body.addStretch()
        self.pause.toggled.connect(simulator.set_paused)
        self.speed.currentIndexChanged.connect(lambda: simulator.set_speed(self.speed.currentData()))
        self.truth.toggled.connect(view.set_show_truth)
        view.truth_changed.connect(self.truth.setChecked)
        self.refresh()

    def refresh(self) -> None:
        status = self._simulator.status()
        # Only a change is followed, since the simulator takes a moment to report what has just been chosen here.
        if (status.state, status.speed) != self._reported:
            self._reported = (status.state, status.speed)
            with QSignalBlocker(self.pause), QSignalBlocker(self.speed):
                self.pause.setChecked(status.state == "paused")
                self.speed.setCurrentText(f"{status.speed:g}×")
        alive = status.state not in ("failed", "stopped")
        self.pause.setEnabled(alive)
        self.speed.setEnabled(alive)
        self.pause.setText("Resume" if self.pause.isChecked() else "Pause")
        self.state.setText(self._words(status))
        set_tone(self.state, "" if alive else "critical")

    def _words(self, status: SimulatorStatus) -> str:
        if status.time_s is None or status.state not in ("running", "paused"):
            return status.message or "Stopped."
        flown = format_duration(status.time_s - self._simulator.scenario.settings.start)
        words = [f"{status.state.capitalize()}, {flown} from the start."]
        if status.state == "running" and status.achieved_speed < _KEEPING_UP * status.speed:
            words.append(f"This computer is managing {status.achieved_speed:.0f}×.")
        if not status.in_view:
            words.append("The spacecraft is below the station's horizon.")
        return " ".join(words)
