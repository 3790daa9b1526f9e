import numpy as np
import pytest

from flinders.core.errors import FlindersError
from flinders.core.physics.field import field_inertial_t
from flinders.core.physics.frames import fixed_from_inertial, state_inertial_from_fixed
from flinders.core.physics.quaternions import transform
from flinders.core.sim.models.snap1.telemetry import ANGLES, gather
from flinders.core.sim.run import Flight
from flinders.drivers.files.missions.scenarios import load_scenario

PERFECT = dict.fromkeys(["inertia", "rod_gain", "magnetometer_offset_nt", "magnetometer_scale", "field_nt"], 0)


def field_misses_nt(run):
    truth = run.packets["truth"]
    model_t = field_inertial_t(truth["time_s"], run.scenario.settings.element_set().state_teme(truth["time_s"])[0])
    return gather(run.packets["attitude"], "mag_{}") - 1e9 * transform(gather(truth, "true_q_{}", "xyzw"), model_t)


def test_rod_pulses_come_in_steps_of_ten_milliseconds_up_to_four_seconds(fly):
    on_s = gather(fly("detumble", 3000).packets["attitude"], "rod_{}")
    assert np.abs(on_s).max() == 4.0
    assert on_s * 100 == pytest.approx(np.rint(on_s * 100)) and len(np.unique(on_s)) > 50


def test_the_magnetometer_has_its_noise_and_its_range(fly):
    assert field_misses_nt(fly("final", 6000, errors=PERFECT)).std(axis=0) == pytest.approx([60] * 3, rel=0.08)
    narrow = fly("final", 3000, magnetometer={"range_nt": 30_000})
    assert np.abs(gather(narrow.packets["attitude"], "mag_{}")).max() == pytest.approx(30_000)


def test_the_true_field_is_off_the_model_by_the_stated_error(fly):
    run = fly("final", 60_000, errors=PERFECT | {"field_nt": 100}, magnetometer={"noise_nt": 0})
    assert field_misses_nt(run).std() == pytest.approx(100, rel=0.1)


def test_the_wheel_stops_at_its_limit(fly):
    run = fly("final", 6000, bias_am2=(0, 0, 0), dipole_am2=(0, 0, -0.5), wheel_setpoint_rpm=-4800)
    assert np.abs(run.packets["attitude"]["wheel_rpm"]).max() == pytest.approx(5000)


def test_gps_gives_a_fix_every_twenty_seconds_while_it_is_on(fly):
    run = fly("final", 3000, (400, "SET_GPS", {"power": "on"}), (2400, "SET_GPS", {"power": "off"}))
    fixes, settings = run.packets["gps"], run.scenario.settings
    assert (fixes["time_s"] - settings.start).tolist() == list(range(400, 2400, 20))
    exact_m = fixed_from_inertial(fixes["time_s"], settings.element_set().state_teme(fixes["time_s"])[0])
    assert 10 < np.linalg.norm(gather(fixes, "gps_{}") - exact_m, axis=1).mean() < 15


def test_a_firing_spends_butane_and_raises_the_orbit_that_gps_sees(fly):
    fired, quiet = fly("firing", 36_000), fly("firing", 36_000, commands=[])

    def axis_m(fixes):
        position_m, velocity_m_s = state_inertial_from_fixed(
            fixes["time_s"], gather(fixes, "gps_{}"), gather(fixes, "gps_v{}")
        )
        return 1 / (2 / np.linalg.norm(position_m, axis=1) - np.sum(velocity_m_s**2, axis=1) / 3.986004418e14)

    raised_m = (axis_m(fired.packets["gps"]) - axis_m(quiet.packets["gps"]))[-595:].mean()
    assert 35 < raised_m < 43.6
    assert fired.metrics["delta_a_m"] == pytest.approx(raised_m, rel=0.02)
    assert np.ptp(fired.packets["attitude"]["propellant"]) == pytest.approx(0.05 * 3 / (60 * 9.80665))


def test_an_empty_tank_gives_no_thrust(fly):
    run = fly("firing", 25_000, thruster={"propellant_kg": 0.05 * 1.5 / (60 * 9.80665)})
    assert run.packets["attitude"]["propellant"][-1] == pytest.approx(0, abs=1e-15)
    assert run.metrics["delta_a_m"] == pytest.approx(20, abs=2)


@pytest.mark.parametrize("fault", ["dipole", "rod", "wheel", "magnetometer"])
def test_each_fault_spoils_the_pointing(fly, fault):
    healthy, faulty = fly("final", 18_000), fly("final", 18_000, faults=[{"at_s": 3000, "fault": fault}])
    before = [gather(run.packets["truth"], "true_{}", ANGLES)[:600] for run in (healthy, faulty)]
    assert np.array_equal(*before)
    assert faulty.metrics["pointing_error_deg"] > 1.5 * healthy.metrics["pointing_error_deg"]


def test_a_stuck_wheel_runs_down_and_spins_up_again_once_repaired():
    flight = Flight(load_scenario("snap1-compass"), 0)
    flight.inject("wheel")
    assert flight.advance(100)["attitude"]["wheel_rpm"][-1] == pytest.approx(0, abs=1e-6)
    flight.repair()
    assert flight.advance(100)["attitude"]["wheel_rpm"][-1] == pytest.approx(-1000)
    assert not flight.faults


def test_a_spin_too_fast_to_follow_ends_the_run_with_the_likely_cause(fly):
    with pytest.raises(FlindersError, match=r"past 200 rpm.*thruster"):
        fly("final", 86_400, (10, "FIRE", {"duration_s": 10}), thruster={"thrust_n": 0.5, "offset_m": (1, 1)})


def test_a_wildly_wrong_uplinked_torque_loses_the_filter_only_for_a_while(fly):
    run = fly("best", 30_000, (10, "FIRE", {"duration_s": 10}), assumed_thruster_torque_nm=(0.01, 0, 0.01))
    assert all(np.isfinite(column).all() for column in run.packets["attitude"].values())
    assert run.packets["attitude"]["filter_residual"][-1] < 1000
