"""A firing's torque and a reconstructed attitude, through the command line and the real window."""

import pytest

from flinders.app.cli.main import main
from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_replay, open_simulation
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.resources import FOLDER

PATIENCE_MS = 300_000
FIRED = """format = 1
model = "snap1"
watch = { history_s = 5000 }
[settings]
start = 2001-02-08T00:00:00Z
duration_s = 5000
bias_am2 = [-0.034, -0.036, 0.1]
assumed_dipole_am2 = [0.034, 0.036, -0.12]
assumed_thruster_torque_nm = [0, 0, 0]
thruster.offset_m = [-0.003, 0]
commands = [{ at_s = 2500, command = "FIRE", arguments = { duration_s = 3 } }]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fired")
    (folder / "fired.toml").write_text(FIRED)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit):
        patch.setenv("FLINDERS_HOME", str(folder))
        main(["simulate", str(folder / "fired.toml"), "--archive", str(folder / "fired.flinders")])
    lines = (FOLDER / "missions" / "snap1.toml").read_text("utf-8").splitlines()
    blind = [line for line in lines if not line.startswith(("angles =", "quaternion =", "rates =", "true_"))]
    (folder / "blind.toml").write_text("\n".join(blind), "utf-8")
    return folder


@pytest.fixture
def window(qtbot):
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    yield window
    window.close()


def panels(window):
    return {panel.title: panel for panel in window.page.workspaces.current.workspace.panels}


def test_the_command_line_gives_the_torque_and_the_command_that_feeds_it_forward(flinders, folder):
    found = flinders("firing", folder / "fired.flinders", "--json").json
    assert found["torque_mnm"] == pytest.approx([0, -0.15, 0], abs=0.015)
    assert found["offset_mm"] == pytest.approx(3, abs=0.3) and found["firings"] == 1
    assert found["command"]["arguments"]["y_mnm"] == pytest.approx(found["torque_mnm"][1], rel=1e-3)
    outcome = flinders("firing", folder / "fired.flinders", "--end", "2001-02-08T00:30Z")
    assert outcome.code == 2 and "no firing" in outcome.err


def test_one_action_fills_the_feed_forward_command_and_sends_nothing(window, folder, qtbot):
    window.show_source(open_simulation(load_scenario(folder / "fired.toml")), "thrusters")
    context, panel, proposed = window.page.context, panels(window)["Firing torque"], []
    qtbot.waitUntil(lambda: len(context.telemetry.samples("@field.x")[0]) > 990, timeout=PATIENCE_MS)
    context.on_propose(lambda *command: proposed.append(command))
    panel.task.button.click()
    qtbot.waitUntil(panel.fill.isEnabled, timeout=PATIENCE_MS)
    panel.fill.click()
    assert proposed[0][0] == "SET_THRUSTER_TORQUE" and proposed[0][1]["y_mnm"] == pytest.approx(-0.15, abs=0.015)
    assert window.page.workspaces.current.workspace.title == "Command"
    assert not context.operations.desk.history()


def test_a_spacecraft_that_sends_no_attitude_has_one_reconstructed_and_marked_so(window, folder, qtbot):
    window.show_source(open_replay(folder / "fired.flinders", load_mission(folder / "blind.toml")))
    shown, telemetry = panels(window), window.page.context.telemetry
    shown["Reconstruction"].task.button.click()
    qtbot.waitUntil(lambda: "reconstructed, σ" in shown["Attitude"].caption.text(), timeout=PATIENCE_MS)
    assert shown["Angles, reconstructed"].isVisible() and shown["Rates, reconstructed"].isVisible()
    table = shown["Angles, reconstructed"].table()
    assert table.header[2::2] == ["Pitch (deg)", "σ (deg)"]
    lowest_deg = min(row[2] for row in table.rows)
    assert lowest_deg == pytest.approx(telemetry.samples("true_pitch")[1].min(), abs=2) and lowest_deg < -10
