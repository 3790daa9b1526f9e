import json

import numpy as np
import pytest
from basilisk_wheeled import cured
from wheeled_mission import cured_at_s, write_mission, write_packets, write_table

from flinders.core.analysis.logs.from_telemetry import log_from_telemetry
from flinders.core.physics.quaternions import compose, conjugate, rotation_vector_rad
from flinders.core.utc import parse_utc
from flinders.drivers.files.tables.attitude_log import read_attitude_log

THINNINGS = {
    "whole": lambda elapsed_s: True,
    "60 s rows": lambda elapsed_s: elapsed_s % 60 == 0,
    "8 minutes in 80": lambda elapsed_s: elapsed_s % 4800 < 480,
}


@pytest.mark.parametrize("thinning", THINNINGS)
@pytest.mark.parametrize("name", ["sun6u-a", "nadir3u-a"])
def test_an_independent_log_needs_only_its_mission_file(flinders, data, tmp_path, name, thinning):
    truth = json.loads(data(f"cubesat-logs/{name}.truth.json").read_text())
    header, *rows = data(f"cubesat-logs/{name}.csv").read_text().splitlines()
    start_s = parse_utc(rows[0].split(",")[0])
    kept = [row for row in rows if THINNINGS[thinning](parse_utc(row.split(",")[0]) - start_s)]
    (tmp_path / "log.csv").write_text("\n".join([header, *kept]))
    result = flinders("dipole", tmp_path / "log.csv", "--mission", data(f"cubesat-logs/{name}.toml"), "--json").json
    error_am2 = np.subtract(result["dipole_am2"], truth["dipole_am2"])
    share, sigmas = (
        np.linalg.norm(error_am2) / np.linalg.norm(truth["dipole_am2"]),
        abs(error_am2 / result["sigma_am2"]),
    )
    assert result["method"] == "momentum"
    assert share < 0.05 and sigmas.max() < 3
    assert result["bias_s"] == [None] * 3
    assert (result["passes_used"] >= 5) == (thinning == "8 minutes in 80")
    if thinning != "8 minutes in 80":
        assert result["sunlit_dipole_am2"] == pytest.approx(truth["sunlit_dipole_am2"], abs=0.002)
        for torque, within in (("dipole", 0.04), ("rods", 0.04), ("drag", 0.3)):
            assert result["torque_budget_nm"][torque] == pytest.approx(truth["torque_rms_nm"][torque], rel=within)
        mean_am2 = np.add(truth["dipole_am2"], np.multiply(truth["sunlit_dipole_am2"], truth["sunlit_share"]))
        sent_am2 = np.multiply(result["rod_command"], {"Am2": 1, "%": 0.002}[result["rod_command_unit"]])
        assert sent_am2 * truth["rod_gain"] == pytest.approx(-mean_am2, abs=0.002)
    sunlit_am2 = np.abs(np.subtract(result["sunlit_dipole_am2"], truth["sunlit_dipole_am2"])).max()
    print(f"{name}, {thinning}: {share:.1%}, {sigmas.max():.1f}σ; sunlit part within {sunlit_am2 * 1e3:.1f} mA m²")


def test_a_quaternion_from_j2000_is_turned_into_teme(data, tmp_path):
    from flinders.app.analysis import load_mission, open_telemetry

    text = (
        data("cubesat-logs/sun6u-a.toml")
        .read_text()
        .replace("[roles.quaternion]", '[roles.quaternion]\nframe = "j2000"')
    )
    (tmp_path / "mission.toml").write_text(text.replace("sun6u-a.tle", data("cubesat-logs/sun6u-a.tle").as_posix()))
    log = log_from_telemetry(*open_telemetry(data("cubesat-logs/sun6u-a.csv"), load_mission(tmp_path / "mission.toml")))
    true = np.loadtxt(data("cubesat-logs/sun6u-a.attitude.csv.gz"), delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))

    def off_deg(quaternions):
        return np.degrees(np.linalg.norm(rotation_vector_rad(compose(quaternions, conjugate(true))).mean(axis=0)))

    assert off_deg(log.body_from_inertial) == pytest.approx(0.05, abs=0.003), "the tracker's mounting alone"
    assert off_deg(read_attitude_log(data("cubesat-logs/sun6u-a.csv")).body_from_inertial) > 0.3


@pytest.mark.parametrize("form", ["recording", "table", "two tables"])
def test_a_cure_is_estimated_rehearsed_and_verified_as_wheel_momentum(flinders, tmp_path, form):
    flight, report = cured(), tmp_path / "report.html"
    if form == "recording":
        given = [write_packets(tmp_path / "pass.hex", flight), "--verify"]
    elif form == "table":
        given = [write_table(tmp_path / "log.csv", flight), "--verify"]
    else:
        later = write_table(tmp_path / "later.csv", flight, cured_at_s(flight) + 5600)
        given = [write_table(tmp_path / "log.csv", flight, None, cured_at_s(flight) - 1), "--after", later]
    mission = write_mission(tmp_path, flight)
    result = flinders("dipole", *given, "--mission", mission, "--rehearse", "--report", report, "--json").json
    assert result["rod_command"] == pytest.approx(flight.bias, abs=1.5)
    assert result["rod_command_unit"] == "%"
    before, after = (result["verification"][span][-1] for span in ("before", "after"))
    assert before > 2 * after
    assert after == pytest.approx(result["rehearsal"]["with"][0], rel=0.5)
    assert "peak momentum went from" in result["verification"]["verdict"]
    assert all(words in report.read_text(encoding="utf-8") for words in ("Torque budget", "Bias to send (%)"))


def test_a_table_with_no_mission_takes_nothing_from_snap1(flinders, tmp_path):
    flight = cured()
    write_mission(tmp_path, flight)
    wheels = [f"--wheel={','.join(str(1e-6 * each) for each in axis)}" for axis in flight.design.wheel_axes]
    given = ["dipole", write_table(tmp_path / "log.csv", flight), "--elements", tmp_path / "pyramid.tle", *wheels]
    given += ["--inertia", "0.047,0.044,0.012"]
    assert "the rods' strength is not known" in flinders(*given).err
    outcome = flinders(*given, "--rod-am2", "0.002", "--json")
    assert outcome.json["rod_command"] == pytest.approx(flight.bias, abs=1.5)
    assert outcome.json["bias_s"] == [None] * 3 and "snap1" not in outcome.err
