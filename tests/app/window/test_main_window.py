import csv
import itertools
import socket
import threading

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent, QImage, QTextDocument
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QMessageBox, QPlainTextEdit, QPushButton, QWidget

from flinders.app.station.opening import Recording
from flinders.app.window import mission_reload
from flinders.app.window.desktop import install_desktop_entry
from flinders.app.window.sources import guessed_mission, open_replay
from flinders.app.workspaces import passes
from flinders.core.failures import log_fault
from flinders.drivers.failure_log import logging_failures
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.shared.background import ProgressDialog
from flinders.widgets.shared.mission_choice import MissionDialog
from flinders.widgets.shared.panel import SampleTable
from flinders.widgets.shared.theme import current_theme
from flinders.widgets.window.connect_dialog import ConnectDialog

WAIT_MS = 30_000


@pytest.fixture
def replay(open_window, recording, mission_file):
    return lambda: open_window(open_replay(recording, load_mission(mission_file)))


def drop(window, *paths):
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(path) for path in paths])
    window.dropEvent(QDropEvent(QPointF(), Qt.CopyAction, files, Qt.LeftButton, Qt.NoModifier))


def choose_from_menu(window, panel, caption, path):
    dock = window.page.workspaces.current.docks[panel]
    next(action for action in dock.menu().actions() if action.text() == caption).trigger()
    dialog = next(each for each in dock.findChildren(QFileDialog) if each.isVisible())
    dialog.selectFile(str(path))
    dialog.fileSelected.emit(str(path))
    dialog.close()


@pytest.fixture
def save_from_menu(qtbot):
    def save(window, panel, caption, path):
        choose_from_menu(window, panel, caption, path)
        qtbot.waitUntil(lambda: window.statusBar().currentMessage() == f"Saved {path}", timeout=WAIT_MS)

    return save


def test_the_table_marks_values_beyond_limits_and_stale_ones(replay, panel, qtbot):
    window = replay()
    table = panel(window, "Parameters").model
    assert table.cells(0).texts == ("speed", "99", "rpm", "▲ warning")
    window.page.view.set_cursor(1.6e9 + 5000)
    qtbot.waitUntil(lambda: table.cells(0).texts[3] == "stale", timeout=WAIT_MS)


def test_markup_and_formulas_stay_text_in_the_window_and_in_a_saved_table(replay, panel, save_from_menu, tmp_path):
    window = replay()
    for name in window.page.workspaces.names:
        window.show_workspace(name)
        window.page.refresh()
    window.show_workspace("monitor")
    assert window.page.strip.readings["mode"].text == "=<h1>A1</h1>"
    marked_up = [label for label in window.findChildren(QLabel) if "<" in label.text()]
    assert {label.textFormat() for label in marked_up} <= {Qt.PlainText}
    parameters, tip = panel(window, "Parameters"), QTextDocument()
    tip.setHtml(parameters.model.index(1, 0).data(Qt.ToolTipRole))
    assert "Battery <img src=x>" in tip.toPlainText()
    save_from_menu(window, parameters, "Save table…", tmp_path / "table.csv")
    rows = list(csv.reader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
    assert [row[1] for row in rows] == ["value", "99", "7.5", "'=<h1>A1</h1>"]


def test_a_plot_is_saved_as_a_picture_and_as_a_table(replay, panel, save_from_menu, tmp_path):
    window = replay()
    wheel = panel(window, "Wheel")
    save_from_menu(window, wheel, "Save picture…", tmp_path / "wheel.png")
    save_from_menu(window, wheel, "Save table…", tmp_path / "wheel.csv")
    assert QImage(str(tmp_path / "wheel.png")).width() == 2 * wheel.width()
    assert len((tmp_path / "wheel.csv").read_text().splitlines()) == 101


def test_a_long_save_leaves_the_window_live_and_cancelling_it_keeps_the_old_file(replay, panel, tmp_path, qtbot):
    (folder := tmp_path / "saved").mkdir()
    (folder / "wheel.csv").write_text("old")
    window = replay()
    wheel = panel(window, "Wheel")
    wheel.table = lambda: SampleTable(["n"], ([number] for number in itertools.count()))
    choose_from_menu(window, wheel, "Save table…", folder / "wheel.csv")
    qtbot.waitUntil(
        lambda: window.findChild(ProgressDialog).isVisible() and len(list(folder.iterdir())) == 2, timeout=WAIT_MS
    )
    qtbot.mouseClick(window.findChild(ProgressDialog).findChild(QPushButton), Qt.LeftButton)
    qtbot.waitUntil(lambda: len(list(folder.iterdir())) == 1, timeout=WAIT_MS)
    assert (folder / "wheel.csv").read_text() == "old"


def test_a_table_that_cannot_be_written_says_why(replay, panel, tmp_path, qtbot):
    window = replay()
    choose_from_menu(window, panel(window, "Wheel"), "Save table…", tmp_path / "absent" / "wheel.csv")
    qtbot.waitUntil(lambda: window.findChild(QMessageBox) is not None, timeout=WAIT_MS)
    assert "wheel.csv: cannot be written" in window.findChild(QMessageBox).text()


def test_a_rejected_frame_is_in_the_inspector_with_its_bytes(replay, panel):
    frames = panel(replay(), "Frames")
    frames.rejected_only.setChecked(True)
    assert [frame.data for frame in frames.model.rows] == [b"junk"]
    assert "6a 75 6e 6b" in frames.detail.toPlainText()


def test_the_scrubber_and_keys_move_the_playhead(replay, qtbot):
    window = replay()
    bar, telemetry = window.page.scrubber.bar, window.page.context.telemetry
    window.page.refresh()
    qtbot.mouseClick(bar, Qt.LeftButton, pos=QPointF(bar.x_of(1.6e9 + 40.5), 10).toPoint())
    assert telemetry.latest("speed").value == 40
    qtbot.keyClick(window, Qt.Key_Period)
    assert telemetry.latest("speed").value == 41
    window.page.scrubber.speed.setCurrentText("100×")
    qtbot.keyClick(window, Qt.Key_Space)
    qtbot.waitUntil(lambda: telemetry.latest("speed").value == 99, timeout=WAIT_MS)


def test_the_layout_and_theme_are_remembered_and_the_layout_can_be_reset(replay, panel):
    window = replay()
    window.page.workspaces.current.docks[panel(window, "Wheel")].close()
    window.set_theme("light")
    window.close()
    window = replay()
    assert (panel(window, "Wheel").isVisible(), current_theme()) == (False, "light")
    window.page.workspaces.reset_layout()
    assert panel(window, "Wheel").isVisible()
    window.set_theme("dark")


def test_a_layout_saved_with_other_panels_does_not_hide_a_new_one(replay, mission_file, panel):
    with_wheel = mission_file.read_text()
    mission_file.write_text(with_wheel.replace('wheel_speed = { parameters = ["speed"] }', ""))
    replay().close()
    mission_file.write_text(with_wheel)
    assert panel(replay(), "Wheel").isVisible()


def test_a_demo_is_not_added_to_a_file_that_exists(flinders, recording, tmp_path):
    before = recording.read_bytes()
    outcome = flinders("demo", "--archive", recording, "--screenshot", tmp_path / "window.png")
    assert outcome.code == 2 and "an archive of its own" in outcome.err
    assert recording.read_bytes() == before


def test_a_dictionary_alone_gives_plots_and_says_that_they_are_guessed(open_window, data):
    folder = data("cygnss-l0")
    packets = next(folder.glob("*.tlm"))
    page = open_window(open_replay(packets, guessed_mission(packets, [folder / "defs"], None))).page
    assert page.context.telemetry.latest("@field.x").value == pytest.approx(16120)
    assert "guesses" in page.banner.label.text()
    assert page.context.mission.path is None


def test_a_failing_workspace_or_panel_says_so_and_the_rest_carry_on(replay, panel, monkeypatch, expect_fault):
    expect_fault("ZeroDivisionError", "IndexError", "KeyError")
    monkeypatch.setattr(passes, "build", lambda context: 1 / 0)
    window = replay()
    wheel = panel(window, "Wheel")
    wheel.refresh = lambda: [][0]
    window.page.context.on_tick(lambda: {}["key"])
    window.page.refresh()
    window.show_workspace("passes")
    assert "IndexError" in wheel.message
    assert "ZeroDivisionError" in panel(window, "Passes").message
    assert "KeyError" in window.page.banner.label.text()
    window.page.refresh()


def test_an_edited_mission_is_reloaded_and_a_broken_one_is_not(replay, mission_file, panel, qtbot):
    window = replay()
    good = mission_file.read_text()
    mission_file.write_text(good + "colour = 3")
    qtbot.waitUntil(lambda: "colour" in window.page.banner.label.text(), timeout=WAIT_MS)
    assert window.page.context.telemetry.latest("volts").value == 7.5
    mission_file.write_text(good.replace("volts", "battery"))
    qtbot.waitUntil(lambda: panel(window, "Parameters").model.cells(1).texts[:2] == ("battery", "7.5"), timeout=WAIT_MS)


def test_a_slow_reload_leaves_the_replay_usable_until_it_is_done(replay, mission_file, monkeypatch, qtbot):
    window, may_finish = replay(), threading.Event()
    monkeypatch.setattr(mission_reload, "Recording", lambda *arguments: may_finish.wait(60) and Recording(*arguments))
    mission_file.write_text(mission_file.read_text().replace("volts", "battery"))
    qtbot.waitUntil(lambda: any(each.isVisible() for each in window.findChildren(ProgressDialog)), timeout=WAIT_MS)
    assert window.page.context.telemetry.latest("volts").value == 7.5
    may_finish.set()
    qtbot.waitUntil(lambda: window.page.context.telemetry.latest("battery") is not None, timeout=WAIT_MS)


def test_a_recording_dropped_with_its_mission_opens(open_window, recording, mission_file, qtbot):
    window = open_window()
    drop(window, recording, mission_file)
    qtbot.waitUntil(lambda: window.page is not None, timeout=WAIT_MS)
    assert window.page.strip.kind == "REPLAY"
    window.show_welcome()
    assert window.centralWidget().recent.item(0).text().startswith("pass.kiss")


def test_a_dropped_recording_that_no_mission_decodes_asks_for_one(open_window, recording, mission_file, qtbot):
    window = open_window()
    drop(window, recording)
    qtbot.waitUntil(lambda: window.findChild(MissionDialog) is not None, timeout=WAIT_MS)
    dialog = window.findChild(MissionDialog)
    dialog.mission.insertItem(0, str(mission_file))
    dialog.mission.setCurrentIndex(0)
    dialog.accept()
    qtbot.waitUntil(lambda: window.page is not None, timeout=WAIT_MS)
    assert window.page.context.telemetry.latest("speed").value == 99


def test_dropped_elements_are_used(replay, data, qtbot):
    window = replay()
    drop(window, data("lightsail2-operator/lightsail2.tle"))
    qtbot.waitUntil(lambda: window.page.context.elements is not None, timeout=WAIT_MS)
    assert window.page.context.elements.catalog_number == 44420


def test_the_dialog_connects_two_links_archives_and_asks_before_leaving(
    open_window, recording, mission_file, private_home, qtbot
):
    window = open_window()
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as two:
        window.opener.ask_to_connect(str(mission_file))
        dialog = window.findChild(ConnectDialog)
        dialog.links[0].kind.setCurrentIndex(1)
        dialog.links[0].address.setText(f"127.0.0.1:{one.getsockname()[1]}")
        dialog.add_row(f"tcp://127.0.0.1:{two.getsockname()[1]}")
        dialog.accept()
        strip = window.page.strip
        with one.accept()[0] as modem, two.accept()[0]:
            modem.sendall(recording.read_bytes())
            qtbot.waitUntil(lambda: strip.readings["frames"].text == "101 / 1", timeout=WAIT_MS)
            qtbot.waitUntil(lambda: strip.readings["links"].text == "● 2 up", timeout=WAIT_MS)
    assert strip.kind == "LIVE" and window.page.opened.path.parent == private_home / "data" / "archives"
    qtbot.waitUntil(lambda: strip.readings["links"].tone != "good", timeout=WAIT_MS)
    window.opener.open_recording(recording)
    window.findChild(QMessageBox).button(QMessageBox.Cancel).click()
    assert window.page.opened.is_recording_a_link


def test_the_desktop_entry_starts_this_installation(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_data_path", lambda: tmp_path)
    monkeypatch.setattr("sys.executable", "/my $env/python")
    assert 'Exec="/my \\\\$env/python" -m flinders.app.cli.main' in install_desktop_entry().read_text()
    assert (tmp_path / "icons/hicolor/scalable/apps/flinders.svg").exists()


def test_space_works_the_control_in_focus_and_otherwise_plays(replay, panel, qtbot):
    window = replay()
    parameters, playback = panel(window, "Parameters"), window.page.opened.source
    playback.seek(1.6e9)
    parameters.list.setFocus()
    parameters.list.setCurrentIndex(parameters.model.index(1, 2))
    qtbot.keyClick(parameters.list, Qt.Key_Space)
    assert (parameters.model.plotted, playback.playing) == (["volts"], False)
    window.show_workspace("monitor")
    (frames := panel(window, "Frames")).reveal()
    frames.rejected_only.setFocus()
    qtbot.keyClick(frames.rejected_only, Qt.Key_Space)
    assert (frames.rejected_only.isChecked(), playback.playing) == (True, False)
    window.page.setFocus()
    qtbot.keyClick(window.page, Qt.Key_Space)
    assert playback.playing


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_control_that_tab_reaches_shows_that_it_has_the_focus(replay, theme):
    window, kinds = replay(), set()
    window.set_theme(theme)
    for name in ("monitor", "passes"):
        window.show_workspace(name)
        QApplication.processEvents()
        for control in window.findChildren(QWidget):
            if control.isVisible() and control.isEnabled() and control.focusPolicy() & Qt.TabFocus:
                window.page.setFocus()
                before = control.grab().toImage()
                control.setFocus(Qt.TabFocusReason)
                if window.focusWidget() is control and not control.visibleRegion().isEmpty():
                    assert control.hasFocus(), QApplication.activeWindow()
                    assert control.grab().toImage() != before, control
                    kinds.add(type(control).__name__)
    assert kinds >= {"QTabBar", "QToolButton", "QPushButton", "QComboBox", "QLineEdit", "QTableView", "QCheckBox"}


def test_help_shows_the_log(open_window, expect_fault):
    window = open_window()
    expect_fault("<b>wheel</b>")
    with logging_failures():
        log_fault(KeyError("<b>wheel</b>"))
    next(each for each in window.findChildren(QAction) if each.iconText() == "Show the log").trigger()
    assert "KeyError: '<b>wheel</b>'" in window.findChild(QPlainTextEdit).toPlainText()


def test_the_welcome_page_describes_whichever_scenario_is_chosen(open_window):
    welcome, told = open_window().centralWidget(), set()
    for index in reversed(range(welcome.scenarios.count())):
        welcome.scenarios.setCurrentIndex(index)
        told.add(welcome.about.text())
    assert len(told) == welcome.scenarios.count() and "wrong sign" in welcome.about.text()


def test_a_replay_of_a_mission_with_no_commands_has_no_command_tab(open_window, recording, mission_file):
    assert "command" not in open_window(open_replay(recording, load_mission(mission_file))).page.workspaces.names
