import numpy as np
import pytest

from flinders.core.errors import InputError
from flinders.core.physics.quaternions import matrix_from_quaternion
from flinders.core.sim.models.ppt3u.flight.interface import Allocator, Fix, Mode, Target
from flinders.core.sim.run import Flight, run_scenario
from flinders.core.sim.spacecraft import join_packets
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario


def fly(seed=0, **settings):
    return run_scenario(load_scenario("ppt3u-pointing", settings), seed)


def command(at_s, name, **arguments):
    return {"at_s": at_s, "command": name, "arguments": arguments}


def shots(run):
    return np.column_stack([run.packets["status"][f"shot_{number}"] for number in range(1, 9)])


def test_a_run_is_the_same_however_it_is_split():
    scenario = load_scenario("ppt3u-spin", {"disturbance": "orbit"})
    whole, flight = Flight(scenario, 3).advance(1100), Flight(scenario, 3)
    np.testing.assert_equal(join_packets(flight.advance(cycles) for cycles in (1, 2, 97, 1000)), whole)
    assert not np.array_equal(Flight(scenario, 4).advance(1100)["status"]["gyro_x"], whole["status"]["gyro_x"])


def test_the_packets_and_enumerations_are_those_of_the_mission_file():
    dictionary = load_mission("ppt3u").dictionary
    for packet, columns in fly(duration_s=10).packets.items():
        assert {*dictionary.packets[packet].parameters} >= set(columns)
    for name, kind in {"adcs_mode": Mode, "allocator": Allocator, "target": Target, "fix": Fix}.items():
        assert dictionary.parameters[name].labels == {member.value: member.name for member in kind}


@pytest.mark.parametrize("allocator", ["paper", "paired", "sigma-delta"])
def test_no_more_than_five_fire_at_once_and_never_a_disabled_one(allocator):
    fired = shots(fly(allocator=allocator, mode="detumble", initial_rate_deg_s=5, failed="2", duration_s=300))
    assert 3 <= fired.sum(axis=1).max() <= 5
    assert not fired[:, 1].any()


def test_it_turns_to_an_inertial_target_and_stays_there_through_a_change_of_allocator():
    target = command(0, "SET_TARGET", kind="INERTIAL", right_ascension_deg=40, declination_deg=-20)
    run = fly(commands=[target, command(700, "SET_ALLOCATOR", method="PAPER")])
    x_axis = matrix_from_quaternion([run.packets["truth"][f"true_q_{part}"][-1] for part in "xyzw"])[0]
    assert np.degrees([np.arctan2(x_axis[1], x_axis[0]), np.arcsin(x_axis[2])]) == pytest.approx([40, -20], abs=0.6)
    assert run.metrics["pointing_error_deg"] < 1
    assert run.packets["status"]["filter"][[699, 700]].tolist() == [0, 1]


def test_idle_fires_nothing_and_spin_follows_its_commanded_rate():
    run = fly(mode="idle", commands=[command(50, "SET_SPIN_RATE", rate_deg_s=-2), command(50, "SET_MODE", mode="SPIN")])
    assert not shots(run)[:50].any()
    assert run.metrics["spin_rate_deg_s"] == pytest.approx(-2, abs=0.05)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("SET_MODE", {"mode": "WARP"}), ("SET_MODE", {}), ("SET_SPIN_RATE", {"rate_deg_s": float("nan")}),
     ("ENABLE_THRUSTER", {"thruster": 9, "enabled": 0}), ("ENABLE_THRUSTER", {"thruster": 1.5, "enabled": 0}),
     ("ENABLE_THRUSTER", {"thruster": 1, "enabled": 2}), ("EXPLODE", {}),
     ("SET_TARGET", {"kind": "INERTIAL", "right_ascension_deg": 0, "declination_deg": 91})],
)  # fmt: skip
def test_a_bad_command_is_refused_and_changes_nothing(name, arguments):
    told, untold = (Flight(load_scenario("ppt3u-pointing"), 0) for _ in range(2))
    assert not told.spacecraft.execute(name, arguments)
    np.testing.assert_equal(told.advance(60), untold.advance(60))


def test_a_dead_thruster_is_still_commanded_and_repair_revives_it():
    def gain_deg_s(flight):
        packets = flight.advance(20)
        assert packets["status"]["shot_1"].sum() >= 15
        return np.ptp(packets["truth"]["true_rate_x"])

    flight = Flight(load_scenario("ppt3u-pointing", {"mode": "spin", "disturbance_nm": 0}), 0)
    flight.spacecraft.inject("dead_thruster", 1)
    crippled = gain_deg_s(flight)
    flight.spacecraft.repair()
    assert crippled < 0.65 * gain_deg_s(flight)


def test_another_geometry_is_flown_with_no_change_of_code():
    thrusters = [
        {"name": f"T{axis}{sign}", "position_m": np.roll([0, 0.1 if axis < 2 else 0.03, 0], axis).tolist(),
         "direction": np.roll([0, 0, sign], axis).tolist(), "impulse_bit_ns": 60e-6}
        for axis in range(3) for sign in (1, -1)
    ]  # fmt: skip
    changes = {"spacecraft.thrusters": thrusters, "spacecraft.max_simultaneous_thrusters": 3}
    for allocator in ("sigma-delta", "paper"):
        metrics = fly(allocator=allocator, **changes).metrics
        assert (metrics["controllable"], len(metrics["thruster_firings"])) == (True, 6)
        assert metrics["pointing_error_deg"] < 1


def test_a_craft_that_spins_up_beyond_control_still_gives_finite_truth():
    run = fly(disturbance="constant", disturbance_nm=1e-3, failed="1,2,3,4,5,6,7,8")
    assert (run.metrics["controllable"], run.metrics["firings"]) == (False, 0)
    assert np.isfinite(run.packets["truth"]["true_rate_z"]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"failed": "3,9"}, "no thruster 9"), ({"allocator": "best"}, "'sigma-delta', 'paper' or 'paired'"),
     ({"gyro_bias_deg_s": "1,2"}, "gyro_bias_deg_s"), ({"spacecraft.thrusters": []}, "flies 4 to 16")],
)  # fmt: skip
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("ppt3u-pointing", settings)
