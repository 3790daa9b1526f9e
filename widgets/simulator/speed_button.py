"""Pauses simulated time and sets its speed, from whichever workspace is on show."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton

from ...core.sim.control import SimulatorControl

SPEEDS = (1, 2, 5, 10, 20, 60, 100, 200, 500, 1000, 2000, 5000)


class SpeedButton(QToolButton):
    def __init__(self, simulator: SimulatorControl, play: QAction) -> None:
        super().__init__()
        self._simulator = simulator
        menu = QMenu(self)
        menu.addAction(play)
        menu.addSeparator()
        for speed in SPEEDS:
            menu.addAction(f"{speed}×", partial(self._run_at, speed))
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setToolTip("Simulated seconds for each real one")

    def refresh(self) -> None:
        status = self._simulator.status()
        self.setText("Paused ▾" if status.state == "paused" else f"Speed {status.speed:g}× ▾")

    def _run_at(self, speed: float) -> None:
        self._simulator.set_speed(speed)
        self._simulator.set_paused(False)
