import pytest

from flinders.widgets.shared.pace import RedrawBudget


def rests_s(costs_s):
    budget, now_s, cpu_s, rests = RedrawBudget(), 0.0, 0.0, []
    for cost_s in costs_s:
        rests.append(budget.rest_s(now_s, cpu_s))
        now_s, cpu_s = now_s + cost_s + rests[-1], cpu_s + cost_s
    return rests


def test_occasional_frames_are_never_kept_waiting():
    assert max(rests_s([0.03, 0, 0, 0, 0, 0] * 100)) < 0.02


def test_a_flood_of_frames_leaves_half_of_the_time_to_the_station():
    rests = rests_s([0.05] * 200)[100:]
    assert 0.05 / (0.05 + sum(rests) / len(rests)) == pytest.approx(0.5, abs=0.02)
