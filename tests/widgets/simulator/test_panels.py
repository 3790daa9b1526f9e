from unittest.mock import Mock

import pytest
from PySide6.QtGui import QAction

from flinders.core.sim.control import SimulatorStatus
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.widgets.plot.time_view import TimeView
from flinders.widgets.simulator.clock_panel import ClockPanel
from flinders.widgets.simulator.fault_panel import FaultPanel
from flinders.widgets.simulator.scenario_panel import ScenarioPanel
from flinders.widgets.simulator.speed_button import SpeedButton


@pytest.fixture
def simulator(qapp):
    control = Mock(scenario=load_scenario("snap1-final"))
    control.status.return_value = SimulatorStatus("running", "", control.scenario.settings.start + 90, 60, 60)
    return control


def test_the_clock_panel_pauses_sets_the_speed_and_shows_the_truth(simulator):
    view = TimeView()
    panel = ClockPanel(simulator, view)
    panel.pause.click()
    panel.speed.setCurrentText("1000×")
    panel.truth.click()
    simulator.set_paused.assert_called_once_with(True)
    simulator.set_speed.assert_called_once_with(1000)
    assert view.show_truth
    assert panel.state.text() == "Running, 1 min 30 s from the start."


def test_the_clock_panel_says_when_the_computer_lags_and_when_the_simulator_has_failed(simulator):
    panel = ClockPanel(simulator, TimeView())
    simulator.status.return_value = SimulatorStatus("running", "", 1e9, 5000, 1200, in_view=False)
    panel.refresh()
    assert "managing 1200×" in panel.state.text() and "horizon" in panel.state.text()
    simulator.status.return_value = SimulatorStatus("failed", "The orbit has decayed.")
    panel.refresh()
    assert (panel.state.text(), panel.pause.isEnabled()) == ("The orbit has decayed.", False)


def test_the_clock_panel_follows_a_pause_or_speed_chosen_elsewhere(simulator):
    panel = ClockPanel(simulator, TimeView())
    simulator.status.return_value = SimulatorStatus("paused", "", 1e9, 500, 0)
    panel.refresh()
    assert (panel.pause.text(), panel.speed.currentText()) == ("Resume", "500×")
    simulator.set_paused.assert_not_called()


def test_the_speed_button_shows_the_speed_and_runs_at_the_one_chosen(simulator):
    button = SpeedButton(simulator, QAction("Play"))
    button.refresh()
    assert button.text() == "Speed 60× ▾"
    next(action for action in button.menu().actions() if action.text() == "500×").trigger()
    simulator.set_speed.assert_called_once_with(500)
    simulator.set_paused.assert_called_once_with(False)


def test_the_fault_panel_injects_the_chosen_value_and_lists_what_is_in_force(simulator):
    panel = FaultPanel(simulator)
    assert not panel.repair.isEnabled()
    panel.values["rod"].setText("2")
    panel.buttons["rod"].click()
    simulator.inject.assert_called_once_with("rod", 2)
    simulator.status.return_value = SimulatorStatus("running", faults=("A rod dies: 2",))
    panel.refresh()
    panel.repair.click()
    assert panel.active.text() == "A rod dies: 2"
    simulator.repair.assert_called_once_with()


def test_the_scenario_panel_starts_only_with_settings_that_are_right(simulator):
    panel, started = ScenarioPanel({"snap1-final": simulator.scenario}, "snap1-final", 3), []
    panel.start_requested.connect(lambda *request: started.append(request))
    panel.settings.setText("radio.los=0.1")
    panel.start.click()
    assert "Did you mean loss?" in panel.note.text()
    panel.settings.setText("radio.loss=0.1; dipole_am2=0,0,0;")
    panel.start.click()
    assert started == [("snap1-final", 3, {"radio.loss": "0.1", "dipole_am2": "0,0,0"})]
