import pytest

from flinders.app.window.main_window import MainWindow
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.protocol.framing import to_stream, wrap
from flinders.drivers.files.missions.loading import load_mission

MISSION = """
format = 1
name = "mine"
title = "<b>Mine</b>"
[framing]
layers = ["ax25", "ccsds"]
[limits]
speed = { warning = [-50, 50] }
[roles]
wheel_speed = { parameters = ["speed"] }
mode = { parameters = ["note"] }
[dictionary.packets.beacon]
apid = 5
fields = [
    { name = "speed", type = "int16", unit = "rpm" },
    { name = "volts", type = "float32", unit = "<i>V</i>", description = "Battery <img src=x>" },
    { name = "note", type = "text", bytes = 16 },
]
"""


@pytest.fixture
def open_window(qtbot):
    """`open_window(opened)` is a window on that source, or else on the welcome page."""
    windows = []

    def show(opened=None):
        windows.append(window := MainWindow())
        window.resize(1366, 768)
        window.show_source(opened) if opened else window.show_welcome()
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        return window

    yield show
    for window in windows:
        window.close()
        window.deleteLater()


@pytest.fixture
def panel():
    return lambda window, title: next(each for each in window.page.workspaces.current.docks if each.title == title)


@pytest.fixture
def mission_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(MISSION)
    return path


@pytest.fixture
def recording(tmp_path, mission_file):
    """A hundred beacons a second apart, in which `speed` counts from 0, and then a frame of junk."""
    mission = load_mission(mission_file)
    framing = mission.spec.framing
    packets = encode_packets(mission.dictionary, "beacon", {"speed": range(100), "volts": 7.5, "note": "=<h1>A1</h1>"})
    frames = [*(wrap(framing, packet) for packet in packets), b"junk"]
    path = tmp_path / "pass.kiss"
    path.write_bytes(b"".join(to_stream(framing, frame, 1.6e9 + min(n, 99)) for n, frame in enumerate(frames)))
    return path
