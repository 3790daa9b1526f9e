import numpy as np
import pytest

from flinders.core.analysis.passes.ground import ground_track
from flinders.core.analysis.passes.rotator import Travel, plan_rotator
from flinders.core.analysis.passes.search import find_passes
from flinders.core.analysis.passes.site import Site
from flinders.core.physics.elements import ElementHistory, ElementSet

START_S = 1.7e9
ELEMENTS = ElementHistory([ElementSet.from_altitude(START_S, 600e3, 98)])
SITE = Site(51.24, -0.59)
PASSES = find_passes(ELEMENTS, SITE, START_S, START_S + 2 * 86400)
ACROSS_NORTH = max(
    (each for each in PASSES if each.end_azimuth_deg > 270 and 20 < each.culmination_azimuth_deg < 90),
    key=lambda each: each.max_elevation_deg,
)


def direction(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.array([np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)])


def worst_miss_deg(plan, site, travel):
    """Checks the plan's limits and speed, and measures it against the satellite between its own samples."""
    times_s = np.arange(plan.times_s[0], plan.times_s[-1], 0.7)
    azimuth, elevation = np.array([plan.at(each) for each in times_s]).T
    assert travel.min_azimuth_deg <= azimuth.min() <= azimuth.max() <= travel.max_azimuth_deg
    assert travel.min_elevation_deg <= elevation.min() <= elevation.max() <= travel.max_elevation_deg
    assert np.abs(np.diff(azimuth)).max() / 0.7 < 7
    cosines = np.sum(direction(azimuth, elevation) * direction(*site.look(ELEMENTS, times_s)[:2]), axis=0)
    return np.degrees(np.arccos(cosines.min()))


def overhead():
    (longitude,), (latitude,), _ = ground_track(ELEMENTS, np.array([START_S + 700]))
    site = Site(latitude, longitude)
    return site, find_passes(ELEMENTS, site, START_S, START_S + 1500)[0]


@pytest.mark.parametrize("travel", [Travel(-180, 450), Travel(0, 360, 0, 180), Travel(0, 450, 0, 180)])
def test_no_pass_unwinds_on_a_rotator_with_room(travel):
    for each in PASSES:
        plan = plan_rotator(ELEMENTS, SITE, each, travel)
        assert not plan.unwinds
        assert np.ptp(plan.azimuth_deg) < 200
        assert worst_miss_deg(plan, SITE, travel) < 3


def test_a_pass_across_north_uses_the_travel_past_360():
    week = find_passes(ELEMENTS, SITE, START_S, START_S + 7 * 86400)
    across = next(each for each in week if each.start_azimuth_deg < 90 and each.end_azimuth_deg > 200)
    plan = plan_rotator(ELEMENTS, SITE, across, Travel(0, 450))
    assert plan.azimuth_deg[0] > 360 > plan.azimuth_deg[-1]
    assert worst_miss_deg(plan, SITE, Travel(0, 450)) < 0.1


def test_a_pass_across_north_flips_where_only_elevation_has_room():
    plan = plan_rotator(ELEMENTS, SITE, ACROSS_NORTH, Travel(0, 360, 0, 180))
    assert plan.elevation_deg.min() > 90


# With no way over the top, half a turn at 5°/s takes 36 s, in which the satellite crosses 26° of sky.
@pytest.mark.parametrize(("travel", "limit_deg"), [(Travel(0, 360, 0, 180), 1.5), (Travel(-180, 450), 6)])
def test_an_overhead_pass_is_followed_through_the_zenith(travel, limit_deg):
    site, each = overhead()
    plan = plan_rotator(ELEMENTS, site, each, travel)
    assert each.max_elevation_deg > 89.9
    assert not plan.unwinds
    assert worst_miss_deg(plan, site, travel) < limit_deg


def test_a_rotator_with_no_room_says_what_it_will_miss():
    plans = [plan_rotator(ELEMENTS, SITE, each, Travel()) for each in PASSES]
    assert max(plan.worst_error_deg for plan in plans) > 5
    for plan in plans:
        assert plan.worst_error_deg == pytest.approx(worst_miss_deg(plan, SITE, Travel()), abs=5)
