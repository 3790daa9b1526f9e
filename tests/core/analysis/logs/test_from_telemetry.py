import numpy as np

from flinders.core.analysis.logs.from_telemetry import latest_span_start_s, log_from_telemetry
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission


def add(store, role, time_s, values, parts="xyz"):
    store.add_samples(role, time_s, {f"@{role}.{part}": np.array(values, float) for part in parts})


def test_a_pulse_carries_over_into_the_field_samples_that_fall_within_it():
    store = SeriesStore()
    add(store, "field", np.arange(10.0), np.ones(10))
    add(store, "rod_drive", [0.0, 5.0], [2.5, -1.0])
    log = log_from_telemetry(load_mission("snap1"), store)
    assert log.rod_drive[:, 0].tolist() == [2.5, 1.5, 0.5, 0, 0, -1, 0, 0, 0, 0]
    assert log.wheel_rpm is None


def test_a_pulse_with_no_field_sample_gets_a_row_and_a_lost_pulse_stays_unknown():
    store = SeriesStore()
    add(store, "field", [0.0, 10.0, 15.0, 20.0], [1, 1, 1, 1])
    add(store, "rod_drive", [0.0, 5.0, 10.0, 20.0], [1, 2, 3, 4])
    add(store, "wheel_speed", [0.0, 20.0], [100, 300], "1")
    log = log_from_telemetry(load_mission("snap1"), store)
    assert log.has_field.tolist() == [True, False, True, True, True]
    np.testing.assert_array_equal(log.rod_drive[:, 2], [1, 2, 3, np.nan, 4])
    assert log.wheel_rpm[:, 0].tolist() == [100, 150, 200, 250, 300]


def test_the_simulators_truth_is_never_taken():
    store = SeriesStore()
    add(store, "field", [0.0, 5.0], [1, 1])
    add(store, "true_rates", [0.0, 5.0], [1, 1])
    add(store, "true_quaternion", [0.0, 5.0], [0.5, 0.5], "xyzw")
    log = log_from_telemetry(load_mission("snap1"), store)
    assert log.gyro_deg_s is None and log.body_from_inertial is None


def test_an_attitude_in_a_packet_of_its_own_is_interpolated_whatever_its_sign_but_not_across_a_gap():
    store, time_s = SeriesStore(), np.array([0.0, 10.0, 20.0, 30.0, 500.0])
    half_rad, signs = np.radians(time_s / 2) / 2, np.array([1, -1, 1, 1, 1])
    add(store, "field", [5.0, 20.0, 100.0], [1, 1, 1])
    parts = zip("xyzw", (0 * half_rad, 0 * half_rad, np.sin(half_rad), np.cos(half_rad)), strict=True)
    store.add_samples("attitude", time_s, {f"@quaternion.{part}": values * signs for part, values in parts})
    attitude = log_from_telemetry(load_mission("snap1"), store).body_from_inertial
    np.testing.assert_allclose(np.degrees(2 * np.arctan(attitude[:, 2] / attitude[:, 3])), [2.5, 10, np.nan])


def test_the_latest_span_is_hours_of_unbroken_telemetry_but_a_month_of_passes():
    def hours(time_s):
        store = SeriesStore()
        add(store, "field", time_s, np.ones(len(time_s)))
        return (time_s[-1] - latest_span_start_s(load_mission("snap1"), store, 6 * 3600.0)) / 3600

    time_s = np.arange(0.0, 200_000.0, 10.0)
    assert hours(time_s) == 6
    assert hours(time_s[time_s % 6000 < 500]) == 30 * 24
