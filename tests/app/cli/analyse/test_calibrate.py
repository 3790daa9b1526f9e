import pytest


def test_suchai3_calibrates_as_well_as_its_team_managed(flinders, data):
    log, elements = data("suchai3/gyros-S3-240823-full.csv"), data("suchai3/sat000052191.txt")
    result = flinders("calibrate", log, "--elements", elements, "--json").json
    assert result["unit"] == "mG"
    assert result["rms_before_nt"] == pytest.approx(76_843, abs=10)
    assert result["rms_after_nt"] <= 2100
    assert result["offset_nt"] == pytest.approx([99_030, -29_240, -28_360], abs=1500)


def test_lightsail2s_plus_x_sensor_calibrates_to_a_median_under_1200_nt(flinders, data):
    log, elements = data("lightsail2-operator/frames.txt"), data("lightsail2-operator/lightsail2.tle")
    result = flinders("calibrate", log, "--elements", elements, "--start", "2019-07-08", "--json").json
    assert result["median_after_nt"] < 1200
    assert not result["warnings"]


def test_a_saved_calibration_is_applied_by_dipole(flinders, data, tmp_path):
    given = [data("dipole-logs/tumble-3u.csv"), "--elements", data("dipole-logs/tumble-3u.tle")]
    assert flinders("calibrate", *given, "--out", tmp_path / "sensor.json").code == 0
    options = ["--inertia", "0.038,0.041,0.0075", "--calibration", tmp_path / "sensor.json", "--json"]
    assert flinders("dipole", *given, *options).json["magnetometer_bias_nt"] == pytest.approx([0, 0, 0], abs=60)


def test_a_table_with_no_elements_is_refused(flinders, data):
    outcome = flinders("calibrate", data("suchai3/gyros-S3-240823-full.csv"))
    assert outcome.code == 2 and "--elements" in outcome.err
