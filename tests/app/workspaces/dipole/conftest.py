"""An operator who drives the real window, by its buttons."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from flinders.app.window.main_window import MainWindow
from flinders.app.workspaces.dipole import workbench

PATIENCE_MS = 300_000


class Operator:
    def __init__(self, qtbot, window, bench):
        self.qtbot, self.window, self.bench, self.steps = qtbot, window, bench, bench.steps
        self.context = window.page.context

    def press(self, button):
        self.wait(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def panel(self, title):
        return next(panel for panel in self.window.page.workspaces.current.workspace.panels if panel.title == title)

    @staticmethod
    def cells(table):
        columns = range(table.columnCount())
        return [[table.item(row, column).text() for column in columns] for row in range(table.rowCount())]

    def latest_s(self):
        sample = self.context.telemetry.latest("@field.x")
        return sample.time_s if sample else -np.inf


@pytest.fixture
def operate(qtbot, monkeypatch):
    benches, windows = [], []

    class Watched(workbench.Workbench):
        def __init__(self, context):
            super().__init__(context)
            benches.append(self)

    monkeypatch.setattr(workbench, "Workbench", Watched)

    def open_window(source):
        windows.append(window := MainWindow())
        window.resize(1366, 768)
        window.show_source(source, "dipole")
        window.show()
        return Operator(qtbot, window, benches[-1])

    yield open_window
    for window in windows:
        window.close()
