"""What the flight software achieves: on three seeds by default, and on thirty with `-m slow -s`, which prints it."""

from itertools import combinations

import numpy as np
import pytest

from flinders.app.offline.reproduce.seeds import fly_seeds
from flinders.core.sim.models.ppt3u.flight.interface import Fix
from flinders.core.sim.run import run_scenario
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario


@pytest.fixture(params=[3, pytest.param(30, marks=pytest.mark.slow)])
def seeds(request):
    return request.param


@pytest.fixture
def fly(seeds):
    def fly(name, **settings):
        runs = fly_seeds(load_scenario(f"ppt3u-{name}", settings), seeds)
        figures = (key for key, value in runs.metrics[0].items() if not isinstance(value, list | bool))
        print(name, settings, *(f"{key} {runs.median(key):.4g} ({runs.values(key).max():.4g})" for key in figures))
        return runs

    return fly


def test_the_papers_method_meets_the_papers_figures(fly):
    assert fly("detumble", allocator="paper").median("detumble_time_s") < 480
    assert fly("pointing", allocator="paper").median("pointing_error_deg") < 0.5
    assert fly("spin", allocator="paper").median("spin_rate_deg_s") == pytest.approx(3, abs=0.1)


def test_the_defaults_point_better_on_under_half_the_propellant(fly):
    ours, papers = fly("pointing"), fly("pointing", allocator="paper")
    print("greatest share", (ours.values("firings") / papers.values("firings")).max())
    assert ours.values("pointing_error_deg").max() < 0.3
    assert ours.values("firings").max() <= 900
    assert (ours.values("firings") < papers.values("firings") / 2).all()
    assert ours.values("wear").max() <= 1.5


def test_the_defaults_detumble_and_hold_the_sun_while_spinning(fly):
    assert fly("detumble").values("detumble_time_s").max() < 480
    spin = fly("spin")
    assert spin.values("pointing_error_deg").max() < 0.5
    assert spin.values("spin_time_s").max() < 900


def test_each_loss_of_up_to_three_thrusters_is_either_survived_or_flagged(seeds):
    errors_deg, flagged = [], 0
    for index, lost in enumerate(lost for count in (1, 2, 3) for lost in combinations(range(1, 9), count)):
        scenario = load_scenario("ppt3u-pointing", {"failed": lost})
        if run_scenario(scenario.with_settings({"duration_s": 10})).metrics["controllable"]:
            tried = range(seeds) if seeds > 3 else [index]
            errors_deg.append(max(run_scenario(scenario, seed).metrics["pointing_error_deg"] for seed in tried))
        else:
            flagged += 1
    print("worst", max(errors_deg))
    assert (len(errors_deg), flagged) == (32, 60)
    assert max(errors_deg) < 0.5


def test_a_gyro_bias_is_learnt_and_costs_no_accuracy(fly):
    runs = fly("pointing", gyro_bias_deg_s=0.05)
    assert runs.values("pointing_error_deg").max() < 0.3
    assert [runs.first.packets["status"][f"gyro_bias_{axis}"][-1] for axis in "xyz"] == pytest.approx(
        [0.05] * 3, abs=0.003
    )


def test_an_eclipse_is_survived_and_its_cost_shows_in_telemetry(seeds):
    limit_deg, worst_deg = load_mission("ppt3u").spec.limits["pointing_sigma"].warning[1], []
    for seed in range(seeds):
        packets = run_scenario(load_scenario("ppt3u-eclipse"), seed).packets
        status, truth = packets["status"], packets["truth"]
        dark, error_deg = truth["true_eclipse"] == 1, truth["true_pointing_error"]
        assert dark.sum() > 35 * 60
        assert (status["fix"][dark] == Fix.NO_SUN).all()
        assert status["pointing_sigma"][dark].max() > limit_deg > status["pointing_sigma"][-1]
        assert (error_deg[dark] < 0.3 + 3 * status["pointing_sigma"][dark]).all()
        assert error_deg[-200:].max() < 0.3
        worst_deg.append(error_deg[dark].max())
    print("in eclipse", np.median(worst_deg), max(worst_deg), "sigma", status["pointing_sigma"][dark].max())


def test_the_sun_along_the_field_is_survived_and_shows_in_telemetry(fly):
    runs = fly("collinear")
    assert runs.values("pointing_error_deg").max() < 0.3
    assert (runs.first.packets["status"]["fix"][600:] == Fix.SUN_ALONG_FIELD).sum() > 200


def test_the_torques_of_the_orbit_are_held(fly):
    assert fly("pointing", disturbance="orbit").values("pointing_error_deg").max() < 0.3
