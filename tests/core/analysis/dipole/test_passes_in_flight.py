"""Many passes, on real telemetry and on logs that others simulated."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from flinders.app.offline.dipole.source import open_log
from flinders.core.analysis.dipole.estimators.passes.log_fit import fit_log
from flinders.core.analysis.dipole.estimators.passes.row_attitude import row_attitude
from flinders.core.analysis.dipole.passes_method import passes_estimate
from flinders.core.physics.quaternions import compose, conjugate, rotation_vector_rad
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.orbits.elements import read_elements

LIGHTSAIL_MISSION = Path(__file__).parents[4] / "docs" / "examples" / "lightsail2-tumble.toml"
JULY_6_S, JULY_13_S = 1_562_371_200, 1_562_976_000
SUCHAI_INERTIA = "0.038478678,0.038528678,0.006873717"
SUCHAI_SETS = [
    "suchai3/gyros-S3-240823-full.csv",
    "suchai3/gyros-S3-040923.csv",
    "suchai3/S3-gyros-13112023.xlsx",
    "suchai3/S3-gyros-11122023.csv",
    "suchai3-2024/S3-gyros-08032024_v3.xlsx",
]


def quiet(fraction, message):
    pass


def assert_all_agree(values, sigmas):
    """Within 3σ, two by two, on every axis that both have."""
    for (first, first_sigma), (second, second_sigma) in combinations(zip(values, sigmas, strict=True), 2):
        assert not (np.abs(first - second) > 3 * np.hypot(first_sigma, second_sigma)).any()


def passes_of(log):
    return np.split(np.arange(len(log)), np.flatnonzero(np.diff(log.time_s) > 60) + 1)


@pytest.mark.parametrize(
    ("passes", "end"), [(4, "2025-06-11T09:00:00Z"), pytest.param(12, "2026-01-01", marks=pytest.mark.slow)]
)
def test_passes_a_is_within_6_per_cent_and_3_sigma(flinders, data, passes, end):
    log, mission = data("cubesat-logs/passes-a.csv"), data("cubesat-logs/passes-a.toml")
    truth_am2 = np.array(json.loads(data("cubesat-logs/passes-a.truth.json").read_text())["dipole_am2"])
    result = flinders("dipole", log, "--mission", mission, "--end", end, "--json").json
    error_am2 = result["dipole_am2"] - truth_am2
    print(passes, np.linalg.norm(error_am2) / np.linalg.norm(truth_am2), error_am2 / result["sigma_am2"])
    assert (result["method"], result["passes_used"]) == ("passes", passes)
    assert np.linalg.norm(error_am2) < 0.06 * np.linalg.norm(truth_am2)
    assert (np.abs(error_am2) < 3 * np.array(result["sigma_am2"])).all()
    assert result["bias_s"] == [None] * 3


@pytest.mark.slow
def test_the_attitude_in_passes_a_is_within_2_degrees_and_its_sigma(data):
    source = open_log(data("cubesat-logs/passes-a.csv"), load_mission(data("cubesat-logs/passes-a.toml")))
    truth = np.loadtxt(data("cubesat-logs/passes-a.attitude.csv.gz"), delimiter=",", skiprows=1, usecols=range(1, 5))
    fit = fit_log(source.log, source.mission.spec.spacecraft, source.elements(), 0.05, quiet)
    found = row_attitude(fit, len(source.log))
    error_rad = rotation_vector_rad(compose(found.body_from_teme, conjugate(truth)))
    assert np.degrees(np.median(np.linalg.norm(error_rad, axis=1))) < 2
    assert 0.6 < np.sqrt(np.mean((error_rad / found.attitude_sigma_rad) ** 2)) < 1.5


@pytest.fixture(scope="module")
def lightsail(data):
    """Its log from the real frames, and a function that estimates from any such log."""
    mission, elements = load_mission(LIGHTSAIL_MISSION), read_elements(data("lightsail2-tumble/lightsail2.tle"))
    log = open_log(data("lightsail2-operator/frames.txt"), mission, None, JULY_6_S, JULY_13_S).log.in_order()
    return log, lambda log, orbit=elements: passes_estimate(log, mission.spec.spacecraft, orbit, 0.05, quiet)


@pytest.mark.slow
def test_lightsail_2s_dipole_repeats_and_its_z_rod_comes_out_along_z(lightsail):
    log, estimate_from = lightsail
    estimate = estimate_from(log)
    assert estimate.determined.all(), estimate.reasons
    assert len(estimate.days) == 7
    assert_all_agree([day.dipole_am2 for day in estimate.days], [day.sigma_am2 for day in estimate.days])
    rod = np.array(estimate.details["rod_z_am2_per_unit"])
    assert rod[2] > np.cos(np.radians(10)) * np.linalg.norm(rod)


@pytest.mark.slow
def test_lightsail_2s_idle_passes_show_no_rod_when_labelled_as_driven(lightsail):
    log, estimate_from = lightsail
    idle = log.take(np.abs(log.rod_drive).max(axis=1) < 0.2)
    drive = np.zeros((len(idle), 3))
    drive[np.concatenate([rows for rows in passes_of(idle) if len(rows) >= 8][::3]), 2] = 3.25
    details = estimate_from(replace(idle, rod_drive=drive)).details
    rod, sigma = np.array(details["rod_z_am2_per_unit"]), np.array(details["rod_z_sigma_am2_per_unit"])
    print(rod * 3250, sigma * 3250)
    assert (np.abs(rod) < 3 * sigma).all()
    assert np.linalg.norm(rod * 3.25) < 0.1  # The rod itself gives 0.7 A m².


@pytest.mark.slow
def test_a_few_passes_that_all_spin_alike_do_not_get_a_sound_gyro_blamed(lightsail):
    log, estimate_from = lightsail
    idle = log.take(np.abs(log.rod_drive).max(axis=1) < 0.2)
    chosen = sorted(passes_of(idle), key=len)[-26::3]
    estimate = estimate_from(idle.take(np.concatenate(chosen)).in_order())
    assert estimate.determined.any(), estimate.reasons
    assert "gyro went unused" not in " ".join(estimate.notes)


@pytest.mark.slow
def test_twelve_real_beacons_with_huge_offsets_never_contradict_the_whole_week(lightsail):
    log, estimate_from = lightsail
    week = estimate_from(log)
    long_idle = [rows for rows in passes_of(log) if len(rows) >= 20 and np.abs(log.rod_drive[rows]).max() < 0.2]
    assert len(long_idle) > 10
    for rows in long_idle:
        beacons = log.take(rows[:12])
        offset = {"field_nt": beacons.field_nt + 50_000, "gyro_deg_s": beacons.gyro_deg_s + 6}
        single = estimate_from(replace(beacons, **offset), None)
        assert_all_agree([week.dipole_am2, single.dipole_am2], [week.sigma_am2, single.sigma_am2])


@pytest.mark.slow
def test_suchai_3s_x_repeats_its_z_is_withheld_and_no_set_contradicts_another(flinders, data):
    columns = ["--time", "2", "--gyro", "3,4,5", "--field", "6,7,8", "--field-unit", "mG"]
    given = ["--elements", data("suchai3/sat000052191.txt"), "--inertia", SUCHAI_INERTIA, "--json"]
    results = [flinders("dipole", data(name), *columns, *given).json for name in SUCHAI_SETS]
    values, sigmas = (np.array([each[key] for each in results], float) for key in ("dipole_am2", "sigma_am2"))
    print(np.round(np.hstack([values, sigmas]) * 1e3, 1), [each["passes_used"] for each in results])
    assert np.isfinite(values[:, 0]).all()
    assert np.isnan(values[:, 2]).all()
    assert_all_agree(values, sigmas)
