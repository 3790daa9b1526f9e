import numpy as np
import pytest


def test_the_torques_are_those_worked_by_hand_from_the_papers_table(flinders):
    torques_nm = flinders("size", "--density-kg-m3", 1e-11, "--json").json["torques_nm"]
    by_hand = {"drag_low": 4.85, "drag_high": 4.85, "gravity_gradient": 0.0416, "solar": 0.0501, "magnetic": 0.204}
    assert {name: nm * 1e6 for name, nm in torques_nm.items()} == pytest.approx(by_hand, rel=3e-3)


def test_the_demands_are_those_worked_by_hand(flinders):
    demands = flinders("size", "--torque-nm", 6e-6, "--frequency-hz", 2, "--json").json["demands"]
    by_hand = {"constant": 42.9, "periodic": 27.3, "detumble": 31.2, "slew": 7.48}
    assert {case: one["impulse_bit_ns"] * 2e6 for case, one in demands.items()} == pytest.approx(by_hand, rel=3e-3)
    assert demands["constant"]["frequency_hz"] == pytest.approx(42.9 / 40, rel=3e-3)


def test_drag_falls_with_altitude_and_rises_with_solar_activity(flinders):
    result = flinders("size", "--altitude-km", 525, "--json").json
    low, high = (np.array(result["curves_nm"][name]) for name in ("drag_low", "drag_high"))
    assert (np.diff(high) < 0).all()
    assert (high > 2 * low).all()
    assert high[result["altitudes_km"].index(525)] == pytest.approx(result["torques_nm"]["drag_high"])


def test_a_thruster_that_is_too_weak_is_called_so(flinders):
    assert flinders("size", "--impulse-bit-ns", 1e-5).out.count(" no\n") == 3


@pytest.mark.parametrize(("option", "value"), [("--arm-m", 0), ("--altitude-km", 1e6), ("--coast-fraction", 1)])
def test_a_number_out_of_range_is_named(flinders, option, value):
    outcome = flinders("size", option, value)
    assert (outcome.code, outcome.err.startswith(f"flinders: {option}: should be")) == (2, True)
