import pytest

from flinders.core.analysis.calibration.model import Calibration
from flinders.core.analysis.dipole.kept import KeptEstimate, drift_text
from flinders.core.errors import InputError
from flinders.drivers.files.dipole_results import keep_estimate, kept_estimates, read_calibration, write_calibration


def estimate(end_s, x_am2):
    axes = {"dipole_am2": (x_am2, 0.04, None), "sigma_am2": (0.001, 0.001, None)}
    return KeptEstimate(start_s=end_s - 8500, end_s=end_s, method="smoother", source="log.csv", **axes)


def test_estimates_are_kept_in_order_once_each_and_show_drift():
    for each in (estimate(2e9, 0.05), estimate(1e9, 0.03), estimate(2e9, 0.04)):
        keep_estimate("a/b", each)
    assert kept_estimates("a/b") == [estimate(1e9, 0.03), estimate(2e9, 0.04)]
    assert "X by +10.0 ± 1.4" in drift_text(kept_estimates("a/b"))
    assert kept_estimates("another") == []


@pytest.mark.parametrize(("content", "words"), [('{"format": 2}', "Upgrade"), ("{", "not JSON"), ("[]", "no format")])
def test_a_newer_or_broken_file_is_refused_untouched(private_home, content, words):
    keep_estimate("sat", estimate(1e9, 0.03))
    (path := next(private_home.rglob("sat.json"))).write_text(content)
    with pytest.raises(InputError, match=words):
        keep_estimate("sat", estimate(2e9, 0.03))
    assert path.read_text() == content


def test_a_calibration_reads_back(tmp_path):
    calibration = Calibration(unit_factor=100, offset_nt=(1, 2, 3), rod_coupling_nt=((1, 0, 0), (0, 2, 0), (0, 0, 3)))
    write_calibration(tmp_path / "sensor.json", calibration)
    assert read_calibration(tmp_path / "sensor.json") == calibration


def test_estimates_from_a_simulator_are_kept_apart_from_those_of_flight():
    keep_estimate("sat", real := estimate(1e9, 0.03))
    assert keep_estimate("sat", practice := estimate(2e9, 0.04), rehearsal=True) == [practice]
    assert (kept_estimates("sat"), kept_estimates("sat", rehearsal=True)) == ([real], [practice])
