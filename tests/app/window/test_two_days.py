"""Two days of operations through the real window, with a restart between, and a second process watching."""

import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import probe
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMenu

from flinders.app.window.sources import open_live
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.protocol.framing import to_stream, wrap
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.history.notes_panel import NoteDialog
from flinders.widgets.shared.entry_dialog import EntryDialog

MONDAY_S, DAY_S, WAIT_MS = 1_700_438_400, 86_400, 120_000
NOTE = "<b>Wheel</b> & battery look warm"

# `flinders watch`, whose window also says what it shows whenever that changes.
WATCHER = """
import json, os, sys
from flinders.app.cli.main import main
from flinders.app.window.source_page import SourcePage

def refresh_and_tell(page, refresh=SourcePage.refresh_status):
    refresh(page)
    context = page.context
    seen = {
        "kind": page.strip.kind,
        "can_send": context.operations is not None,
        "passes": [each.frames for each in context.logbook.passes()],
        "notes": [each.text for each in context.logbook.notes()],
        "alarms": sum(each.source == "alarm" and "power" in each.message for each in context.source.events.events()),
        "power": context.telemetry.latest_number("power"),
    }
    with open(sys.argv[2] + ".new", "w") as file:
        json.dump(seen, file)
    os.replace(sys.argv[2] + ".new", sys.argv[2])

SourcePage.refresh_status = refresh_and_tell
main(["watch", sys.argv[1]])
"""


def submenu(parent, title):
    """Not by `QAction.menu`, after which PySide 6.7 takes the menu for deleted."""
    return next(each for each in parent.findChildren(QMenu) if each.title() == title)


class Operator:
    def __init__(self, qtbot, open_window, mission_file, modem):
        self.qtbot, self._modem, self._mission = qtbot, modem, load_mission(mission_file)
        self.window = open_window(open_live([modem.url], self._mission))

    @property
    def context(self):
        return self.window.page.context

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=WAIT_MS)

    def hear(self, start_s, speeds):
        mission, framing = self._mission, self._mission.spec.framing
        packets = encode_packets(mission.dictionary, "beacon", {"speed": speeds, "volts": 8.0, "note": "ok"})
        self._modem.send(
            b"".join(to_stream(framing, wrap(framing, each), start_s + n) for n, each in enumerate(packets))
        )
        self.until(lambda: start_s + len(speeds) - 1 in [each.end_s for each in self.context.logbook.passes()])

    def panel(self, workspace, title):
        self.window.show_workspace(workspace)
        panel = next(each for each in self.window.page.workspaces.current.docks if each.title == title)
        panel.reveal()
        return panel

    def choose(self, menu, caption):
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == caption).trigger()

    def dialog(self, kind):
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def fill_in(self, entries, edits_mission=False):
        dialog, before = self.dialog(EntryDialog), self.context
        for label, text in entries.items():
            dialog.lines[label].selectAll()
            self.qtbot.keyClicks(dialog.lines[label], text)
        self.qtbot.keyClick(dialog, Qt.Key_Return)
        assert not dialog.problem.text()
        self.until(lambda: not edits_mission or self.context is not before)

    def click_pass(self, number):
        passes = self.panel("history", "Past passes")
        self.until(lambda: len(passes.model.rows) == len(self.context.logbook.passes()))
        cell = passes.list.visualRect(passes.model.index(len(passes.model.rows) - number, 1))
        self.qtbot.mouseClick(passes.list.viewport(), Qt.LeftButton, pos=cell.center())
        return passes

    def go_home(self):
        self.window.close()
        self._modem.hang_up()


@pytest.fixture
def watcher(tmp_path):
    """Starts the second process, and gives what it shows."""
    told, processes = tmp_path / "watched.json", []

    def start(archive):
        processes.append(subprocess.Popen([sys.executable, "-c", WATCHER, archive, str(told)]))
        return lambda: json.loads(told.read_text()) if told.exists() else {}

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_passes_a_page_a_limit_and_a_note_outlast_a_restart_and_are_watched_live(
    qtbot, open_window, mission_file, watcher, tmp_path
):
    with closing(probe.Modem()) as modem:
        monday = Operator(qtbot, open_window, mission_file, modem)
        watched = watcher("mine")
        monday.hear(MONDAY_S, range(30))
        monday.window.show_workspace("pages")
        page_menu = monday.window.page.workspaces.current.workspace.editor.bar.page_menu
        monday.choose(page_menu, "New page…")
        monday.fill_in({"Title": "Power"})
        monday.choose(page_menu, "New derived value…")
        monday.fill_in({"Name": "power", "Expression": "volts * speed", "Unit": "W"}, edits_mission=True)
        plot = monday.panel("pages", "power")
        plot_menu = monday.window.page.workspaces.current.docks[plot].menu()
        monday.choose(submenu(plot_menu, "Limits"), "power…")
        monday.fill_in({"Warning above": "300"}, edits_mission=True)
        monday.until(lambda: watched().get("passes") == [30])
        monday.hear(MONDAY_S + 6000, range(10, 45))
        monday.choose(submenu(monday.window, "&Time"), "Write a &note…")
        qtbot.keyClicks((note := monday.dialog(NoteDialog)).text, NOTE)
        note.save.click()
        seen = {"kind": "WATCH", "can_send": False, "passes": [30, 35], "notes": [NOTE], "alarms": 1, "power": 352}
        monday.until(lambda: watched() == seen)
        monday.go_home()

        tuesday = Operator(qtbot, open_window, mission_file, modem)
        tuesday.hear(MONDAY_S + DAY_S, [5] * 20)
        assert [each[3:] for each in tuesday.context.logbook.passes()] == [(30, 0, 0, 0), (35, 1, 0, 1), (20, 0, 0, 0)]
        tuesday.window.show_workspace("pages")
        tabs = tuesday.window.page.workspaces.current.workspace.editor.bar.tabs
        tabs.setCurrentIndex([tabs.tabText(index) for index in range(tabs.count())].index("Power"))
        passes, view = tuesday.click_pass(2), tuesday.context.time_view
        assert view.start_s < MONDAY_S + 6000 < view.end_s < MONDAY_S + 6100
        tuesday.until(lambda: NOTE in [mark.label for mark in view.visible_marks()])
        passes.overlay.click()
        tuesday.hear(MONDAY_S + DAY_S + 20, [40] * 5)
        canvas = tuesday.panel("pages", "power").canvas
        tuesday.until(lambda: 320 in canvas.drawn.get("power", [[], []])[1] and "power" in canvas.overlaid)
        times_s, watts = canvas.overlaid["power"]
        assert ([*times_s[[0, -1]] - MONDAY_S - DAY_S], np.nanmin(watts), np.nanmax(watts)) == ([0, 34], 80, 352)
        tuesday.until(lambda: watched() == seen | {"passes": [30, 35, 25], "alarms": 2, "power": 320})

        tuesday.click_pass(2).report.click()
        (chooser := tuesday.dialog(QFileDialog)).fileSelected.emit(str(report := tmp_path / "pass.html"))
        chooser.close()
        tuesday.until(report.exists)
        tuesday.go_home()
    for words in (
        "&lt;b&gt;Mine&lt;/b&gt;: pass 2",
        "&lt;b&gt;Wheel&lt;/b&gt; &amp; battery",
        "above its warning limit of 300",
        ">power</text>",
    ):
        assert words in report.read_text("utf-8")
