"""The watches that judge a minute at a time, on telemetry made by hand."""

from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.calibration.fit import model_strength_nt
from flinders.core.analysis.diagnosis.diagnosis import Diagnosis, diagnose_subject
from flinders.core.analysis.diagnosis.subject import Subject
from flinders.core.mission.roles import series_names
from flinders.core.mission.spacecraft import Spacecraft
from flinders.core.mission.watches import Watches
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission, mission_elements

ELEMENTS = mission_elements(load_mission("snap1"))
START_S = 981_590_400.0
T = np.arange(0, 4 * 3600, 5.0)
CRAFT = Spacecraft(wheels=[{"axis": (0, 1, 0), "nms_per_rpm": 2e-6, "max_rpm": 5000}])
NOISE = np.random.default_rng(0).normal(size=(len(T), 3))


def subject(tuning=None, heard=slice(None), mode=None, setting=None, **roles):
    columns, series = {}, {}
    for role, table in roles.items():
        table = np.reshape(table, (len(T), -1))
        series[role] = series_names(role, table.shape[1])
        columns |= dict(zip(series[role], table.T, strict=True))
    columns |= {name: column for name, column in (("@mode", mode), ("setting", setting)) if column is not None}
    store = SeriesStore()
    raw = {} if mode is None else {"@mode": np.zeros(len(T))[heard]}
    store.add_samples("packet", START_S + T[heard], {name: column[heard] for name, column in columns.items()}, raw)
    return Subject(store, series, None, CRAFT, ELEMENTS, Watches(**tuning or {}), ("setting",))


def found(*arguments, **roles):
    return diagnose_subject(subject(*arguments, **roles)).findings


def gyro(rate_deg_s):
    return np.outer(rate_deg_s, (0, 1, 0)) + 0.01 * NOISE


def field(offset_nt=0.0):
    directions = np.column_stack([np.cos(T / 500), np.sin(T / 500), np.full(len(T), 0.3)]) / 1.09**0.5
    return directions * (model_strength_nt(ELEMENTS, START_S + T) + offset_nt)[:, None] + 50 * NOISE


def modes(second):
    return np.where(second, "safe", "point").astype(object)


SPIN_UP = np.where((T > 7200) & (T < 9000), 6.0, 0.06)


def test_a_rate_far_above_the_modes_is_told_within_minutes_and_ends_with_it():
    (finding,) = found(gyro=gyro(SPIN_UP), mode=modes(T < 0))
    assert (finding.kind, finding.critical) == ("tumble", True)
    assert "6.0°/s in point mode" in finding.seen
    assert 7200 < finding.since_s - START_S < finding.time_s - START_S < 7500
    assert 9000 < finding.ended_s - START_S < 9700


@pytest.mark.parametrize("command", [{"mode": modes(T > 7200)}, {"setting": 1.0 * (T > 7200)}])
def test_a_rate_that_follows_a_command_is_no_finding(command):
    assert not found(gyro=gyro(np.where(T > 7200, 6.0, 0.06)), **command)


def test_a_setting_that_never_rests_does_not_blind_the_watch():
    assert found(gyro=gyro(SPIN_UP), setting=NOISE[:, 0])


def test_a_slew_and_a_wild_sample_are_no_findings():
    rates = np.where((T > 7200) & (T < 7290), 3.0, 0.06)
    rates[2000] = 250
    assert not found(gyro=gyro(rates), angles=np.outer(np.clip(T - 7200, 0, 90), (0, 1, 0)) + 0.1 * NOISE)


def test_an_attitude_that_wanders_off_is_told_across_the_half_turn():
    yaw = 180 + np.where(T > 7200, 70 * np.sin((T - 7200) / 600), 0) + NOISE[:, 0]
    (finding,) = found(angles=np.outer((yaw + 180) % 360 - 180, (0, 0, 1)))
    assert "yaw" in finding.seen
    assert 7200 < finding.time_s - START_S < 8000


def test_a_mission_can_set_its_own_maximum_for_some_modes_or_turn_a_watch_off():
    slow, mode = gyro(np.full(len(T), 1.0)), modes(T < 3600)
    (finding,) = found({"tumble": {"max_rate_deg_s": 0.5, "modes": ["point"]}}, gyro=slow, mode=mode)
    assert "the mission allows 0.5°/s" in finding.seen
    assert finding.time_s - START_S > 3600
    result = diagnose_subject(subject({"tumble": {"enabled": False}}, gyro=gyro(SPIN_UP)))
    assert (result.findings, result.watches[0].state) == ((), "off")


def test_a_watch_that_lacks_its_inputs_or_has_had_too_little_says_so():
    watches = diagnose_subject(subject(None, T < 100, gyro=gyro(SPIN_UP))).watches
    assert [watch.state for watch in watches] == ["waiting", *["unable"] * 5]
    assert "wheel_speed role" in watches[1].reason


def test_a_wheel_found_at_rest_in_a_later_pass_is_told_unless_the_mode_never_drove_it():
    wheel = {"wheel_speed": np.where(T > 3000, 0, -2700 + NOISE[:, 0]), "wheel_setpoint": np.full(len(T), -2700.0)}
    (finding,) = found(None, T % 6000 < 600, **wheel)
    assert (finding.kind, "at rest" in finding.seen) == ("wheel", True)
    assert 6000 < finding.time_s - START_S < 6200
    assert not found(None, T % 6000 < 600, mode=modes(T > 3000), **wheel)


def test_a_wheel_heading_for_saturation_is_told_with_the_time_left_and_one_that_swings_is_not():
    (finding,) = found(wheel_speed=1000 + T / 4 + 2 * NOISE[:, 0])
    left_min = (16_000 - (finding.time_s - START_S)) / 60
    assert float(finding.seen.split()[-2]) == pytest.approx(left_min, abs=2)
    assert not found(wheel_speed=3400 + 600 * np.sin(T / 470))


@pytest.mark.parametrize(("axes", "words"), [(slice(None), "magnetometer has"), (1, "Y axis")])
def test_a_stuck_magnetometer_or_axis_is_told(axes, words):
    readings = field()
    readings[1000:, axes] = readings[1000, axes]
    finding = next(each for each in found(field=readings) if "same reading" in each.seen)
    assert words in finding.seen
    assert 5000 < finding.time_s - START_S < 5800


def test_a_magnetometer_that_leaves_igrf_is_told_and_one_that_is_off_or_coarse_is_not():
    (finding,) = found(field=field(np.where(T > 9000, 3000, 0)))
    assert "had kept within" in finding.seen
    assert "uncalibrated" in found(field=10 * field())[0].cause
    assert not found(field=field() * (T < 9000)[:, None])
    assert not found(field=np.round(field() / 1000) * 1000)


def test_data_that_comes_in_pieces_gives_the_same_findings_as_a_whole_recording():
    watched = subject(gyro=gyro(SPIN_UP), field=field(np.where(T > 9000, 3000, 0)), wheel_speed=1000 + T / 4)
    live = Diagnosis(watched)
    for until_s in np.sort(np.random.default_rng(1).uniform(0, T[-1], 40)):
        live.advance(START_S + until_s)
    live.advance(START_S + T[-1] + 60)
    assert live.result() == diagnose_subject(watched)
    assert len(live.result().findings) == 3


def test_a_watch_whose_input_has_stopped_says_since_when():
    readings = np.where((T < 9000)[:, None], field(), np.nan)
    tumble, *_, magnetometer, _ = diagnose_subject(subject(field=readings, gyro=gyro(0 * T))).watches
    assert (tumble.state, magnetometer.state) == ("partly", "waiting")
    assert "no reading since 2001-02-08T02:29:55Z" in magnetometer.reason


def test_a_maximum_for_a_mode_that_cannot_come_is_not_passed_over():
    mission = load_mission("snap1")
    watched = Subject.of_mission(mission, SeriesStore(), ELEMENTS)
    assert "modes" not in diagnose_subject(watched).watches[1].reason
    tuning = Watches(tumble={"max_rate_deg_s": 1, "modes": ["Nadir"]})
    assert "'Nadir', but the modes are idle," in diagnose_subject(replace(watched, tuning=tuning)).watches[0].reason
    modeless = replace(subject(gyro=gyro(0 * T)), tuning=tuning)
    assert "needs the mode role" in diagnose_subject(modeless).watches[0].reason


@pytest.mark.parametrize(("start_s", "is_late"), [(START_S, False), (1.95e9, True)])
def test_watches_say_when_the_model_field_is_extrapolated(start_s, is_late):
    store, series = SeriesStore(), series_names("field", 3)
    store.add_samples("packet", start_s + T[:60], dict(zip(series, field()[:60].T, strict=True)))
    result = diagnose_subject(Subject(store, {"field": series}, None, CRAFT, ELEMENTS, Watches(), ()))
    assert any("extrapolated" in warning for warning in result.warnings) == is_late
