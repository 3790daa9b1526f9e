import numpy as np
import pytest

from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission
from flinders.widgets.monitor.statistics_panel import StatisticsPanel
from flinders.widgets.plot.time_view import TimeView


@pytest.fixture
def view():
    return TimeView()


@pytest.fixture
def shows(qtbot, view):
    """Roll swings by 10° for 1,000 s and then by 2°. `shows(row, *cells)` waits until the panel says so."""
    times_s, telemetry = np.arange(2000.0), SeriesStore()
    wave = np.where(times_s < 1000, 10, 2) * np.where(times_s % 2, 1, -1)
    telemetry.add_samples("attitude", times_s, {"@angles.roll": wave - 1.5, "@wheel_speed.1": -2700 + 30 * wave})
    panel = StatisticsPanel(load_mission("snap1"), telemetry, view)
    qtbot.addWidget(panel)

    def wait(*texts):
        qtbot.waitUntil(
            lambda: panel.refresh() or list(texts) in [row.texts for row in panel.model.rows], timeout=30_000
        )

    return wait


def test_two_chosen_spans_stand_side_by_side(shows, view):
    view.set_spans([(0, 999), (1000, 1999)])
    shows("Roll 1σ (deg)", "10.00", "2.00", "0.20")
    shows("Roll mean (deg)", "−1.50", "−1.50", "")
    shows("Wheel swing (±rpm)", "300", "60", "0.20")
    shows("Pitch 1σ (deg)", "—", "—", "")


def test_with_no_span_chosen_it_follows_the_view(shows, view):
    view.show_range(1000, 3000)
    shows("Roll 1σ (deg)", "2.00", "", "")
    view.show_range(5000, 6000)
    shows("Samples", "0", "", "")
