import time
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication, QFileDialog

from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_live
from flinders.app.workspaces.passes.pass_watch import PassWatch
from flinders.core.physics.elements import ElementSet, tle_text
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.command.confirmation import CommandListDialog
from flinders.widgets.shared.text import format_time

PATIENCE_MS = 120_000


@pytest.fixture
def window(qapp):
    window = MainWindow()
    window.show()
    connect(window)
    yield window
    window.close()


def connect(window):
    window.show_source(open_live(["udp://127.0.0.1:0"], load_mission("snap1")))


def panels(window, name):
    window.show_workspace(name)
    return {panel.title: panel for panel in window.page.workspaces.current.workspace.panels}


def fill(form, values):
    for label, value in values.items():
        form.set(label, value)
    form.edited.emit()


def test_pasted_elements_and_a_station_give_passes_everywhere_and_are_remembered(qtbot, window):
    shown, context = panels(window, "passes"), window.page.context
    elements = ElementSet.from_altitude(time.time(), 700e3, 98, name="<b>MINE</b>", catalog_number=7)
    QApplication.clipboard().setText(" ".join(tle_text(elements).split(" ")).replace("  ", " "))
    shown["Elements"].paste.click()
    assert "Spaces may have been lost" in shown["Elements"].note.text()
    QApplication.clipboard().setText(tle_text(elements) + tle_text(replace(elements, name="OTHER", catalog_number=8)))
    shown["Elements"].paste.click()
    shown["Elements"].satellites.activated.emit(0)
    fill(shown["Station"].form, {"Latitude (°)": "95", "Longitude (°)": "0"})
    assert "latitude is 95°" in shown["Station"].note.text()
    fill(shown["Station"].form, {"Latitude (°)": "51,24"})
    assert "Use a point for decimals" in shown["Station"].note.text()
    fill(shown["Station"].form, {"Latitude (°)": "51.24 N", "Longitude (°)": "0.59°w"})

    qtbot.waitUntil(lambda: bool(context.next_pass and shown["Passes"].passes.rows), timeout=PATIENCE_MS)
    assert context.next_pass.aos_s == shown["Passes"].passes.rows[0].start_s
    assert context.next_pass[:2] in context.operations.desk.passes
    context.time_view.follow(86400)
    qtbot.waitUntil(
        lambda: {each.label for each in context.time_view.visible_intervals()} >= {"Pass"}, timeout=PATIENCE_MS
    )
    assert not window.grab().isNull()
    assert [panel.message for panel in shown.values()] == [""] * len(shown)
    qtbot.waitUntil(shown["Tracking"].start.isEnabled, timeout=PATIENCE_MS)
    assert PassWatch.of(context).model.site.longitude_deg == -0.59
    fill(shown["Equipment"].form, {"Travel (°)": "0, 360"})
    shown["Tracking"].start.click()
    qtbot.waitUntil(lambda: "Correct the entry" in shown["Tracking"].trouble.text(), timeout=PATIENCE_MS)
    fill(shown["Equipment"].form, {"Travel (°)": ""})
    shown["Tracking"].start.click()
    qtbot.waitUntil(lambda: "address of rotctld" in shown["Tracking"].trouble.text(), timeout=PATIENCE_MS)

    connect(window)
    qtbot.waitUntil(lambda: window.page.context.next_pass is not None, timeout=PATIENCE_MS)
    assert window.page.context is not context
    assert window.page.context.elements.name == "<b>MINE</b>"


def test_a_file_of_fixes_is_fitted_and_tracked_with(qtbot, window, data):
    shown = panels(window, "orbit")
    fit = shown["Orbit fit"]
    fit.fit_telemetry.click()
    qtbot.waitUntil(lambda: "No GPS fix" in fit.note.text(), timeout=PATIENCE_MS)
    qtbot.waitUntil(fit.fit_file.isEnabled, timeout=PATIENCE_MS)
    fit.fit_file.click()
    dialog = fit.findChild(QFileDialog)
    dialog.fileSelected.emit(str(data("orbit-grace/grace_a.csv")))
    dialog.close()
    qtbot.waitUntil(fit.track.isEnabled, timeout=PATIENCE_MS)
    assert dict(fit.readout.rows)["Nodal period"].startswith("5633.2")
    assert len(list(shown["Residuals"].table().rows)) == 4321
    assert shown["Firings found"].message.startswith("No firing")
    fit.track.click()
    assert window.page.context.elements.sets[0].inclination_deg == pytest.approx(89.02, abs=0.01)


@pytest.mark.parametrize("changes", [{}, {"Within (days)": 150}, {"Ahead by (°)": 80}])
def test_the_examples_figures_never_become_firings(window, changes):
    planner = panels(window, "orbit")["Phasing planner"]
    fill(planner.form, changes)
    planner.queue.click()
    assert "still the example's figures" in planner.note.text() and "Higher by" in planner.note.text()
    assert not planner.findChild(CommandListDialog) and not window.page.context.operations.desk.records()


def test_the_planner_takes_no_comma_for_a_decimal_point(window):
    planner = panels(window, "orbit")["Phasing planner"]
    fill(planner.form, {"Higher by (m)": "-1,500"})
    assert "'-1,500' is not a number" in planner.note.text() and not planner.queue.isEnabled()


def test_a_plans_first_firings_are_shown_and_then_held_in_the_queue(window):
    shown, desk = panels(window, "orbit"), window.page.context.operations.desk
    planner = shown["Phasing planner"]
    fill(planner.form, {"Ahead by (°)": -1, "Higher by (m)": 0, "Decay (m/day)": 0, "Altitude (km)": 650})
    planner.queue.click()
    assert "against the velocity" in planner.note.text()
    fill(planner.form, {"Ahead by (°)": 20})
    planner.queue.click()
    raising = [round(time_s) for time_s, step_m in shown["Firing schedule"].firings.rows if step_m > 0]
    dialog = planner.findChild(CommandListDialog)
    assert dialog.list.toPlainText().splitlines() == [f"▲ FIRE duration_s=3 start_s={format_time(t)}" for t in raising]
    assert not desk.records()
    dialog.confirm.click()
    queued = [(each.name, each.release, *each.arguments.values()) for each in desk.records()]
    assert queued == [("FIRE", "by hand", 3, time_s) for time_s in raising] != []
