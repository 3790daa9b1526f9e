"""Replays of real telemetry, with its gaps, wild samples and bad clocks."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from flinders.app.window.sources import open_replay
from flinders.core.utc import parse_utc
from flinders.drivers.files.missions.loading import load_mission

OPERATOR = "lightsail2-operator/frames.txt"
SATNOGS = "lightsail2-satnogs-export/44420-266-20210409T074243Z-all.csv"


def drawn(window, plot, name):
    window.page.refresh()
    plot.canvas.grab()
    times_s, values = plot.canvas.drawn[name]
    view = window.page.view
    return values[(times_s >= view.start_s) & (times_s <= view.end_s)]


@pytest.mark.parametrize("name", [OPERATOR, SATNOGS])
def test_lightsail_fills_the_field_wheel_and_attitude_panels(open_window, panel, data, qtbot, name):
    elements = data("lightsail2-operator/lightsail2.tle")
    window = open_window(open_replay(data(name), load_mission("lightsail2"), elements))
    plots = {"@field.x": "Field", "@field.model": "Field", "@wheel_speed.1": "Wheel", "@rates.z": "Rates"}
    for series, title in (plots | {"@angles.yaw": "Inertial angles", "@rod_drive.x": "Firings"}).items():
        assert np.isfinite(drawn(window, panel(window, title), series)).sum() >= 30, series
    attitude = panel(window, "Attitude").scene
    qtbot.waitUntil(lambda: attitude.pose is not None and not attitude.pose.stale)
    assert attitude.pose.nadir_body is not None

    opened_s = window.page.view.start_s
    qtbot.keyClick(window, Qt.Key_BracketLeft)
    assert window.page.view.now_s <= opened_s and window.page.opened.source.status().last_frame_age_s < 30

    qtbot.keyClick(window, Qt.Key_Home)
    assert np.isnan(drawn(window, panel(window, "Field"), "@field.x")).sum() > 20
    # The onboard clock is at times reset to 2010, or to zero.
    assert window.page.view.start_s > parse_utc("2019-06-01")


def test_the_strip_says_when_the_onboard_clock_is_wrong(open_window, data):
    window = open_window(open_replay(data(SATNOGS), load_mission("lightsail2")))
    replay, captions = window.page.opened.source, set()
    for time_s in np.linspace(*replay.span, 60):
        replay.seek(time_s)
        window.page.refresh_status()
        captions.add(window.page.strip.readings["clock"].caption)
    assert captions == {"UTC", "▲ Onboard clock is wrong"}


def test_panels_keep_their_proportions_in_a_larger_window_and_in_the_next_run(open_window, panel, data, qtbot):
    def shares(window):
        area = window.page.workspaces.current
        docks = [area.docks[panel(window, title)] for title in ("Field", "Wheel", "Attitude")]
        return np.array([(dock.width() / area.width(), dock.height() / area.height()) for dock in docks])

    window = open_window(open_replay(data(OPERATOR)))
    area = window.page.workspaces.current
    area.resizeDocks([area.docks[panel(window, "Wheel")]], [190], Qt.Vertical)
    qtbot.waitUntil(lambda: shares(window)[1, 1] > 0.27)
    area.settle()
    area.settle()
    chosen = shares(window)
    window.resize(1900, 1400)
    qtbot.waitUntil(lambda: area.height() > 1200 and np.allclose(shares(window), chosen, atol=0.02))
    window.close()
    window = open_window(open_replay(data(OPERATOR)))
    qtbot.waitUntil(lambda: np.allclose(shares(window), chosen, atol=0.02))
