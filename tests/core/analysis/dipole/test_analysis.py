from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.dipole.analysis import estimate_dipole
from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.mission.spacecraft import AttitudeSensor
from flinders.core.physics.elements import ElementHistory
from flinders.core.sim.models.snap1.telemetry import gather
from flinders.core.sim.run import Flight
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario

slow = pytest.mark.slow
UNBIASED = {"bias_am2": (0, 0, 0), "assumed_dipole_am2": (0, 0, 0)}


def estimate(case, method="smoother", **changes):
    given = {"log": case.log, "spacecraft": case.spacecraft, "elements": case.elements} | changes
    return estimate_dipole(**given, methods=[method]).estimates[method]


def assert_right(found, case, sigmas=3):
    assert found.determined.all(), found.reasons
    assert (np.abs(found.dipole_am2 - case.dipole_am2) < sigmas * found.sigma_am2).all()


def assert_refused(found, cause):
    assert np.isnan(found.dipole_am2).all()
    assert cause in " ".join(found.reasons)


def errors_in_sigma(simulated, seeds, rows=1700):
    cases = [simulated.random(seed, rows) for seed in seeds]
    found = [estimate(case) for case in cases]
    return np.array(
        [(each.dipole_am2 - case.dipole_am2) / each.sigma_am2 for each, case in zip(found, cases, strict=True)]
    )


def test_a_random_log_of_each_kind_is_right_within_its_sigma(simulated):
    assert (np.abs(errors_in_sigma(simulated, range(4))) < 3).all()


@slow
@pytest.mark.timeout(3000)
def test_stated_sigma_is_honest_over_a_hundred_random_logs(simulated):
    errors = errors_in_sigma(simulated, range(1000, 1100))
    determined, rms = np.isfinite(errors).all(axis=1).sum(), np.sqrt(np.nanmean(errors**2, axis=0))
    print(f"{determined} determined; rms of error over σ {rms.round(2)}; worst {np.nanmax(np.abs(errors)):.2f}")
    assert determined >= 90
    assert ((rms > 0.5) & (rms < 2)).all()
    assert np.nanmax(np.abs(errors)) < 4


@slow
def test_logs_of_twenty_minutes_are_right_or_not_determined(simulated):
    errors = errors_in_sigma(simulated, range(2000, 2100), rows=240)
    print(f"{np.isfinite(errors).all(axis=1).sum()} determined; worst {np.nanmax(np.abs(errors)):.2f}")
    assert np.nanmax(np.abs(errors)) < 4


@pytest.mark.parametrize(("factor", "unit"), [(1e-3, "uT"), pytest.param(1e-9, "T", marks=slow)])
def test_a_field_in_the_wrong_unit_is_solved_for_and_reported(basilisk, factor, unit):
    case = basilisk("tumble-3u")
    found = estimate(case, log=case.log.with_field(case.log.field_nt * factor))
    assert_right(found, case)
    assert f"fits {unit}" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "fast_s"), [("compass", 60), ("tumble-3u", -7200), pytest.param("nadir", -60, marks=slow)]
)
def test_a_wrong_clock_is_solved_for_and_reported(basilisk, name, fast_s):
    case = basilisk(name)
    found = estimate(case, log=replace(case.log, time_s=case.log.time_s + fast_s))
    assert_right(found, case)
    assert found.details["clock_offset_s"] == pytest.approx(-fast_s, abs=6)
    assert any("clock is" in note and ("fast" if fast_s > 0 else "slow") in note for note in found.notes)


@pytest.mark.parametrize("other", ["nadir", "tumble-3u"])
@pytest.mark.parametrize("method", ["smoother", "ekf", "compass"])
def test_another_satellites_elements_are_named_by_every_method(basilisk, other, method):
    assert_refused(estimate(basilisk("compass"), method, elements=basilisk(other).elements), "another satellite's")


@slow
def test_elements_of_a_neighbour_five_degrees_away_are_named(basilisk):
    case = basilisk("compass")
    neighbour = replace(case.elements.sets[0], node_deg=case.elements.sets[0].node_deg + 5)
    assert_refused(estimate(case, elements=ElementHistory([neighbour])), "another satellite's")


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        pytest.param(name, axes, marks=() if (name, axes) == ("tumble-3u", "x,-y,z") else slow)
        for name in ("nadir", "compass", "tumble-3u")
        for axes in ("-x,y,z", "x,-y,z", "x,y,-z")
    ],
)
def test_a_flipped_magnetometer_axis_is_named(basilisk, name, axes):
    case, signs = basilisk(name), [-1 if "-" in axis else 1 for axis in axes.split(",")]
    found = estimate(case, log=case.log.with_field(case.log.field_nt * signs))
    assert_refused(found, "flipped")
    assert axes in found.reasons[0]


@slow
@pytest.mark.parametrize("signs", [(-1, 1, 1, 1), (1, -1, 1, 1), (1, 1, -1, 1), (1, 1, 1, -1)])
def test_a_flipped_rod_or_wheel_is_named(basilisk, signs):
    case = basilisk("nadir")
    log = replace(case.log, rod_drive=case.log.rod_drive * signs[:3], wheel_rpm=case.log.wheel_rpm * signs[3])
    assert_refused(estimate(case, log=log), "flipped")


@pytest.mark.parametrize("rows", [1, 2, 60, 150])
def test_a_short_log_is_called_short(basilisk, rows):
    case = basilisk("nadir")
    assert_refused(estimate(case, log=case.log.take(slice(rows))), "too short")


def test_an_axis_that_the_log_cannot_fix_is_withheld_alone(basilisk):
    case = basilisk("compass")
    found = estimate(case, log=case.log.take(slice(200)))
    assert found.determined[0] and np.isnan(found.dipole_am2[1])
    assert "Record an orbit" in found.reasons[0]


@slow
def test_another_spacecrafts_inertia_is_named(basilisk):
    assert_refused(estimate(basilisk("tumble-3u"), spacecraft=basilisk("nadir").spacecraft), "inertia")


@slow
@pytest.mark.parametrize(("column", "words"), [("rod_drive", "no rod drive"), ("wheel_rpm", "no wheel speed")])
def test_a_log_that_lacks_an_actuator_which_ran_is_refused(basilisk, column, words):
    case = basilisk("nadir")
    assert_refused(estimate(case, log=replace(case.log, **{column: None})), words)


@pytest.mark.parametrize(("name", "lacks"), [("nadir", ["rod_drive", "wheel_rpm"]), ("compass", ["rod_drive"])])
def test_a_controlled_motion_that_fits_without_its_actuators_is_still_refused(basilisk, name, lacks):
    case = basilisk(name)
    assert_refused(estimate(case, log=replace(case.log, **dict.fromkeys(lacks))), "--rods none")


@pytest.mark.parametrize(
    ("column", "index", "words"),
    [("rod_drive", 2, "no drive for the Z rod"), pytest.param("wheel_rpm", 0, "no wheel speed", marks=slow)],
)
def test_a_blank_actuator_column_is_not_taken_for_an_idle_one(basilisk, column, index, words):
    case = basilisk("nadir")
    table = getattr(case.log, column).copy()
    table[:, index] = np.nan
    assert_refused(estimate(case, log=replace(case.log, **{column: table})), words)


@pytest.mark.parametrize(
    ("name", "rods", "wheel", "words"),
    [
        ("nadir", 1, 2, "0.5 times the wheel momentum"),
        pytest.param("nadir", 1, np.pi / 30, "10 times the wheel momentum", marks=slow),
        pytest.param("nadir", 0.2, 1, "rod", marks=slow),
        pytest.param("compass", 2, 1, "fits with rods about 0.", marks=slow),
    ],
)
def test_a_wrong_rod_strength_or_wheel_constant_is_named(basilisk, name, rods, wheel, words):
    case = basilisk(name)
    stated = case.spacecraft.rods.model_copy(update={"dipole_am2": rods * case.spacecraft.rods.dipole_am2})
    log = replace(case.log, wheel_rpm=case.log.wheel_rpm * wheel)
    assert_refused(estimate(case, log=log, spacecraft=case.spacecraft.model_copy(update={"rods": stated})), words)


@slow
def test_swapped_rods_are_named(basilisk):
    case = basilisk("compass")
    log = replace(case.log, rod_drive=case.log.rod_drive[:, [1, 0, 2]])
    assert_refused(estimate(case, log=log), "X and Y rods swapped")


def test_a_wheel_constant_that_strains_the_inertia_is_remarked_on(basilisk):
    case = basilisk("compass")
    found = estimate(case, log=replace(case.log, wheel_rpm=case.log.wheel_rpm * 1.2))
    assert any("wheel's constant is off" in note for note in found.notes)


def test_a_field_held_over_several_rows_counts_once(basilisk):
    case = basilisk("tumble-3u")
    found = estimate(case, log=case.log.with_field(case.log.field_nt[np.arange(len(case.log)) // 2 * 2]))
    assert_right(found, case)
    assert "repeating" in found.notes[0]


@pytest.mark.parametrize(("name", "words"), [("tumble-3u", "Sample more often"), ("compass", "Log every cycle")])
def test_a_log_too_sparse_to_fit_is_called_so_first(basilisk, name, words):
    case = basilisk(name)
    found = estimate(case, log=case.log.take(slice(None, None, 8)))
    assert not found.determined.any()
    assert words in found.reasons[0]


def test_a_free_tumble_needs_the_magnetometer_alone(basilisk):
    case = basilisk("tumble-3u")
    found = estimate(case, log=replace(case.log, rod_drive=None, wheel_rpm=None))
    assert_right(found, case)
    assert "no rod drive" in found.notes[0]


def test_an_uncalibrated_magnetometer_with_wild_samples_is_calibrated_first(basilisk):
    case = basilisk("tumble-3u")
    field_nt = case.log.field_nt @ [[1.1, 0.03, 0], [0.03, 0.93, -0.02], [0, -0.02, 1.04]] + [40_000, -9_000, 15_000]
    field_nt[7::50] = 150_000
    found = estimate(case, log=case.log.with_field(field_nt))
    assert_right(found, case)
    assert "calibrated" in found.notes[0] and "Wild" in found.notes[1]


def test_lost_rows_and_a_long_gap_are_worked_around(basilisk):
    case = basilisk("compass")
    kept = case.log.has_field
    kept[200:300] = False
    analysis = estimate_dipole(case.log.take(kept), case.spacecraft, case.elements)
    assert_right(analysis.estimates["smoother"], case)
    assert analysis.start_s >= case.log.time_s[300]
    assert "gaps" in analysis.estimates["smoother"].notes[0]


def test_gyros_and_an_attitude_sensor_narrow_the_estimate_but_wrong_gyros_go_unused(simulated):
    case, random = simulated.flown({}, 3, rows=700), np.random.default_rng(0)
    gyro_deg_s = gather(case.packets["truth"], "true_rate_{}") + 0.05 + random.normal(0, 0.002, (700, 3))
    attitude = gather(case.packets["truth"], "true_q_{}", "xyzw") + random.normal(0, 1e-4, (700, 4))
    tracked = case.spacecraft.model_copy(update={"attitude_sensor": AttitudeSensor(noise_deg=0.012)})
    plain = estimate(case)
    for found in (
        estimate(case, log=replace(case.log, gyro_deg_s=gyro_deg_s)),
        estimate(case, log=replace(case.log, body_from_inertial=attitude), spacecraft=tracked),
    ):
        assert_right(found, case)
        assert found.sigma_am2[1] < 0.7 * plain.sigma_am2[1]
    wrong = estimate(case, log=replace(case.log, gyro_deg_s=np.degrees(gyro_deg_s)))
    assert wrong.dipole_am2 == pytest.approx(plain.dipole_am2)
    assert "went unused" in wrong.notes[-1]


def test_all_three_methods_find_the_dipole_in_the_swing_after_a_firing(simulated):
    firing = {"at_s": 13_000.0, "command": "FIRE", "arguments": {"duration_s": 3}}
    settings = {
        "mode": "wheel",
        "wheel_setpoint_rpm": -1000,
        "dipole_am2": (0.033, 0.063, -0.187),
        "commands": [firing],
    }
    case = simulated.flown(UNBIASED | settings | {"initial.angles_deg": (0, -90, 0)}, 0, skipped=2400)
    log = replace(case.log, thruster_firing=case.packets["attitude"]["thruster_on"][:, None])
    for found in estimate_dipole(
        log, case.spacecraft, case.elements, ["smoother", "ekf", "compass"]
    ).estimates.values():
        assert_right(found, case)


def test_the_compass_method_gives_only_a_direction_where_nothing_swings(basilisk):
    case = basilisk("compass")
    found = estimate(case, "compass", elements=None)
    assert_refused(found, "swing")
    direction = found.unconfirmed_am2 / np.linalg.norm(found.unconfirmed_am2)
    assert np.degrees(np.arccos(direction @ case.dipole_am2 / np.linalg.norm(case.dipole_am2))) < 10


def test_the_papers_ekf_improves_by_iterating(basilisk):
    case = basilisk("compass")
    found = estimate(case, "ekf")
    assert_right(found, case, sigmas=1)
    first_am2 = np.array(found.details["round_1_am2"])
    assert np.linalg.norm(found.dipole_am2 - case.dipole_am2) < 0.5 * np.linalg.norm(first_am2 - case.dipole_am2)


@pytest.mark.parametrize(
    ("name", "wheel", "rods"),
    [
        pytest.param(name, *factors, marks=() if (name, factors) == ("nadir", (1, 1.25)) else slow)
        for name in ("nadir", "compass")
        for factor in (0.5, 0.7, 0.8, 0.9, 1.1, 1.25, 1.5, 2)
        for factors in ((factor, 1), (1, factor))
    ],
)
def test_a_wrong_constant_gives_no_confident_wrong_answer(basilisk, name, wheel, rods):
    case = basilisk(name)
    stated = case.spacecraft.rods.model_copy(update={"dipole_am2": rods * case.spacecraft.rods.dipole_am2})
    log = replace(case.log, wheel_rpm=case.log.wheel_rpm * wheel)
    found = estimate(case, log=log, spacecraft=case.spacecraft.model_copy(update={"rods": stated}))
    errors = np.abs(found.dipole_am2 - case.dipole_am2) / found.sigma_am2
    print(f"{name}, wheel × {wheel}, rods × {rods}: errors over σ {errors.round(1)}")
    assert not (errors > 4).any()
    assert found.determined.all() or "constant" in " ".join(found.reasons)


def test_a_moment_that_a_gentle_swing_shows_only_roughly_withholds_no_axis():
    scenario = load_scenario("snap1-initial")
    sent = Flight(scenario, 0).advance(1820)["attitude"]
    log = AttitudeLog(sent["time_s"], gather(sent, "mag_{}"), gather(sent, "rod_{}"), sent["wheel_rpm"][:, None])
    elements = ElementHistory([scenario.settings.element_set()])
    found = estimate_dipole(log, load_mission("snap1").spec.spacecraft, elements).estimate
    assert_right(found, scenario.settings)
