"""Steyn and Hashida's results, as medians over seeds: one in the usual run, and ten in the slow one."""

import numpy as np
import pytest

from flinders.app.offline.reproduce.seeds import fly_seeds
from flinders.app.offline.reproduce.snap1 import CASES
from flinders.core.sim.models.snap1.telemetry import ANGLES, gather
from flinders.drivers.files.missions.scenarios import load_scenario


@pytest.fixture(params=[1, pytest.param(10, marks=pytest.mark.slow)])
def flown(request):
    return lambda case, **settings: fly_seeds(load_scenario(CASES[case][0], CASES[case][1] | settings), request.param)


def test_with_the_dipole_detumbling_ends_in_compass_mode(flown):
    runs = flown("detumble")
    assert runs.median("detumble_time_s") < 86_400
    assert runs.median("turns_per_orbit") == pytest.approx(2, abs=0.2)
    assert runs.median("field_angle_deg") < 30


def test_without_the_dipole_detumbling_ends_in_a_y_spin(flown):
    runs = flown("detumble, no dipole")
    assert runs.median("detumble_time_s") < 86_400
    assert runs.median("turns_per_orbit") == pytest.approx(10, abs=1)


def test_commands_alone_reach_nadir_pointing_from_compass_mode(flown):
    runs = flown("commissioning")
    assert runs.values("pointing_error_deg").max() < 20
    assert runs.median("true_sigma_deg").max() < 7
    onboard, true = (
        gather(runs.first.packets["attitude"], "{}", ANGLES),
        gather(runs.first.packets["truth"], "true_{}", ANGLES),
    )
    assert np.abs(onboard - true)[:1000].max() > 90
    assert np.abs(onboard - true)[-5000:].max() < 5


def test_commands_alone_reach_nadir_pointing_from_a_y_spin(flown):
    modes = [
        {"at_s": at_s, "command": "SET_MODE", "arguments": {"mode": mode}}
        for at_s, mode in [(3e4, "wheel"), (4e4, "nadir")]
    ]
    assert flown("detumble, no dipole", commands=modes, duration_s=12e4, settle_s=6e4).median("pointing_error_deg") < 5


def test_the_first_compensation_leaves_a_large_roll(flown):
    assert 6 < flown("initial").median("onboard_sigma_deg")[0] < 20


def test_the_final_compensation_is_within_half_as_much_again_as_the_paper(flown):
    assert (flown("final").median("onboard_sigma_deg") <= 1.5 * np.array([2.9, 0.3, 2.6])).all()


def test_the_best_case_is_under_a_degree_in_truth_and_on_board(flown):
    runs = flown("best")
    assert max(*runs.median("true_sigma_deg"), *runs.median("onboard_sigma_deg")) < 1
    final, best = (
        load_scenario(name).settings.model_dump(exclude={"gains", "filter"}) for name in ("snap1-final", "snap1-best")
    )
    assert best == final


def test_a_firing_in_compass_mode_swings_the_pitch_and_is_damped_within_an_orbit(flown):
    runs = flown("firing")
    assert 40 < runs.median("peak_pitch_deg") < 75
    assert 0 < runs.median("damping_time_s") < 5940


def test_feed_forward_holds_a_firing_in_nadir_mode(flown):
    assert (
        flown("nadir firing, unaided", assumed_thruster_torque_nm=(0, 1.9e-4, 0)).median("peak_pitch_deg")
        < 2
        < 10
        < flown("nadir firing, unaided").median("peak_pitch_deg")
    )


@pytest.mark.parametrize("waited_s", [5, 20, 35, 50])
def test_the_demo_steadies_within_half_a_minute_of_following_its_hint(fly, waited_s):
    watch = load_scenario("snap1-demo").watch
    sent_s = watch.history_s + waited_s * watch.speed
    run = fly("demo", sent_s + 120 * watch.speed, (sent_s, watch.command, watch.arguments))
    attitude = run.packets["attitude"]
    since_s = attitude["time_s"] - run.scenario.settings.start - sent_s
    wobble_deg = np.hypot(attitude["roll"], attitude["yaw"])
    assert wobble_deg[since_s > 30 * watch.speed].max() < 0.3 * wobble_deg[since_s < 0].max()
