import numpy as np
import pytest

from flinders.core.analysis.passes.ground import footprint, ground_track, night, split_at_date_line
from flinders.core.analysis.passes.site import Site
from flinders.core.physics.elements import ElementHistory, ElementSet
from flinders.core.utc import parse_utc


def test_the_satellite_is_on_the_horizon_all_round_its_footprint():
    elements = ElementHistory([ElementSet.from_altitude(1.7e9, 700e3, 98)])
    below = np.ravel(ground_track(elements, np.array([1.7e9 + 1200])))
    for longitude, latitude in np.transpose(footprint(*below))[::10]:
        assert Site(latitude, longitude).look(elements, 1.7e9 + 1200).elevation_deg[0] == pytest.approx(0, abs=0.3)


def test_at_noon_in_june_the_night_covers_the_south_pole_and_reaches_the_arctic_circle():
    longitude, latitude = night(parse_utc("2024-06-20T12:00:00Z"))
    assert (latitude[0], latitude[longitude == 0][0], latitude[-1]) == pytest.approx((66.56, -66.56, -90), abs=0.05)


def test_a_line_across_the_date_line_runs_off_both_edges():
    pieces = split_at_date_line(np.array([160.0, 175, -170, -155]), np.arange(4.0))
    assert [longitude.tolist() for longitude, _ in pieces] == [[160, 175, 190], [-185, -170, -155]]
