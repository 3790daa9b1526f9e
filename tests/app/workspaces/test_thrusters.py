"""The real window, against the simulator's process."""

import pytest
from PySide6.QtCore import Qt

from flinders.app.offline.campaign import run_campaign
from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_replay, open_simulation
from flinders.core.sim.campaign.dispersion import Dispersion
from flinders.drivers.files.missions.scenarios import load_scenario

PATIENCE_MS = 300_000


@pytest.fixture
def window(qtbot):
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    yield window
    window.close()


def panels(window):
    return {panel.title: panel for panel in window.page.workspaces.current.workspace.panels}


@pytest.fixture
def control(window, qtbot):
    window.show_source(open_simulation(load_scenario("ppt3u-pointing")), "thrusters")
    context = window.page.context
    qtbot.waitUntil(lambda: len(context.telemetry.samples("@gyro.x")[0]) > 840, timeout=PATIENCE_MS)
    context.simulator.set_speed(50)
    panel = panels(window)["Control"]
    panel.switch.enabled.click()
    return panel


def choose(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def send(qtbot, control, form):
    control.tabs.setCurrentWidget(form)
    form.send_button.click()
    qtbot.waitUntil(lambda: form.last is not None and form.last.stage == "verified", timeout=PATIENCE_MS)


def test_a_killed_thruster_raises_an_alarm_and_the_proposed_command_disables_it(window, control, qtbot):
    context, form = window.page.context, control.forms["thruster_enable"]
    context.simulator.inject("dead_thruster", 3)
    qtbot.waitUntil(control.banner.isVisible, timeout=PATIENCE_MS)
    (alarm,) = (alarm for alarm in context.operations.alarms.alarms() if alarm.key.startswith("thruster"))
    assert alarm.message.startswith("PPT 3 seems dead")
    assert not context.operations.desk.records()

    control.banner.button.click()
    assert (control.tabs.currentWidget(), form.arguments()) == (form, {"thruster": 3, "enabled": 0})
    assert form.outlook.text().startswith("Control survives without PPT 3")
    send(qtbot, control, form)
    qtbot.waitUntil(control.banner.isHidden, timeout=PATIENCE_MS)
    assert control.usage.model.cells(2).texts[1] == "disabled"
    assert not any(one.active for one in context.operations.alarms.alarms() if one.key == alarm.key)

    form.fill({"thruster": 99, "enabled": 0})
    assert not form.send_button.isEnabled()  # The thruster chosen before must not pass for this proposal's.

    choose(form.thruster, "PPT 4")
    assert form.outlook.text().startswith("Control is LOST")
    assert not form.send_button.isEnabled()
    form.agreed.click()
    assert form.send_button.isEnabled()


def test_each_form_changes_what_the_spacecraft_reports(window, control, qtbot):
    forms, telemetry = control.forms, window.page.context.telemetry
    for role, name, label in [
        ("mode", "mode", "SPIN"),
        ("allocator", "method", "PAPER"),
        ("target", "kind", "INERTIAL"),
    ]:
        control.tabs.setCurrentWidget(forms[role])
        choose(forms[role].choices[name], label)
        send(qtbot, control, forms[role])
    rate = forms["spin_rate"].numbers["rate_deg_s"]
    control.tabs.setCurrentWidget(forms["spin_rate"])
    for typed, allowed in (("11", False), ("-1.5", True)):
        qtbot.keyClick(rate, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        qtbot.keyClicks(rate, typed)
        assert forms["spin_rate"].send_button.isEnabled() == allowed
    send(qtbot, control, forms["spin_rate"])
    assert [telemetry.latest(name).value for name in ("@mode", "allocator", "target")] == ["SPIN", "PAPER", "INERTIAL"]
    qtbot.waitUntil(lambda: abs(telemetry.latest("@rates.x").value + 1.5) < 0.1, timeout=PATIENCE_MS)


def test_a_replay_names_the_dead_thruster_offers_no_command_and_sizes_thrusters(window, qtbot, flinders, tmp_path):
    fault = 'faults=[{at_s=400, fault="dead_thruster", value=5}]'
    flown = flinders(
        "simulate",
        "ppt3u-pointing",
        "--set",
        fault,
        "--set",
        "duration_s=700",
        "--archive",
        tmp_path / "run.db",
        "--json",
    )
    window.show_source(open_replay(tmp_path / "run.db"), "thrusters")
    control, sizing = panels(window)["Control"], panels(window)["Sizing"]
    qtbot.waitUntil(control.banner.isVisible, timeout=PATIENCE_MS)
    assert control.banner.label.text().startswith("PPT 5 seems dead")
    assert not control.banner.button.isVisible()
    assert control.usage.figures["Propellant used"].text() == f"{flown.json['metrics']['propellant_mg']:.1f} mg"

    sizing.entries["torque_nm"].setText("6e-6")
    sizing.refresh()
    assert sizing.model.rows[0] == ["Constant disturbance", "6", "42.9", "1.07", "no"]
    sizing.entries["arm_m"].setText("<b>0")
    sizing.refresh()
    assert sizing.summary.text().startswith("Moment arm: '<b>0' is not a number")
    assert not sizing.model.rows


def test_a_campaigns_worst_run_opens_in_the_window(window, qtbot):
    campaign, _ = run_campaign(
        "snap1-best", 3, settings={"duration_s": "600"}, dispersion=Dispersion(failures=1), processes=1
    )
    ((worst, _),) = campaign.worst("pointing_error_deg", 1)
    window.show_source(open_simulation(load_scenario("ppt3u-pointing")), "simulator")
    results = panels(window)["Campaign"]
    results.refresh()
    results.fly.click()
    qtbot.waitUntil(lambda: window.page.context.mission.name == "snap1", timeout=PATIENCE_MS)
    simulator = window.page.context.simulator
    assert (simulator.seed, len(simulator.scenario.settings.faults)) == (worst.seed, 1)
    assert simulator.scenario.settings.dipole_am2 == tuple(map(float, worst.settings["dipole_am2"].split(",")))
