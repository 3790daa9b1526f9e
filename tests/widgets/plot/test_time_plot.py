import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from flinders.core.mission.roles import FIELD_MAGNITUDE
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.monitor.role_plots import MODEL_MAGNITUDE, field_plot
from flinders.widgets.plot.curves import Curve
from flinders.widgets.plot.time_plot import TimePlot
from flinders.widgets.plot.time_view import TimeMark, TimeView
from flinders.widgets.shared.theme import colour

T0 = 1_600_000_000.0


@pytest.fixture
def plot_of(qtbot):
    def make(times_s, values, curve=None, **options):
        store, view = SeriesStore(), TimeView()
        store.add_samples("packet", T0 + np.asarray(times_s, float), {"v": np.asarray(values, float)})
        view.advance(T0 + max(times_s))
        view.show_range(T0 + min(times_s) - 1, T0 + max(times_s) + 1)
        plot = TimePlot("Test", store, view, [curve or Curve("v", "V", "x")], unit="rpm", **options)
        qtbot.addWidget(plot)
        plot.resize(700, 240)
        plot.show()
        plot.refresh()
        return plot, store, view

    return make


def ink(plot):
    """Which pixels of the data's area have the curve's reddish colour."""
    image = plot.canvas.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4).astype(int)
    return pixels[..., 2] - pixels[..., 0] > 40


def column(plot, time_s):
    return round(plot.canvas.x_of(T0 + time_s, plot.canvas.area()))


def test_an_infinity_and_a_nan_are_gaps_and_do_not_set_the_scale(plot_of):
    values = np.arange(20.0)
    values[[5, 12]] = np.inf, np.nan
    plot, _, _ = plot_of(range(20), values)
    drawn = ink(plot).any(axis=0)
    assert [drawn[column(plot, t)] for t in (3.5, 5, 8.5, 12, 15.5)] == [True, False, True, False, True]
    assert plot.canvas.value_range == pytest.approx((0, 19), abs=1.5)


def test_a_silence_is_not_bridged(plot_of):
    plot, _, _ = plot_of([*range(50), *range(150, 200)], np.ones(100))
    assert not ink(plot)[:, column(plot, 55) : column(plot, 145)].any()


def test_a_lone_sample_between_silences_is_drawn(plot_of):
    plot, _, _ = plot_of([*range(50), 400, *range(750, 800)], np.ones(101))
    assert ink(plot)[:, column(plot, 400) - 2 : column(plot, 400) + 3].any()


@pytest.mark.parametrize("ignore_wild", [False, True])
def test_a_spike_of_one_sample_in_a_million_reaches_the_top(plot_of, ignore_wild):
    values = np.sin(np.arange(1_000_000) / 1e5)
    values[600_001], values[600_002] = 500, np.nan
    plot, _, _ = plot_of(range(1_000_000), values, ignore_wild=ignore_wild)
    assert ink(plot)[:25, column(plot, 600_001) - 2 : column(plot, 600_001) + 3].any()
    assert (plot.canvas.value_range[1] < 2) == ignore_wild


def test_a_lasting_excursion_is_never_left_off_the_scale(plot_of):
    plot, _, _ = plot_of(range(300), [*np.sin(range(290)), *[500] * 10], ignore_wild=True)
    ink(plot)
    assert plot.canvas.value_range[1] > 500


@pytest.mark.parametrize("values", [[0, 0], [7, 7], [-1e308, 1e308], [1e-320, 2e-320], [1e15, 1e15 + 0.125]])
def test_any_finite_values_can_be_drawn(plot_of, values):
    plot, _, _ = plot_of([0, 1], values)
    assert ink(plot).any()


def test_an_angle_that_wraps_is_not_joined_across_the_plot(plot_of):
    plot, _, _ = plot_of(range(6), [160, 170, 179, -172, -160, -150], Curve("v", "Yaw", "x", period=360))
    assert not ink(plot)[:, column(plot, 2.5)].any()


def test_samples_out_of_order_are_all_drawn_and_read_out_with_their_own_time(plot_of, qtbot):
    order = np.random.default_rng(1).permutation(100)
    plot, _, view = plot_of(order, order * 10)
    view.show_range(T0 + 39.5, T0 + 45.5)
    ink(plot)
    assert set(plot.canvas.drawn["v"][1]) >= {400, 410, 420, 430, 440, 450}
    qtbot.mouseMove(plot.canvas, QPoint(column(plot, 42.3), 50))
    plot.refresh()
    assert plot.legend.entries[0].detail == "V 420 rpm at 2020-09-13 12:27:22.000 UTC"


def test_a_value_whose_last_sample_has_left_the_view_is_stale_until_another_comes(plot_of):
    plot, store, view = plot_of(range(30), np.ones(30))
    assert not plot.legend.entries[0].stale
    view.follow(60)
    view.advance(T0 + 500)
    plot.refresh()
    assert (plot.legend.entries[0].reading, plot.legend.entries[0].stale) == ("1", True)
    store.add_samples("packet", [T0 + 500], {"v": np.array([2.0])})
    plot.refresh()
    assert (plot.legend.entries[0].reading, plot.legend.entries[0].stale) == ("2", False)


def test_dragging_stops_following_and_a_double_click_resumes(plot_of, qtbot):
    plot, _, view = plot_of(range(100), np.ones(100))
    view.follow()
    qtbot.mousePress(plot.canvas, Qt.MouseButton.LeftButton, pos=QPoint(300, 50))
    grabbed_s = plot.canvas.time_at(300)
    qtbot.mouseMove(plot.canvas, QPoint(400, 50))
    qtbot.mouseRelease(plot.canvas, Qt.MouseButton.LeftButton, pos=QPoint(400, 50))
    view.advance(T0 + 1000)
    assert plot.canvas.time_at(400) == pytest.approx(grabbed_s, abs=1e-3)
    qtbot.mouseDClick(plot.canvas, Qt.MouseButton.LeftButton)
    assert view.start_s < T0 + 1000 < view.end_s


def test_shift_selects_a_span_and_unselects_it(plot_of, qtbot):
    plot, _, view = plot_of(range(100), np.ones(100))
    left, shift = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
    qtbot.mousePress(plot.canvas, left, shift, QPoint(column(plot, 60), 50))
    qtbot.mouseMove(plot.canvas, QPoint(column(plot, 20), 50))
    qtbot.mouseRelease(plot.canvas, left, shift, QPoint(column(plot, 20), 50))
    assert np.subtract(view.spans, T0) == pytest.approx(np.array([[20, 60]]), abs=0.2)
    qtbot.mouseClick(plot.canvas, left, shift, QPoint(column(plot, 30), 50))
    assert view.spans == []


def test_a_command_is_marked_on_the_axis(plot_of):
    plot, _, view = plot_of(range(100), np.ones(100))
    view.set_marks("commands", [TimeMark(T0 + 50, "PING")])
    image = plot.canvas.grab().toImage()
    assert image.pixelColor(column(plot, 50), int(plot.canvas.area().bottom()) - 1) == colour("violet")


def test_the_table_has_every_sample_in_view_even_two_at_one_time(plot_of):
    plot, _, view = plot_of([0, 1, 1, 2, 3], [5, 6, 7, 8, 9])
    view.show_range(T0 + 0.5, T0 + 2.5)
    header, rows = plot.table()
    assert header == ["utc", "V (rpm)"]
    assert [(time[17:], value) for time, value in rows] == [("41.000Z", 6), ("41.000Z", 7), ("42.000Z", 8)]


def test_a_plot_with_no_samples_says_why(plot_of):
    plot, _, _ = plot_of([0], [1], Curve("other", "Other"), empty="Nothing has come.")
    assert plot.message == "Nothing has come."


def test_the_legend_of_a_range_in_the_past_reads_that_range_and_not_the_present(plot_of):
    plot, _, view = plot_of(range(100), range(100))
    view.advance(T0 + 86400)
    view.show_range(T0, T0 + 40.5)
    plot.refresh()
    assert (plot.legend.entries[0].reading, plot.legend.entries[0].stale) == ("40", False)
    view.follow()
    plot.refresh()
    assert (plot.legend.entries[0].reading, plot.legend.entries[0].stale) == ("99", True)


@pytest.mark.parametrize("closed", [False, True])
def test_going_to_a_time_in_one_of_years_of_passes_shows_that_pass(closed):
    view, week_s = TimeView(), 7 * 86400
    view.set_heard((T0 + week * week_s, T0 + week * week_s + 200) for week in range(200))
    view.close_silences(closed)
    view.show_range(T0 - 4 * week_s, T0 + 204 * week_s)
    assert view.share_of(T0) < 0.03
    view.centre_on(T0 + week_s + 50)
    assert (view.time_at(0.5), view.width_s) == pytest.approx((T0 + week_s + 50, 600), abs=150)


def test_the_cursor_leaves_the_time_axis_as_it_was(plot_of):
    plot, _, view = plot_of(range(600), range(600))
    axis = plot.canvas.rect().adjusted(0, int(plot.canvas.area().bottom()) + 2, 0, 0)
    whole, ticks = plot.canvas.grab().toImage(), plot.canvas.grab(axis).toImage()
    view.set_cursor(T0 + 300)
    assert plot.canvas.grab().toImage() != whole and plot.canvas.grab(axis).toImage() == ticks


@pytest.mark.parametrize(("time_s", "label"), [(T0, "IGRF"), (1.95e9, "IGRF, extrapolated")])
def test_the_legend_says_when_the_model_field_is_extrapolated(qtbot, time_s, label):
    store, view = SeriesStore(), TimeView()
    store.add_samples("packet", [time_s], {FIELD_MAGNITUDE: [3e4], MODEL_MAGNITUDE: [3e4]})
    view.advance(time_s)
    qtbot.addWidget(plot := field_plot(load_mission("snap1"), store, view, store))
    plot.refresh()
    assert plot.legend.entries[-1].label == label
