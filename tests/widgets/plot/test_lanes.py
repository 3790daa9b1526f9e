import numpy as np

from flinders.core.telemetry.series import SeriesStore
from flinders.widgets.plot.lanes import Lane, LaneCanvas
from flinders.widgets.plot.time_view import TimeView
from flinders.widgets.shared.theme import colour


def lanes_of(qtbot, lanes, times_s, columns):
    store, view = SeriesStore(), TimeView()
    store.add_samples("packet", times_s, columns)
    view.show_range(times_s[0] - 1, times_s[-1] + 5)
    canvas = LaneCanvas(view, store, lanes)
    qtbot.addWidget(canvas)
    canvas.resize(800, 300)
    image, area = canvas.grab().toImage(), canvas.area()

    def inked(lane, time_s, height):
        y = area.top() + (lane + 1 - height) * area.height() / len(lanes)
        return image.pixelColor(int(canvas.x_of(time_s, area)), int(y)) == colour(lanes[lane].tone)

    return inked


def test_a_rod_pulse_lasts_its_time_on_and_has_its_sign(qtbot):
    lane = Lane("rod", "Rod", "x", "s", signed=True, full_scale=4)
    inked = lanes_of(qtbot, [lane], np.array([0.0, 5, 10]), {"rod": np.array([3.0, 0, -2])})
    assert [inked(0, time_s, 0.6) for time_s in (2.5, 3.5, 6, 11)] == [True, False, False, False]
    assert [inked(0, time_s, 0.4) for time_s in (2.5, 11, 12.5)] == [False, True, False]


def test_one_shot_in_a_day_shows_in_its_own_lane_of_sixteen(qtbot):
    columns = {f"t{n}": np.zeros(86_400) for n in range(16)}
    columns["t11"][40_000] = 1
    lanes = [Lane(name, name, "gold", "shots") for name in columns]
    inked = lanes_of(qtbot, lanes, np.arange(86_400.0), columns)
    fired = [n for n in range(16) if any(inked(n, time_s, 0.5) for time_s in range(39_700, 40_300, 50))]
    assert fired == [11]
