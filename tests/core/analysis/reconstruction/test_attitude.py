import csv
import gzip

import numpy as np
import pytest

from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.analysis.reconstruction.attitude import reconstruct_attitude
from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementHistory
from flinders.core.physics.quaternions import compose, conjugate, rotation_vector_rad
from flinders.core.sim.models.snap1.telemetry import ANGLES, gather
from flinders.core.sim.run import run_scenario
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario

SPACECRAFT = load_mission("snap1").spec.spacecraft


def error_deg(estimated, true):
    return np.degrees(rotation_vector_rad(compose(estimated, conjugate(true))))


@pytest.fixture(scope="module")
def flown():
    run = run_scenario(load_scenario("snap1-initial", {"duration_s": 7000, "settle_s": 0}), 2)
    sent = run.packets["attitude"]
    log = AttitudeLog(sent["time_s"], gather(sent, "mag_{}"), gather(sent, "rod_{}"), sent["wheel_rpm"][:, None])
    return log, ElementHistory([run.scenario.settings.element_set()]), run.packets["truth"]


def test_every_row_of_a_shuffled_log_gets_its_attitude_within_its_sigma(flown):
    log, elements, truth = flown
    rows = np.random.default_rng(0).permutation(len(log))[:1300]
    found = reconstruct_attitude(log.take(rows), SPACECRAFT, elements)
    errors = error_deg(found.body_from_teme, gather(truth, "true_q_{}", "xyzw")[rows])
    assert (found.time_s == log.time_s[rows]).all() and found.median_sigma_deg < 2
    assert (np.abs(errors) < 3 * found.sigma_deg).all()
    assert np.abs(found.angles_deg - gather(truth, "true_{}", ANGLES)[rows]).max() < 2
    assert np.mean(np.abs(found.rate_deg_s - gather(truth, "true_rate_{}")[rows]) < 3 * found.rate_sigma_deg_s) > 0.97


def test_too_few_rows_give_no_attitude_and_say_why(flown):
    log, elements, _ = flown
    found = reconstruct_attitude(log.take(slice(0, 5)), SPACECRAFT, elements)
    assert not found.known.any() and found.headline == "The attitude is not determined."
    assert "too short" in found.notes[0]
    with pytest.raises(InputError, match="orbit is not known"):
        reconstruct_attitude(log, SPACECRAFT, None)


@pytest.mark.parametrize(("case", "median_deg", "most_deg"), [("coarse-a", 1.5, 2.5), ("passes-a", 2.0, 5.0)])
def test_an_independent_simulators_attitude_is_found_with_an_honest_sigma(
    flinders, data, tmp_path, case, median_deg, most_deg
):
    log, mission = data(f"cubesat-logs/{case}.csv"), data(f"cubesat-logs/{case}.toml")
    assert flinders("attitude", log, "--mission", mission, "--out", tmp_path / "q.csv", "--json").json["reconstructed"]
    with gzip.open(data(f"cubesat-logs/{case}.attitude.csv.gz"), "rt") as true, (tmp_path / "q.csv").open() as ours:
        tables = list(csv.DictReader(ours)), list(csv.DictReader(true))

    def columns(table, pattern, parts="xyz"):
        return np.array([[float(row[pattern.format(part)] or "nan") for part in parts] for row in table])

    errors = error_deg(*(columns(table, "q_{}", "xyzw") for table in tables))
    known = np.isfinite(errors[:, 0])
    middle, most = np.percentile(np.linalg.norm(errors[known], axis=1), [50, 95])
    ratio = np.sqrt(np.mean((errors / columns(tables[0], "sigma_{}_deg"))[known] ** 2))
    print(f"\n{case}: {known.sum()} of {len(known)} rows, {middle:.2f}° and {most:.2f}°; rms error/σ {ratio:.2f}")
    assert known.mean() > 0.9 and middle < median_deg and most < most_deg and 0.5 < ratio < 1.5
