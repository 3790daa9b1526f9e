import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from basilisk_tumble import heard_tumble

from flinders.core.analysis.calibration.model import symmetric_elements


def run_on(flinders, data, name, *options):
    truth = json.loads(data(f"dipole-logs/{name}.truth.json").read_text())
    inertia = ",".join(map(str, symmetric_elements(np.array(truth["nominal_inertia_kg_m2"]))))
    log, elements = data(f"dipole-logs/{name}.csv"), data(f"dipole-logs/{name}.tle")
    return flinders("dipole", log, "--elements", elements, "--inertia", inertia, *options), np.array(
        truth["dipole_am2"]
    )


@pytest.mark.parametrize("name", ["nadir", "compass"])
def test_snap1s_dipole_is_found_within_2_3_and_6_milliamp_square_metres(flinders, data, name):
    outcome, true_am2 = run_on(flinders, data, name, "--json")
    result = outcome.json
    assert result["determined"] == [True] * 3
    assert (np.abs(result["dipole_am2"] - true_am2) < [0.002, 0.003, 0.006]).all()
    assert result["bias_s"] == pytest.approx(np.clip(-5 / 0.127 * np.array(result["dipole_am2"]), -4, 4), abs=0.005)


def test_a_tumbling_cubesats_dipole_is_found_within_15_per_cent(flinders, data):
    outcome, true_am2 = run_on(flinders, data, "tumble-3u", "--json")
    assert np.linalg.norm(outcome.json["dipole_am2"] - true_am2) < 0.15 * np.linalg.norm(true_am2)


def test_the_text_sets_the_methods_side_by_side_and_lists_kept_estimates(flinders, data):
    outcome, _ = run_on(flinders, data, "tumble-3u", "--method", "all", "--keep")
    assert all(
        words in outcome.out for words in ("Smoother", "Hashida's EKF", "Compass method", "Bias", "tumble-3u.csv")
    )


@pytest.mark.parametrize("name", ["gyros-S3-240823-full", "gyros-S3-040923"])
def test_suchai3s_dipole_is_not_determined(flinders, data, name):
    elements = data("suchai3/sat000052191.txt")
    log = data(f"suchai3/{name}.csv")
    result = flinders("dipole", log, "--elements", elements, "--inertia", "0.0385,0.0385,0.00687", "--json").json
    assert result["determined"] == [False] * 3
    assert result["dipole_am2"] == result["bias_s"] == [None] * 3
    assert "magnetometer is disturbed" in result["reasons"][0]


def test_a_simulated_archive_needs_no_flags_and_its_exported_log_gives_the_same(flinders, tmp_path):
    archive, table, report = tmp_path / "run.flinders", tmp_path / "log.csv", tmp_path / "report.html"
    biases = "x_s = -1.34, y_s = -1.42, z_s = 4, dipole_x_am2 = 0.034, dipole_y_am2 = 0.036, dipole_z_am2 = -0.12"
    uplink = f'commands=[{{at_s = 12000, command = "SET_BIAS", arguments = {{{biases}}}}}]'
    settings = ["--set", "duration_s=24100", "--set", uplink, "--set", "radio.loss=0.05"]
    assert flinders("simulate", "snap1-initial", "--archive", archive, *settings).code == 0
    result = flinders("dipole", archive, "--end", "2001-02-08T02:00:00Z", "--verify", "--report", report, "--json").json
    assert (np.abs(np.subtract(result["dipole_am2"], [0.034, 0.036, -0.12])) < 3 * np.array(result["sigma_am2"])).all()
    assert "times better" in result["verification"]["verdict"]
    assert "Verification" in report.read_text(encoding="utf-8")

    assert flinders("export", archive, "--out", table, "--format", "attitude-log").code == 0
    again = flinders("dipole", table, "--end", "2001-02-08T02:00:00Z", "--json").json
    assert again["dipole_am2"] == pytest.approx(result["dipole_am2"], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--inertia", "1,2"], "--inertia: give 3 or 6 numbers"),
        (["--inertia", "0.05,-0.05,0.05"], "must be positive"),
        (["--inertia", "0.01,0.01,0.5"], "above the sum"),
        (["--wheel", "0,0,0"], "--wheel"),
        (["--rod-cycle", "5,6"], "--rod-cycle"),
        (["--start", "2030-01-01"], "no magnetometer samples from 2030"),
        (["--mission", "lightsail2"], "not known"),
    ],
)
def test_bad_input_exits_2_with_the_cause(flinders, data, options, words):
    outcome = flinders("dipole", data("dipole-logs/nadir.csv"), "--elements", data("dipole-logs/nadir.tle"), *options)
    assert outcome.code == 2
    assert words in outcome.err


def test_a_table_is_told_what_it_takes_from_snap1(flinders, data, tmp_path):
    compass, tumble = (shutil.copy(data(f"dipole-logs/{name}.csv"), tmp_path) for name in ("compass", "tumble-3u"))
    given = ["--inertia", "0.053,0.058,0.049", "--method", "compass"]
    warning = "the rod strength and wheel constant of the mission snap1"
    outcome = flinders("dipole", compass, *given, "--json")
    assert warning in outcome.err and warning in outcome.json["warnings"][0]
    assert "snap1" not in flinders("dipole", tumble, *given).err
    assert "rod strength and rod cycle of the mission snap1" in run_on(flinders, data, "tumble-3u")[0].err


def test_a_table_with_no_rods_is_given_no_bias(flinders, data):
    result = run_on(flinders, data, "tumble-3u", "--rods", "none", "--json")[0].json
    assert result["determined"] == [True] * 3
    assert result["bias_s"] == result["rod_command"] == [None] * 3
    assert result["rod_command_unit"] is None and result["warnings"] == []


def test_the_manuals_commands_run(flinders, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[4] / "docs" / "dipole.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    Path("mysat.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1], encoding="utf-8")
    outcomes = [flinders(*line.split()[1:]) for line in manual.splitlines() if line.startswith("flinders ")]
    assert [outcome.code for outcome in outcomes] == [0] * 8
    shown = re.search(r"Bias to send \(s a cycle\)(.*)", manual)[1].split()
    assert outcomes[-1].json["rod_command"] == pytest.approx(list(map(float, shown)), abs=0.03)
    assert "times better" in outcomes[5].out


def test_passes_are_not_sized_by_a_lent_inertia(flinders, tmp_path):
    log = heard_tumble(1, passes=3, pass_s=(280, 300), lost=0.0).log
    headers = "utc,mag_x_nT,mag_y_nT,mag_z_nT,gyro_x_deg_s,gyro_y_deg_s,gyro_z_deg_s"
    rows = np.column_stack([log.time_s, log.field_nt, log.gyro_deg_s])
    np.savetxt(table := tmp_path / "beacons.csv", rows, "%.3f", ",", header=headers, comments="")
    result = flinders("dipole", table, "--json").json
    assert result["dipole_am2"] == [None] * 3
    assert "Give --inertia" in result["reasons"][0]
