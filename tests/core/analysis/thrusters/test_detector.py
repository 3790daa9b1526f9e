"""The detector is given what the spacecraft sent, and never the simulator's truth."""

import numpy as np
import pytest

from flinders.core.analysis.thrusters.detector import DeadThrusterDetector
from flinders.core.sim.run import run_scenario
from flinders.drivers.files.missions.scenarios import load_scenario

KILLED_AT_S = 600


def sent(seed, name="pointing", **settings):
    status = run_scenario(load_scenario(f"ppt3u-{name}", settings), seed).packets["status"]
    gyro_rad_s = np.radians(np.column_stack([status[f"gyro_{axis}"] for axis in "xyz"]))
    shots = np.column_stack([status[f"shot_{number}"] for number in range(1, 9)]).astype(float)
    return status["time_s"] - status["time_s"][0], gyro_rad_s, shots


def killed(seed, number, **settings):
    return sent(seed, faults=[{"at_s": KILLED_AT_S, "fault": "dead_thruster", "value": number}], **settings)


def verdicts(*telemetry):
    spacecraft = load_scenario("ppt3u-pointing").settings.spacecraft
    return DeadThrusterDetector(spacecraft.thruster_layout(), spacecraft.inertia_matrix_kg_m2()).feed(*telemetry)


@pytest.mark.parametrize("every_thruster", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_killed_thruster_is_named_within_twenty_of_its_shots(every_thruster):
    needed = []
    for seed, number in [(s, n) for s in range(30) for n in range(1, 9)] if every_thruster else enumerate(range(1, 9)):
        times_s, gyro_rad_s, shots = killed(seed, number, duration_s=1500)
        found = verdicts(times_s, gyro_rad_s, shots)
        assert [(one.number, one.dead) for one in found] == [(number, True)], seed
        needed.append(shots[KILLED_AT_S : int(found[0].time_s), number - 1].sum())
    print("shots needed: median", np.median(needed), "greatest", sorted(needed)[-5:])
    assert max(needed) <= 20


@pytest.mark.parametrize("seeds", [1, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("name", "settings"),
    [("pointing", {}), ("detumble", {}), ("spin", {}), ("pointing", {"allocator": "paper"}),
     ("spin", {"disturbance": "orbit", "gyro_bias_deg_s": 0.05, "inertia_kg_m2": "0.032,0.029,0.0063"}),
     ("pointing", {"faults": [{"at_s": 600, "fault": "gyro_bias"}]})],
)  # fmt: skip
def test_healthy_thrusters_raise_no_alarm(name, settings, seeds):
    assert [found for seed in range(seeds) for found in verdicts(*sent(seed, name, **settings))] == []


def test_lost_repeated_and_wild_samples_raise_no_false_alarm_and_do_not_hide_a_true_one():
    times_s, gyro_rad_s, shots = killed(0, 3)
    gyro_rad_s[[100, 200]], shots[300] = [[np.nan] * 3, [1e30] * 3], np.nan
    kept = np.flatnonzero((np.random.default_rng(0).random(len(times_s)) > 0.02) & ~((times_s > 350) & (times_s < 400)))
    kept = np.sort(np.append(kept, kept[::50]))
    assert [one.number for one in verdicts(times_s[kept], gyro_rad_s[kept], shots[kept])] == [3]


def test_a_thruster_that_works_again_is_cleared():
    times_s, gyro_rad_s, shots = sent(0)
    shots[600:700:2, 2] += 1  # Shots that did nothing.
    assert [(one.number, one.dead) for one in verdicts(times_s, gyro_rad_s, shots)] == [(3, True), (3, False)]
