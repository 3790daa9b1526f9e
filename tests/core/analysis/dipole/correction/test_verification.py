import numpy as np
import pytest

from flinders.core.analysis.dipole.correction.verification import spans_about_uplink, verify
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission

ORBIT_S, UPLINK_S = 6000.0, 24_000.0


def flown(until_s, after_deg, centre_deg=0.0):
    time_s, store = np.arange(0.0, until_s + 1, 5.0), SeriesStore()
    roll_deg = np.where(time_s < UPLINK_S, 12.0, after_deg) * 2**0.5 * np.sin(2 * np.pi * time_s / ORBIT_S)
    columns = {f"@angles.{name}": (roll_deg + centre_deg + 180) % 360 - 180 for name in ("roll", "pitch", "yaw")}
    columns |= {f"@rod_bias.{axis}": np.where(time_s < UPLINK_S, 0.0, 1.0) for axis in "xyz"}
    store.add_samples("attitude", time_s, columns)
    mission = load_mission("snap1")
    spans = spans_about_uplink(mission, store, until_s, ORBIT_S)
    return spans and verify(mission, store, *spans, least_s=ORBIT_S)


def test_there_is_nothing_to_compare_until_the_biases_change():
    assert flown(UPLINK_S - 100, 2.0) is None


def test_no_verdict_is_given_until_an_orbit_has_followed_the_settling():
    verification = flown(UPLINK_S + 600, 2.0)
    assert verification.wait_s == 2 * ORBIT_S - 600
    assert verification.verdict(None) == "Too early to judge: it needs 190 min more of telemetry."


@pytest.mark.parametrize(("after_deg", "words"), [(2.0, "6.0 times better"), (12.0, "much the same"), (20.0, "worse")])
def test_the_verdict_follows_the_roll(after_deg, words):
    assert words in flown(UPLINK_S + 3 * ORBIT_S, after_deg).verdict(None)


def test_an_angle_held_near_180_degrees_is_not_taken_for_a_wild_one():
    assert flown(UPLINK_S + 3 * ORBIT_S, 2.0, centre_deg=180.0).after_figures[:3] == pytest.approx([2.0] * 3, abs=0.01)
