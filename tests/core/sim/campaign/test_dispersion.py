import math

import numpy as np
import pytest

from flinders.core.sim.campaign.dispersion import Dispersion, dispersed_settings
from flinders.core.sim.campaign.runs import Run, assignments, fly_run, make_plan
from flinders.core.sim.campaign.summary import Campaign
from flinders.core.sim.scenario import parse_assignments
from flinders.drivers.files.missions.scenarios import load_scenario


@pytest.mark.parametrize("name", ["snap1-best", "ppt3u-pointing"])
def test_draws_are_valid_settings_with_the_stated_spread(name):
    scenario = load_scenario(name)
    draws = [dispersed_settings(scenario, Dispersion(failures=0.25), seed) for seed in range(300)]
    settings = [scenario.with_settings(parse_assignments(assignments(draw))).settings for draw in draws]
    dipoles = np.array([one.dipole_am2 for one in settings])
    assert dipoles.mean(axis=0) == pytest.approx(scenario.settings.dipole_am2 or (0, 0, 0), abs=0.001)
    assert dipoles.std(axis=0) == pytest.approx([0.005] * 3, rel=0.15)
    assert np.mean([bool(one.faults or getattr(one, "failed", ())) for one in settings]) == pytest.approx(
        0.25, abs=0.07
    )


def test_turning_one_part_off_leaves_the_others_as_they_were():
    scenario = load_scenario("ppt3u-pointing")
    every, fewer = (dispersed_settings(scenario, one, 7) for one in (Dispersion(), Dispersion(dipole_am2=0)))
    assert fewer == {key: value for key, value in every.items() if key != "dipole_am2"}
    assert dispersed_settings(scenario, Dispersion(dipole_am2=0, inertia=0, sensors=0, failures=0), 7) == {}


def test_a_drawn_failure_is_added_to_those_of_the_scenario():
    scenario = load_scenario("snap1-best", {"faults": [{"at_s": 5, "fault": "dipole"}]})
    drawn = dispersed_settings(scenario, Dispersion(failures=1), 0)
    faults = scenario.with_settings(parse_assignments(assignments(drawn))).settings.faults
    assert (len(faults), faults[0]) == (2, scenario.settings.faults[0])


def test_a_draw_that_cannot_be_flown_is_a_result_and_not_a_crash():
    scenario = load_scenario("ppt3u-pointing", {"dipole_am2": (10, 10, 10), "duration_s": 10})
    runs = [fly_run(scenario, Dispersion(), seed) for seed in range(4)]
    assert any("dipole_am2" in run.error and not run.metrics for run in runs)


def test_runs_that_failed_or_never_got_there_rank_worst_and_stay_out_of_the_distribution():
    plan = make_plan(load_scenario("ppt3u-detumble"), {}, Dispersion(), "1")
    runs = [
        Run(seed=seed, settings={}, metrics={"detumble_time_s": time_s, "pair": [1.0, 2.0]})
        for seed, time_s in enumerate([300.0, None, 400.0])
    ]
    campaign = Campaign(plan, [*runs, Run(seed=3, settings={}, metrics={}, error="no")])
    assert [run.seed for run, _ in campaign.worst(campaign.ranking_metric(), 3)] == [1, 3, 2]
    spread = campaign.distributions()
    assert (spread["detumble_time_s"].median, spread["detumble_time_s"].missing, spread["pair.2"].mean) == (350, 1, 2)
    assert math.isnan(Campaign(plan, runs[1:2]).distributions()["detumble_time_s"].median)
