"""A whole pass, as an operator runs it: the window, a serial port, and a spacecraft in another process."""

import re
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt

from flinders.app.window.sources import open_live, open_replay, open_simulation
from flinders.core.alarms.board import Level
from flinders.core.commanding.stages import Stage
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import DEMO, load_scenario

WAIT_MS = 300_000
ORBIT_S = 5940


def type_in(qtbot, entry, number):
    entry.setFocus()
    qtbot.keyClick(entry, Qt.Key_A, Qt.ControlModifier)
    qtbot.keyClicks(entry, str(number))


def send(qtbot, form):
    qtbot.waitUntil(form.send_button.isEnabled, timeout=WAIT_MS)
    qtbot.mouseClick(form.send_button, Qt.LeftButton)
    qtbot.waitUntil(lambda: form.last is not None and form.last.settled, timeout=WAIT_MS)
    assert form.last.stage is Stage.VERIFIED, form.last.detail


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_typed_commands_steady_the_spacecraft_and_the_archive_replays_the_same(
    open_window, panel, spawn_flinders, qtbot
):
    simulator = spawn_flinders("simulate", DEMO, "--serve", "pty", "--speed", 1500, "--set", "duration_s=2e6")
    url = next(match[1] for line in simulator.stderr if (match := re.match(r"Serving on (\S+)", line)))
    window = open_window(feed := open_live([url], load_mission("snap1")))
    telemetry = feed.source.telemetry

    def fly(seconds):
        """The next `seconds` of each series."""
        qtbot.waitUntil(lambda: telemetry.latest("roll") is not None, timeout=WAIT_MS)
        start_s = telemetry.latest("roll").time_s
        qtbot.waitUntil(lambda: telemetry.latest("roll").time_s > start_s + seconds, timeout=WAIT_MS)
        return lambda name: telemetry.samples(name, start_s, start_s + seconds)[1]

    before = fly(ORBIT_S)
    assert window.page.strip.kind == "SIMULATION"
    forms = panel(window, "Attitude commands")
    bias, wheel = forms.forms["rod_bias"], forms.forms["wheel_setpoint"]
    forms.switch.enabled.click()
    type_in(qtbot, bias.am2[1], -0.036)
    type_in(qtbot, bias.assumed[1], 0.036)
    send(qtbot, bias)
    forms.tabs.setCurrentWidget(wheel)
    type_in(qtbot, wheel.rpm[0], -2000)
    send(qtbot, wheel)
    fly(ORBIT_S)
    after = fly(ORBIT_S)

    assert after("@rod_bias.y") == pytest.approx(-1.42, abs=0.011)
    assert after("@rod_drive.y").mean() == pytest.approx(-1.42, abs=0.3)
    assert before("@rod_drive.y").mean() > after("@rod_drive.y").mean() + 1
    assert after("@wheel_speed.1").mean() == pytest.approx(-2000, abs=200)
    assert before("@wheel_speed.1").mean() < -2500
    assert after("@angles.roll").std() < before("@angles.roll").std() / 2
    qtbot.waitUntil(lambda: panel(window, "Wheel").legend.entries[1].reading == "−2000", timeout=WAIT_MS)

    end_s = telemetry.latest("roll").time_s - 60
    live = {name: telemetry.samples(name, 0, end_s) for name in telemetry.names()}
    window.close()
    window = open_window(open_replay(feed.path))
    assert len(live) > 80
    for name, series in live.items():
        np.testing.assert_array_equal(window.page.context.telemetry.samples(name, 0, end_s), series, err_msg=name)
    window.page.show_all()
    marks = window.page.view.visible_marks
    qtbot.waitUntil(lambda: [mark.label for mark in marks()] == ["SET_BIAS", "SET_WHEEL"], timeout=WAIT_MS)


def test_the_demo_shows_progress_then_an_orbit_of_history_and_a_hint_until_it_is_followed(open_window, panel, qtbot):
    scenario = load_scenario(DEMO)
    window = open_window(open_simulation(scenario))
    page, angles = window.page, panel(window, "Angles")
    assert page.is_preparing and page.banner.isVisible()
    qtbot.waitUntil(lambda: scenario.watch.hint in page.banner.label.text(), timeout=WAIT_MS)
    qtbot.waitUntil(lambda: np.ptp(angles.canvas.drawn.get("@angles.roll", [[0]])[0]) > 0.95 * ORBIT_S, timeout=WAIT_MS)
    page.banner.button.click()
    forms = panel(window, "Attitude commands")
    assert forms.forms["rod_bias"].am2[1].text() == "-0.0360" and "0.036 A m²" in scenario.watch.hint
    forms.switch.enabled.click()
    page.opened.operations.desk.wait(page.opened.operations.desk.send("PING", {}).id, WAIT_MS / 1000)
    page.refresh_status()
    assert page.banner.heading == "Try this"
    height = page.banner.height()
    send(qtbot, forms.forms["rod_bias"])
    qtbot.waitUntil(lambda: page.banner.heading == "Done", timeout=WAIT_MS)
    assert page.banner.height() == height
    page.opened.operations.alarms.trip("battery", Level.WARNING, "The battery is low.", page.view.now_s)
    page.refresh_status()
    assert page.banner.isHidden()
    assert not any(curve.dashed for curve in angles.curves)
    qtbot.keyClick(window, Qt.Key_T, Qt.ControlModifier)
    assert [curve.name for curve in angles.curves if curve.dashed] == [
        f"@true_angles.{a}" for a in ("roll", "pitch", "yaw")
    ]
    for name in page.workspaces.names:
        window.show_workspace(name)
        page.refresh()
    assert (window.width(), window.height()) == (1366, 768)
