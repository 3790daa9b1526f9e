"""The watches that fit the motion, against the simulator and against logs from Basilisk."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from watched_flights import fly, start_s, watched

from flinders.app.analysis import diagnose, load_mission, read_elements
from flinders.core.analysis.diagnosis.diagnosis import Diagnosis, diagnose_subject
from flinders.core.mission.watches import Watches
from flinders.core.physics.sun import in_eclipse, sun_inertial
from flinders.drivers.jobs import Worker

NAME = "snap1-final"


def found(packets, heard=None):
    return diagnose_subject(watched(NAME, packets, heard)).findings


def test_a_dead_rod_under_a_steady_bias_is_given_with_its_rival_until_the_data_decides():
    subject = watched(NAME, fly(NAME, 3, "rod", 3, 5000, duration_s=14_000))
    whole = diagnose_subject(subject)
    both, decided = (each for each in whole.findings if each.kind in ("rod", "dipole"))
    assert "the dipole has changed, or the Z rod is dead" in both.cause
    assert (both.ended_s, decided.kind, decided.cause) == (decided.time_s, "rod", "the Z rod or its driver is dead.")
    assert decided.since_s - start_s(NAME) == pytest.approx(5000, abs=150)

    live = Diagnosis(subject)
    for until_s in np.arange(0, 14_200, 777):
        live.advance(start_s(NAME) + until_s)
    assert live.result().findings == whole.findings

    with closing(Worker(lambda *progress: None)) as worker:
        assert diagnose_subject(replace(subject, host=worker.host)) == whole


def test_a_changed_dipole_is_measured_and_the_mission_can_call_it_too_small():
    subject = watched(NAME, fly(NAME, 1, "dipole_x", -0.025, 4000, duration_s=11_000))
    (finding,) = diagnose_subject(subject).findings
    assert (finding.kind, finding.seen.endswith("along X.")) == ("dipole", True)
    assert float(finding.seen.split()[-5]) == pytest.approx(-0.025, abs=0.003)
    assert not diagnose_subject(replace(subject, tuning=Watches(dipole={"least_am2": 0.04}))).findings


def test_a_dipole_that_comes_and_goes_with_the_sunlight_is_no_change():
    after_s = np.arange(0, 18_000, 5.0)
    times_s, elements = start_s(NAME) + after_s, watched(NAME, {}).elements
    edges = np.flatnonzero(np.diff(in_eclipse(elements.state_teme(times_s)[0], sun_inertial(times_s))))
    faults = [{"at_s": after_s[edge], "fault": "dipole_x", "value": 0.025 * (-1) ** n} for n, edge in enumerate(edges)]
    assert len(faults) > 4
    assert not found(fly(NAME, 1, duration_s=18_000, faults=faults))


def test_a_drift_across_the_field_is_found_from_the_motion():
    (finding,) = found(fly(NAME, 2, "magnetometer_y", 2000, 4000, duration_s=9900))
    assert (finding.kind, "Y offset has moved by +" in finding.seen) == ("magnetometer", True)


def test_a_stuck_magnetometer_is_blamed_and_the_rods_are_not():
    result = diagnose_subject(watched(NAME, fly(NAME, 2, "magnetometer_stuck", None, 3000, duration_s=5000)))
    findings = result.findings
    assert [watch.state for watch in result.watches if watch.kind in ("rod", "dipole")] == ["waiting"] * 2
    assert next(each.key for each in findings if each.kind != "tumble") == "magnetometer:stuck"
    assert not {"rod", "dipole"} & {each.kind for each in findings}


def test_readings_that_no_fault_explains_are_remembered_after_they_fit_again():
    packets = fly(NAME, 2, duration_s=10_000)
    sent = packets["attitude"]
    after_s = sent["time_s"] - start_s(NAME)
    sent["mag_x"] = np.where((after_s > 4000) & (after_s < 5500), -sent["mag_x"], sent["mag_x"])
    rod = diagnose_subject(watched(NAME, packets)).watches[2]
    assert (rod.state, "stopped fitting the motion shortly before 2001-02-08T01:" in rod.reason) == ("partly", True)


def test_commanded_manoeuvres_and_lost_frames_give_no_finding():
    commands = [
        {"at_s": 4500, "command": "SET_PITCH", "arguments": {"angle_deg": -90}},
        {"at_s": 6000, "command": "FIRE", "arguments": {"duration_s": 5}},
        {"at_s": 8000, "command": "SET_MODE", "arguments": {"mode": "detumble"}},
    ]
    random = np.random.default_rng(0)
    assert not found(fly(NAME, 4, duration_s=11_000, commands=commands), lambda t: random.random(len(t)) > 0.1)


def test_a_dead_thruster_is_a_finding_until_it_is_disabled():
    name, disable = (
        "ppt3u-pointing",
        {"at_s": 800, "command": "ENABLE_THRUSTER", "arguments": {"thruster": 3, "enabled": 0}},
    )
    packets = fly(name, 0, "dead_thruster", 3, 400, duration_s=850, commands=[disable])
    (finding,) = diagnose_subject(watched(name, packets)).findings
    assert finding.message.startswith("PPT 3 seems dead")
    assert finding.ended_s - start_s(name) == pytest.approx(800, abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nadir", "compass", "tumble-3u", "sun6u-a", "nadir3u-a", "passes-a", "coarse-a"])
def test_no_basilisk_log_gives_a_finding(data, name):
    folder = data("cubesat-logs" if name.endswith("-a") else "dipole-logs")
    mission = load_mission(str(folder / f"{name}.toml") if name.endswith("-a") else "snap1")
    assert not diagnose(folder / f"{name}.csv", mission, read_elements(folder / f"{name}.tle")).findings
