import numpy as np
import pytest

from flinders.core.analysis.orbit.fixes import Fixes
from flinders.core.analysis.orbit.history import orbit_history
from flinders.core.analysis.orbit.propagator import NumericalOrbit
from flinders.core.physics.frames import fixed_from_inertial

DAY_S = 86400


def found(sentinel, history):
    return [((each.time_s - sentinel.start_s) / DAY_S, each.delta_a_m) for each in history.firings]


def test_sentinels_ten_days_show_no_firing(sentinel):
    history = orbit_history(sentinel.fixes())
    assert history.firings == []
    assert history.decay_m_s * DAY_S == pytest.approx(-0.2, abs=0.5)
    assert np.std([arc.semi_major_axis_m for arc in history.arcs]) < 3


@pytest.mark.parametrize("seed", range(8))
def test_daily_arcs_show_no_firing(sentinel, seed):
    assert orbit_history(sentinel.fixes(sentinel.daily(seed), seed)).firings == []


def test_a_firing_among_continuous_fixes_is_timed_and_sized(sentinel):
    history = orbit_history(sentinel.fixes(firings=[(7.7, 45)]))
    ((day, step_m),) = found(sentinel, history)
    assert day == pytest.approx(7.7, abs=0.05)
    assert step_m == pytest.approx(45, abs=2)
    assert history.firings[0].delta_v_m_s == pytest.approx(0.0233, rel=0.05)


@pytest.mark.parametrize("firings", [[(1.9, 45)], [(4.4, 45)], [(6.8, 45)], [(5.2, -20)], [(4.9, 900)]])
@pytest.mark.parametrize("seed", [0, 1])
def test_firings_among_daily_arcs_are_timed_and_sized(sentinel, firings, seed):
    history = orbit_history(sentinel.fixes(sentinel.daily(seed), seed, firings))
    for (day, step_m), (true_day, true_m) in zip(found(sentinel, history), firings, strict=True):
        assert day == pytest.approx(true_day, abs=0.25)
        assert step_m == pytest.approx(true_m, rel=0.2)


def test_two_firings_three_days_apart_are_told_apart_or_warned_of(sentinel):
    histories = [orbit_history(sentinel.fixes(sentinel.daily(seed), seed, [(3, 45), (6.2, 30)])) for seed in range(6)]
    told_apart = [
        [step_m for _, step_m in found(sentinel, each)] == pytest.approx([45, 30], rel=0.2) for each in histories
    ]
    assert sum(told_apart) >= 5
    assert all(apart or "too close" in each.warnings[0] for apart, each in zip(told_apart, histories, strict=True))


def test_drag_is_measured_and_not_taken_for_firings(sentinel):
    history = orbit_history(sentinel.fixes(sentinel.daily(0), decay_m_day=-20))
    assert history.firings == []
    assert history.decay_m_s * DAY_S == pytest.approx(-20.2, abs=1)


def test_a_campaign_of_close_firings_is_reported_as_a_rise(sentinel):
    history = orbit_history(sentinel.fixes(sentinel.daily(0), firings=[(day, 10) for day in np.arange(0, 9, 0.25)]))
    assert "rises 40 m a day" in history.warnings[0]


def test_a_long_history_gives_each_firing_once():
    orbit = NumericalOrbit(1.7e9, np.array([7.08e6, 0, 0]), 7505 * np.array([0, -0.14, 0.99]), decay_m_s=-5 / DAY_S)
    firing_days, arcs = [6, 13, 20, 26, 33], []
    for day in range(40):
        times_s, positions_m = (each[:900:6] for each in orbit.advance(orbit.time_s + DAY_S))
        arcs.append(np.column_stack([times_s, fixed_from_inertial(times_s, positions_m)]))
        if day + 1 in firing_days:
            orbit.push(0.023)
    rows = np.vstack(arcs)
    firings = orbit_history(Fixes(rows[:, 0], rows[:, 1:])).firings
    assert [(each.time_s - 1.7e9) / DAY_S for each in firings] == pytest.approx(firing_days, abs=0.1)
    assert [each.delta_v_m_s for each in firings] == pytest.approx([0.023] * 5, rel=0.05)
