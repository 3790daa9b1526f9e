import math

import numpy as np
import pytest

from flinders.core.analysis.thrusters.health import ThrusterHealth
from flinders.core.analysis.thrusters.usage import kinetic_energy_uj, power_w, usage_at
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.loading import load_mission

MISSION = load_mission("ppt3u")
TIMES_S = 1e9 + np.arange(2000.0)


def store(times_s=TIMES_S, **changes):
    """Thruster 1 fires every second and thruster 2 every other; thruster 6 is disabled."""
    elapsed_s, telemetry = times_s - TIMES_S[0], SeriesStore()
    columns = {f"@thruster_count.{n}": elapsed_s // n * (n <= 2) for n in range(1, 9)}
    columns |= {f"@thruster_enabled.{n}": np.full(len(times_s), float(n != 6)) for n in range(1, 9)}
    columns |= {
        f"@rates.{axis}": np.full(len(times_s), rate) for axis, rate in zip("xyz", (3.0, 0.0, 0.0), strict=True)
    }
    telemetry.add_samples("status", times_s, columns | changes)
    return telemetry


def test_life_is_projected_from_the_recent_rate_for_all_the_propellant_and_for_the_busiest_bar():
    usage = usage_at(MISSION, store())
    assert usage.used_kg == pytest.approx((1999 + 999) * 13.5e-9)
    assert usage.life_s == pytest.approx((0.08 - usage.used_kg) / (1.5 * 13.5e-9))
    assert usage.first_empty_s == pytest.approx(0.01 / 13.5e-9 - 1999)
    assert np.flatnonzero(~usage.enabled).tolist() == [5]


def test_with_no_telemetry_nothing_is_made_up():
    usage = usage_at(MISSION, SeriesStore())
    assert all(map(math.isnan, (usage.used_kg, usage.left_kg, usage.life_s, *usage.counts)))
    assert power_w(MISSION, SeriesStore()).latest("") is None


@pytest.mark.parametrize("pixels", [40, 4000])
def test_power_is_right_at_any_zoom_and_loses_no_shot_to_a_lost_packet(pixels):
    power = power_w(MISSION, store(np.delete(TIMES_S, np.s_[5::17])))
    watts = power.envelope("", TIMES_S[100], TIMES_S[-1], pixels)[1]
    assert np.nanpercentile(watts, [5, 95]) == pytest.approx([2.25, 2.25], abs=0.08)
    assert power.latest("").value == pytest.approx(2.25, abs=0.08)


def test_a_counter_that_is_reset_gives_no_negative_power_or_life():
    telemetry = store(**{"@thruster_count.1": (TIMES_S - TIMES_S[0]) % 1900})
    assert np.nanmin(power_w(MISSION, telemetry).samples("", TIMES_S[0], TIMES_S[-1])[1]) >= 0
    assert usage_at(MISSION, telemetry).shots_per_s[0] == pytest.approx(1, abs=0.01)


def test_kinetic_energy_is_half_the_inertia_times_the_rate_squared():
    assert kinetic_energy_uj(MISSION, store(), "rates").latest("").value == pytest.approx(0.015e6 * np.radians(3) ** 2)


def test_the_outlook_counts_the_thrusters_that_are_already_disabled():
    watch = ThrusterHealth(MISSION, store())
    assert watch.outlook(3, enabled=False)[0]
    assert watch.outlook(5, enabled=False) == (
        False,
        "Control is LOST. Without PPT 5, PPT 6, the rest cannot turn the craft both ways about every axis.",
    )
    assert watch.outlook(6, enabled=True) == (True, "Every thruster is in use.")
