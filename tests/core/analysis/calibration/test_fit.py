from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.calibration.fit import calibrate
from flinders.core.errors import InputError
from flinders.drivers.files.orbits.elements import read_elements
from flinders.drivers.files.tables.attitude_log import read_attitude_log

# The log's own sensor reads 0.99 of the field, plus this.
OWN_OFFSET_NT = np.array([300.0, 300.0, -300.0])


@pytest.fixture(scope="module")
def tumble(data):
    log = read_attitude_log(data("dipole-logs/tumble-3u.csv"))
    return log.with_field((log.field_nt - OWN_OFFSET_NT) / 0.99), read_elements(data("dipole-logs/tumble-3u.tle"))


def test_a_known_offset_scale_and_skew_are_recovered_past_wild_samples(tumble):
    log, elements = tumble
    matrix, offset_nt = np.array([[1.1, 0.03, -0.01], [0.03, 0.9, 0.02], [-0.01, 0.02, 1.05]]), [52_000, -7_000, 900]
    field_nt = log.field_nt @ np.linalg.inv(matrix) + offset_nt
    wild = np.flatnonzero(log.has_field)[::10]
    field_nt[wild] = np.random.default_rng(0).choice([-2e5, 2e5], (len(wild), 3))
    fit = calibrate(log.with_field(field_nt), elements)
    assert fit.calibration.offset_nt == pytest.approx(offset_nt, abs=60)
    assert fit.calibration.matrix == pytest.approx(matrix, abs=0.004)
    assert fit.wild.sum() == len(wild)
    assert fit.rms_after_nt < 140 and not fit.warnings()


@pytest.mark.parametrize("delay", [0, 1])
def test_coupling_from_the_rods_is_recovered_from_this_row_or_the_last(tumble, delay):
    log, elements = tumble
    drive = np.random.default_rng(1).uniform(-4, 4, (len(log), 3))
    coupling_nt = np.array([[300.0, 40, 0], [0, -200, 60], [25, 0, 450]])
    coupled = replace(log, field_nt=log.field_nt + np.roll(drive, delay, axis=0) @ coupling_nt.T, rod_drive=drive)
    calibration = calibrate(coupled, elements).calibration
    assert calibration.rod_delay_rows == delay
    assert np.array(calibration.rod_coupling_nt) == pytest.approx(coupling_nt, abs=12)


def test_a_good_sensor_seen_from_few_directions_is_not_given_large_errors(data):
    fit = calibrate(read_attitude_log(data("dipole-logs/compass.csv")), read_elements(data("dipole-logs/compass.tle")))
    assert fit.near_perfect and fit.calibration.rod_coupling_nt is None
    assert (np.abs(np.add(fit.calibration.offset_nt, 300)) < 3 * np.array(fit.offset_sigma_nt)).all()


def test_the_wrong_orbit_is_warned_of(tumble):
    log, elements = tumble
    assert "Do not use" in calibrate(replace(log, time_s=log.time_s + 20_000), elements).warnings()[0]


def test_too_few_samples_are_refused(tumble):
    log, elements = tumble
    with pytest.raises(InputError, match="too short"):
        calibrate(log.take(slice(20)), elements)
