import numpy as np
import pytest

from flinders.core.pages.page import PagePanel
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission, revised
from flinders.widgets.pages.panel import PageSource
from flinders.widgets.pages.plot import PagePlot
from flinders.widgets.pages.state_lanes import state_runs
from flinders.widgets.pages.value_grid import ValueGrid
from flinders.widgets.pages.xy_panel import paired
from flinders.widgets.plot.span_statistics import SpanStatisticsDialog
from flinders.widgets.plot.time_view import TimeView

DAY_S = 86400.0
PASSES = [(1.6e9 + day * DAY_S, 1.6e9 + day * DAY_S + 599) for day in range(3)]


@pytest.fixture
def source(qtbot):
    """Three daily passes. In each the voltage climbs by 0.599 from the day's number, and the roll flips sign."""
    telemetry, view, seconds = SeriesStore(), TimeView(), np.arange(600.0)
    for day, (start_s, _) in enumerate(PASSES):
        values = {"cpu_voltage": day + seconds / 1000, "@angles.roll": np.tile([179.0, -179.0], 300)}
        telemetry.add_samples("beacon", start_s + seconds, values)
    view.advance(PASSES[-1][1])
    view.set_heard(PASSES)
    limits = {"cpu_voltage": {"warning": [-50, 2.5], "critical": [-60, 2.8]}}
    return PageSource(revised(load_mission("lightsail2"), {"limits": limits}), telemetry, view)


@pytest.fixture
def plot(qtbot, source):
    qtbot.addWidget(plot := PagePlot(PagePanel(title="A", parameters=("cpu_voltage",)), source))
    plot.resize(900, 200)
    plot.refresh()
    return plot


def test_closed_up_passes_fill_the_width_in_full_detail_and_the_cursor_still_reads_true(plot, source):
    view, canvas = source.view, plot.canvas
    view.show_range(PASSES[0][0], PASSES[-1][1])
    view.close_silences(True)
    plot.grab()
    assert all(view.share_of(end_s) - view.share_of(start_s) > 0.28 for start_s, end_s in PASSES)
    assert len(canvas.drawn["cpu_voltage"][0]) > 700
    for time_s in (PASSES[1][0] + 17, PASSES[1][0] + 40_000):
        assert canvas.time_at(canvas.x_of(time_s, canvas.area())) == pytest.approx(time_s, abs=0.01)
    share = view.share_of(about_s := PASSES[1][0] + 100)
    view.zoom(0.5, about_s)
    assert view.share_of(about_s) == pytest.approx(share, abs=1e-4)


def test_the_pass_before_is_laid_on_the_present_one(plot, source):
    source.view.follow(900)
    source.view.overlay_pass(*source.view.previous_pass_overlay())
    plot.grab()
    times_s, values = plot.canvas.overlaid["cpu_voltage"]
    assert (times_s[0], values[0], np.nanmax(values)) == (PASSES[2][0], 1, pytest.approx(1.599))
    assert plot.canvas.value_range[0] < 1


def test_the_axis_reaches_a_near_limit_and_not_a_far_one(plot, source):
    source.view.follow(900)
    plot.grab()
    assert plot.canvas.value_range == pytest.approx((2, 2.8), abs=0.06)
    assert plot.legend.entries[0].alarm == "warning"


def test_statistics_are_for_each_chosen_span_and_angles_average_round_the_turn(qtbot, source):
    qtbot.addWidget(plot := PagePlot(PagePanel(title="A", parameters=("cpu_voltage", "@angles.roll")), source))
    source.view.set_spans(PASSES[:2])
    next(action for action in plot.actions() if action.text() == "Statistics…").trigger()
    model = plot.findChild(SpanStatisticsDialog).model
    qtbot.waitUntil(lambda: len(model.rows) == 4, timeout=30_000)
    assert model.rows[2].texts[1:6] == ["V", "600", "1", "1.599", "1.2995"]
    assert model.rows[1].texts[5].lstrip("−") == "180"


@pytest.mark.parametrize(("cursor_s", "state"), [(100, ""), (550, "▲ warning"), (5000, "stale"), (-9e5, "no data")])
def test_a_value_shows_its_limit_or_that_it_is_stale(qtbot, source, cursor_s, state):
    qtbot.addWidget(grid := ValueGrid(PagePanel(kind="values", title="A", parameters=("cpu_voltage",)), source))
    source.view.set_cursor(PASSES[2][0] + cursor_s)
    grid.refresh()
    grid.grab()
    assert grid.tiles.readouts[0].state == state


@pytest.mark.parametrize("has_numbers", [True, False])
def test_a_state_lasts_until_it_changes_or_goes_stale(has_numbers):
    telemetry, labels = SeriesStore(), np.array(["safe"] * 5 + ["nadir"] * 10, object)
    raw = {"mode": (labels == "nadir").astype(int)} if has_numbers else None
    telemetry.add_samples("beacon", [*range(10), *range(100, 105)], {"mode": labels}, raw)
    assert state_runs(telemetry, "mode", 0, 200, 500) == [(0, 5, "safe"), (5, 14, "nadir"), (100, 109, "nadir")]


def test_x_is_the_last_sample_by_then_unless_it_is_stale():
    telemetry = SeriesStore()
    telemetry.add_samples("a", [1, 2, 3], {"x": [10.0, 20, 30]})
    telemetry.add_samples("b", [0.5, 2.5, 3.5, 60], {"y": [1.0, 2, 3, 4]})
    assert [each.tolist() for each in paired(telemetry, "x", "y", 0, 99)] == [[2.5, 3.5], [20, 30], [2, 3]]
