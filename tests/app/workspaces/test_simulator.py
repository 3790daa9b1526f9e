import pytest

from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_simulation
from flinders.drivers.files.missions.scenarios import load_scenario

PATIENCE_MS = 300_000


@pytest.fixture
def window(qapp):
    window = MainWindow()
    window.show()
    window.show_source(open_simulation(load_scenario("snap1-demo")), "simulator")
    yield window
    window.close()


def panel(window, title):
    return next(panel for panel in window.page.workspaces.current.workspace.panels if panel.title == title)


def test_an_instructor_sticks_the_wheel_and_then_starts_another_scenario(qtbot, window):
    first = window.page.context
    panel(window, "Simulated time").speed.setCurrentText("500×")
    qtbot.waitUntil(lambda: first.simulator.status().state == "running", timeout=PATIENCE_MS)
    panel(window, "Faults").buttons["wheel"].click()
    qtbot.waitUntil(lambda: bool((abs(first.telemetry.samples("wheel_rpm")[1]) < 1).any()), timeout=PATIENCE_MS)

    chooser = panel(window, "Scenario")
    chooser.choice.setCurrentIndex(chooser.choice.findData("snap1-compass"))
    chooser.settings.setText("wheel_setpoint_rpm=-1500")
    chooser.seed.setValue(5)
    chooser.start.click()
    qtbot.waitUntil(lambda: bool(window.page and window.page.context is not first), timeout=PATIENCE_MS)
    second = window.page.context
    qtbot.waitUntil(lambda: second.telemetry.latest("wheel_rpm") is not None, timeout=PATIENCE_MS)
    assert (second.simulator.seed, second.telemetry.latest("wheel_rpm").value) == (5, -1500)
    assert first.simulator.status().state == "stopped"
