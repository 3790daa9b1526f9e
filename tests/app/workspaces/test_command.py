from importlib.resources import files

import pytest

from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_live
from flinders.core.commanding.record import Release
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.command.form import CommandForm

PATIENCE_MS = 60_000


@pytest.fixture
def connect(qtbot, tmp_path):
    """Opens a window on a silent link, with a mission file that can be reloaded."""
    windows, path = [], tmp_path / "mine.toml"
    path.write_text((files("flinders.resources") / "missions" / "snap1.toml").read_text("utf-8"), "utf-8")

    def connect(archive="pass.flinders"):
        windows.append(window := MainWindow())
        window.show()
        window.show_source(open_live(["udp://127.0.0.1:0"], load_mission(path), tmp_path / archive))
        qtbot.waitUntil(window.page.isVisible, timeout=PATIENCE_MS)
        return window

    yield connect
    for window in windows:
        window.close()


def panels(window, name):
    window.show_workspace(name)
    shown = {panel.title: panel for panel in window.page.workspaces.current.workspace.panels}
    for panel in shown.values():
        panel.refresh()
    return shown


def transmit_reading(window):
    window.page.refresh_status()
    return window.page.strip.readings["transmit"]


def test_the_strip_shows_transmit_and_the_number_queued(connect):
    window = connect()
    assert transmit_reading(window)[:2] == ("Flight", "TX off, 0 queued")
    window.page.context.operations.desk.enqueue("PING", {})
    panels(window, "command")["All commands"].switch.enabled.click()
    window.show_workspace("orbit")
    assert transmit_reading(window)[:2] == ("Flight", "● TX ON, 1 queued") and window.page.strip.isVisible()


def test_a_second_station_shows_the_queue_read_only_and_says_why(connect, qtbot):
    first, second = connect(), connect("other.flinders")
    first.page.context.operations.desk.enqueue("PING", {})
    shown, reason = panels(second, "command"), second.page.context.operations.desk.read_only
    queue, forms = shown["Queue"], shown["All commands"]
    qtbot.waitUntil(lambda: len(queue.model.rows) == 1, timeout=PATIENCE_MS)
    queue.list.selectAll()
    assert reason and queue.notice.text() == forms.form.status.text() == transmit_reading(second).detail == reason
    controls = [*queue.buttons.values(), forms.switch.enabled, forms.form.send_button, forms.form.queue_button]
    assert not any(control.isEnabled() for control in controls)


def test_the_history_of_a_reopened_archive_has_arguments_and_reasons_and_refills_a_form(connect, qtbot):
    window = connect()
    desk = window.page.context.operations.desk
    desk.wait(desk.send("SET_WHEEL", {"rpm": -1234}).id, PATIENCE_MS / 1000)
    window.close()
    window = connect()
    history = panels(window, "command")["Command history"]
    qtbot.waitUntil(lambda: len(history.model.rows) == 1, timeout=PATIENCE_MS)
    assert history.message == "" and history.model.cells(0).texts[2:] == ("SET_WHEEL rpm=-1234", "Transmit is off.")
    history.list.selectRow(0)
    history.again.click()
    (form,) = [form for form in window.findChildren(CommandForm) if form.touched]
    assert form.arguments() == {"rpm": -1234} and len(window.page.context.operations.desk.history()) == 1


def test_what_was_typed_outlasts_a_reload_of_the_mission(connect, qtbot):
    window = connect()
    commands = panels(window, "command")["All commands"]
    commands.propose("SET_WHEEL", {})
    qtbot.keyClicks(commands.form.entries["rpm"], "-12")
    altitude = panels(window, "orbit")["Phasing planner"].form.entries["Altitude (km)"]
    altitude.selectAll()
    qtbot.keyClicks(altitude, "555")
    before = window.page.context
    window.reload_mission()
    qtbot.waitUntil(lambda: window.page.context is not before, timeout=PATIENCE_MS)
    assert panels(window, "command")["All commands"].form.arguments() == {"rpm": "-12"}
    planner = panels(window, "orbit")["Phasing planner"]
    assert planner.form.text("Altitude (km)") == "555" and "Altitude (km)" not in planner.examples()


def test_record_lists_what_its_transmit_option_will_let_out(connect, flinders, tmp_path):
    window = connect()
    window.page.context.operations.desk.enqueue("SET_WHEEL", {"rpm": -7}, Release.RISE)
    window.close()
    options = "--mission", tmp_path / "mine.toml", "--archive", tmp_path / "night.flinders", "--duration", 0.1
    result = flinders("record", "udp://127.0.0.1:0", "--transmit", *options)
    assert "Queued to go at rise: SET_WHEEL rpm=-7" in result.err
