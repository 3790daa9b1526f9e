from flinders.app.window.main_window import MainWindow
from flinders.app.window.sources import open_replay
from flinders.drivers.files.missions.loading import load_mission

MISSION = 'format = 1\nname = "log"\ndictionary.table = {}\nroles.wheel_speed = { parameters = ["w"], unit = "rpm" }\n'
WAIT_MS = 60_000


def test_an_edit_reaches_the_open_window_and_a_mistake_leaves_the_mission_in_force(qtbot, tmp_path):
    table, path = tmp_path / "log.csv", tmp_path / "log.toml"
    table.write_text("utc,w\n2001-02-14T06:00:00Z,1\n2001-02-14T06:00:05Z,2\n")
    path.write_text(MISSION)
    window = MainWindow()
    qtbot.addWidget(window)
    window.show_source(open_replay(table, load_mission(path)))
    window.show()

    def wheel_rpm():
        return window.page.context.telemetry.latest("@wheel_speed.1").value

    assert wheel_rpm() == 2
    path.write_text(MISSION.replace("rpm", "Hz"))
    qtbot.waitUntil(lambda: wheel_rpm() == 120, timeout=WAIT_MS)

    path.write_text(MISSION.replace("rpm", "knots"))
    window.reload_mission()
    qtbot.waitUntil(lambda: window.page.banner.heading == "Not reloaded", timeout=WAIT_MS)
    assert wheel_rpm() == 120
    window.close()
