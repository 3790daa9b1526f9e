"""Leaving one source for another. `test_on_x11.py` walks every such way at random."""

import socket
import threading

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from flinders.app.window.preferences import ReplayChoices, preferences
from flinders.app.window.sources import open_live, open_replay, open_replay_as_chosen
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.shared.mission_choice import MissionDialog

WAIT_MS = 60_000


@pytest.fixture
def link():
    with socket.create_server(("127.0.0.1", 0)) as modem:
        yield f"tcp://127.0.0.1:{modem.getsockname()[1]}"


def open_first_recent(window):
    recent = window.centralWidget().recent
    recent.itemActivated.emit(recent.item(0))


def test_the_demo_opens_after_a_source_has_been_closed(open_window, recording, mission_file, qtbot):
    window = open_window(open_replay(recording, load_mission(mission_file)))
    for _ in range(2):
        qtbot.keyClick(window, Qt.Key_W, Qt.ControlModifier)
        assert window.page is None
        QApplication.sendPostedEvents(None, QEvent.DeferredDelete)
        qtbot.keyClick(window, Qt.Key_D, Qt.ControlModifier)
        assert window.page.opened.simulator


def test_a_recording_that_is_slow_to_open_does_not_replace_a_link_opened_since(
    open_window, recording, mission_file, link, monkeypatch, qtbot
):
    window, may_finish, closed = open_window(), threading.Event(), threading.Event()

    def slowly(path, choices, progress):
        may_finish.wait(60)
        opened = open_replay_as_chosen(path, choices)
        opened.resources.callback(closed.set)
        return opened

    monkeypatch.setattr("flinders.app.window.sources.open_replay_as_chosen", slowly)
    window.opener.open_recording(recording, str(mission_file))
    window.show_source(open_live([link], load_mission(mission_file)))
    may_finish.set()
    qtbot.waitUntil(closed.is_set, timeout=WAIT_MS)
    assert window.page.opened.is_recording_a_link


def test_a_source_whose_page_cannot_be_built_is_closed(open_window, mission_file, link, monkeypatch):
    window, opened, closed = open_window(), open_live([link], load_mission(mission_file)), []
    opened.resources.callback(closed.append, True)
    monkeypatch.setattr("flinders.app.window.source_page.SourcePage", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        window.show_source(opened)
    assert closed and window.page is None and window.centralWidget().demo_button.isEnabled()


def test_a_recent_file_opens_with_its_mission_from_any_folder(open_window, recording, mission_file, monkeypatch, qtbot):
    monkeypatch.chdir(mission_file.parent)
    open_window(open_replay_as_chosen(recording, ReplayChoices(mission=mission_file.name))).close()
    monkeypatch.chdir(mission_file.parent.parent)
    window = open_window()
    open_first_recent(window)
    qtbot.waitUntil(lambda: window.page is not None, timeout=WAIT_MS)
    assert window.page.context.telemetry.latest("speed").value == 99

    window.show_welcome()
    mission_file.unlink()
    open_first_recent(window)
    qtbot.waitUntil(lambda: window.findChild(MissionDialog) is not None, timeout=WAIT_MS)
    assert "mine.toml" in window.findChild(MissionDialog).problem.text()
    assert preferences(window.settings).recordings == [str(recording)]
