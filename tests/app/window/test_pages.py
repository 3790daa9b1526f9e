"""Pages, as an operator builds them in the window."""

import json
from pathlib import Path

import PySide6
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QMenu

from flinders.app.window.sources import open_live, open_replay
from flinders.core.commanding.stack import parse_stack
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.protocol.framing import to_stream, wrap
from flinders.drivers.files.home import config_folder
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.shared.entry_dialog import EntryDialog

WAIT_MS = 60_000
SHARED_PAGE = Path(__file__).parents[2] / "compatibility" / "pages1" / "page.toml"


@pytest.fixture
def replay(open_window, recording, mission_file):
    return lambda: open_window(open_replay(recording, load_mission(mission_file)))


def choose(menu, *captions):
    for caption in captions:
        menu.aboutToShow.emit()
        action = next(each for each in menu.actions() if each.text() == caption)
        menu = next((each for each in menu.findChildren(QMenu) if each.menuAction() is action), None)
    action.trigger()


def answer(window, **texts):
    """Fills in the open dialog and confirms it. Returns its refusal, if any."""
    dialog = next(each for each in window.findChildren(EntryDialog) if each.isVisible())
    for label, text in texts.items():
        dialog.lines[label.replace("_", " ")].setText(text)
    QTest.keyClick(dialog, Qt.Key_Return)
    return dialog.problem.text() if dialog.isVisible() else ""


def pick_file(window, path):
    dialog = next(each for each in window.findChildren(QFileDialog) if each.isVisible())
    dialog.fileSelected.emit(str(path))
    dialog.close()


def drag(tree, row, target):
    carried = tree.model.mimeData([tree.model.index(row, 0)])
    place = (QPointF if PySide6.__version_info__ >= (6, 12) else QPoint)(5, 5)
    QApplication.sendEvent(target, QDragEnterEvent(place, Qt.CopyAction, carried, Qt.LeftButton, Qt.NoModifier))
    QApplication.sendEvent(target, QDropEvent(QPointF(5, 5), Qt.CopyAction, carried, Qt.LeftButton, Qt.NoModifier))


def bar_of(window):
    window.show_workspace("pages")
    return window.page.workspaces.current.workspace.editor.bar


def menu_of(window, panel):
    return window.page.workspaces.current.docks[panel].menu()


def test_parameters_are_found_from_the_keyboard_plotted_on_a_page_and_remembered(replay, panel, qtbot):
    window = replay()
    qtbot.keyClick(window, Qt.Key_F, Qt.ControlModifier)
    for text in ("battery\r", "sp*\r"):
        qtbot.keyClicks(window.focusWidget(), text)
    plot = panel(window, "volts")
    qtbot.waitUntil(lambda: bool(plot.canvas.drawn), timeout=WAIT_MS)
    assert set(plot.canvas.drawn["volts"][1]) == {7.5}
    window.close()
    assert replay().page.context.pages.current.plots() == [("volts", ["volts"]), ("speed", ["speed"])]


def test_a_page_is_built_by_dragging_and_shared_as_a_file(replay, panel, tmp_path):
    bar = bar_of(window := replay())
    choose(bar.page_menu, "New page…")
    assert "already" in answer(window, Title="Pass")
    answer(window, Title="Mine")
    tree = panel(window, "Parameters")
    drag(tree, 0, panel(window, "Plot"))
    drag(tree, 2, bar.buttons["values"])
    drag(tree, 1, panel(window, "Values"))
    choose(menu_of(window, panel(window, "speed")), "Value range…")
    assert "greater" in answer(window, From="5", To="5")
    answer(window, From="-10", To="200")
    assert panel(window, "speed").canvas.fixed_range == (-10, 200)
    choose(bar.page_menu, "Save as a file…")
    pick_file(window, tmp_path / "shared.toml")
    choose(bar.page_menu, "Delete…")
    answer(window)
    assert window.page.context.pages.titles == ["Pass"]
    window.opener.open_dropped([tmp_path / "shared.toml"])
    assert [(each.parameters, each.range) for each in window.page.context.pages.current.panels[:2]] == [
        (("speed",), (-10, 200)),
        (("note", "volts"), None),
    ]


def test_an_empty_panel_brings_the_tree_to_fill_it_from_once(replay):
    window = replay()
    bar = bar_of(window)
    for kind in ("plot", "values"):
        bar.buttons[kind].click()
        assert [each.title for each in window.page.workspaces.current.docks].count("Parameters") == 1


def test_a_page_that_names_a_missing_parameter_opens_and_says_which(replay, panel, qtbot):
    choose(bar_of(window := replay()).page_menu, "Open a page file…")
    pick_file(window, SHARED_PAGE)
    grid, xy = panel(window, "Values"), panel(window, "X-Y plot")
    xy.reveal()
    qtbot.waitUntil(lambda: xy.caption.text() == "100 points" and bool(grid.tiles.readouts), timeout=WAIT_MS)
    assert any("retired_sensor" in label.text() and label.isVisible() for label in grid.findChildren(QLabel))
    assert [(each.text, each.tone) for each in grid.tiles.readouts] == [("99", "warning")]
    assert [run.state for run in panel(window, "States").canvas.drawn["@mode"]] == ["=<h1>A1</h1>"]


def test_any_panel_joins_a_page_and_is_still_in_its_own_workspace(replay, panel):
    window = replay()
    wheel = panel(window, "Wheel")
    choose(menu_of(window, wheel), "Add to a page", "Pass")
    choose(bar_of(window).panel_menu, "Orbit", window.page.context.panels_of("orbit")[0].title)
    for name in ("pages", "monitor", "pages"):
        window.show_workspace(name)
        assert wheel in window.page.workspaces.current.panels_on_show()
        assert wheel.legend.isVisible()
    choose(menu_of(window, wheel), "Remove from this page")
    assert len(window.page.context.pages.current.panels) == 5
    QApplication.sendPostedEvents(None, QEvent.DeferredDelete)
    window.show_workspace("monitor")
    assert wheel.isVisible()


def test_moving_a_panel_changes_the_page_and_looking_does_not(replay, panel, qtbot):
    bar_of(window := replay())
    store, area = window.page.context.pages, window.page.workspaces.current
    for size in ((1366, 768), (1500, 900)):
        window.resize(*size)
        QApplication.processEvents()
        area.settle()
    assert not store.folder.exists()
    area.splitDockWidget(area.docks[panel(window, "Wheel speed")], area.docks[panel(window, "Alarms")], Qt.Vertical)
    qtbot.waitUntil(lambda: store.current.column[0].panel[-1].title == "Alarms", timeout=WAIT_MS)


def test_opening_on_a_page_and_reloading_the_mission_leave_the_page_as_it_was(replay, qtbot):
    bar_of(window := replay())
    before, earlier = window.page.context.pages.current, window.page
    qtbot.keyClick(window, Qt.Key_F5)
    qtbot.waitUntil(lambda: window.page is not earlier and window.page.isVisible(), timeout=WAIT_MS)
    window.page.workspaces.current.settle()
    assert window.page.context.pages.current == before
    assert not window.page.context.pages.folder.exists()


def test_a_page_chosen_before_the_window_shows_has_its_borrowed_panels(replay):
    bar_of(window := replay())
    window.hide()
    window.page.context.pages.create("Mine")
    window.show()
    assert [each.title for each in window.page.workspaces.current.panels_on_show()] == ["Plot", "Parameters"]


def test_finding_again_replaces_the_last_search(replay, panel, qtbot):
    window = replay()
    for text in ("bat", "spe"):
        qtbot.keyClick(window, Qt.Key_F, Qt.ControlModifier)
        qtbot.keyClicks(window.focusWidget(), text)
    assert panel(window, "Parameters").search.text() == "spe"


def test_what_the_last_release_had_plotted_is_carried_over_once(replay):
    plotted = {"format": 1, "monitor": {"plotted": {"mine": ["volts", "gone"]}}}
    (config_folder() / "settings.json").write_text(json.dumps(plotted))
    store = (window := replay()).page.context.pages
    assert store.current.parameters == ["volts", "gone"]
    store.delete("Plots")
    window.close()
    assert replay().page.context.pages.titles == ["Pass"]


def test_filters_list_what_is_plotted_out_of_limits_or_changing(replay, panel, qtbot):
    tree = panel(replay(), "Parameters")
    tree.model.toggled.emit(1)
    for kind, names in (("Plotted", ["volts"]), ("Out of limits", ["speed"]), ("Changing", ["speed"])):
        tree.filter.setCurrentText(kind)
        qtbot.waitUntil(lambda names=names: [row.item.name for row in tree.model.rows] == names, timeout=WAIT_MS)


def test_a_derived_value_and_its_limit_go_into_the_mission_file(replay, panel, mission_file, qtbot):
    mission_file.write_text(before := mission_file.read_text().replace("[roles]", "# Why.\n[roles]"))
    choose(bar_of(window := replay()).page_menu, "New derived value…")
    assert "Did you mean 'volts'" in answer(window, Name="work", Expression="volt * speed")
    assert mission_file.read_text() == before
    answer(window, Expression="volts * speed")
    qtbot.waitUntil(lambda: "work" in window.page.context.mission.dictionary.parameters, timeout=WAIT_MS)
    choose(menu_of(window, panel(window, "work")), "Limits", "work…")
    assert "Use a point" in answer(window, Critical_above="1,5")
    answer(window, Critical_above="700")
    qtbot.waitUntil(lambda: "work" in window.page.context.mission.limits, timeout=WAIT_MS)
    plot = panel(window, "work")
    qtbot.waitUntil(lambda: bool(plot.legend.entries), timeout=WAIT_MS)
    assert (plot.legend.entries[0].reading, plot.curves[0].limits) == ("742.5", ((700, "critical"),))
    assert "# Why.\n[roles]" in mission_file.read_text()


@pytest.mark.parametrize("is_table", [False, True])
def test_a_mission_with_no_file_is_copied_and_the_window_goes_on_with_the_copy(open_window, tmp_path, qtbot, is_table):
    mission = load_mission("lightsail2")
    (packet,) = encode_packets(mission.dictionary, "beacon", {"wheel_rpm": [30], "time": 1.6e9})
    framing, recording = mission.spec.framing, tmp_path / ("a.csv" if is_table else "a.kiss")
    table = b"time,wheel_rpm\n2020-09-13T12:26:40Z,30\n2020-09-13T12:26:41Z,30\n"
    recording.write_bytes(table if is_table else to_stream(framing, wrap(framing, packet), 1.6e9))
    window = open_window(open_replay(recording, None if is_table else mission))
    choose(bar_of(window).page_menu, "New derived value…")
    answer(window, Name="hertz", Expression="wheel_rpm / 60")
    pick_file(window, tmp_path / "copy.toml")
    qtbot.waitUntil(lambda: window.page.context.mission.path == tmp_path / "copy.toml", timeout=WAIT_MS)
    assert window.page.context.telemetry.latest("hertz").value == 0.5


def test_a_typed_time_is_gone_to(replay, qtbot):
    window = replay()
    qtbot.keyClick(window, Qt.Key_G, Qt.ControlModifier)
    assert "Time" in answer(window, **{"Time (UTC)": "teatime"})
    answer(window, **{"Time (UTC)": "12:27:00"})
    assert window.page.view.time_at(0.5) == pytest.approx(1.6e9 + 20, abs=1e-3)


def test_a_frames_field_marks_its_bytes(replay, panel, qtbot):
    (frames := panel(replay(), "Frames")).reveal()
    qtbot.waitUntil(lambda: bool(frames.model.rows), timeout=WAIT_MS)
    frames.list.setCurrentIndex(frames.model.index(1, 0))
    assert frames.fields.cells(0).texts == ("speed", "22", "00 63", "99 rpm")
    frames.field_list.setCurrentIndex(frames.fields.index(1, 0))
    assert [mark.cursor.selectedText() for mark in frames.detail.extraSelections()] == ["40", "f0", "00", "00"]


def test_the_queue_is_saved_as_a_stack_that_loads_again(open_window, panel, tmp_path, qtbot):
    window = open_window(opened := open_live([], mission := load_mission("snap1")))
    first = 'format = 1\n[[step]]\ncommand = "SET_WHEEL"\narguments = { rpm = -2500 }\nwait_for = "sent"\ndelay_s = 3\n'
    for text in (first, 'format = 1\n[[step]]\ncommand = "SET_GPS"\narguments = { power = "on" }\n'):
        opened.operations.desk.enqueue_stack(parse_stack(text + text.removeprefix("format = 1"), mission, ""))
    bar_of(window)
    qtbot.waitUntil(lambda: bool(panel(window, "Queue").model.rows), timeout=WAIT_MS)
    panel(window, "Queue").buttons["Save…"].click()
    delay = window.findChild(EntryDialog).delays[1]
    delay.setText("-1")
    assert "step 2" in answer(window)
    delay.setText("7")
    answer(window)
    pick_file(window, tmp_path / "stack.toml")
    steps = parse_stack((tmp_path / "stack.toml").read_text(), mission, "")
    assert [(step.arguments, step.wait_for, step.delay_s) for step in steps[:3]] == [
        ({"rpm": -2500}, "sent", 3),
        ({"rpm": -2500}, "verified", 7),
        ({"power": "on"}, "verified", 0),
    ]
    assert opened.operations.desk.queued_count == 4
