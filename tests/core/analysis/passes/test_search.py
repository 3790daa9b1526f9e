import json
from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.passes.schedule import Schedule
from flinders.core.analysis.passes.search import find_eclipses, find_passes
from flinders.core.analysis.passes.site import Site, parse_horizon, parse_site
from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementHistory, ElementSet, parse_elements
from flinders.core.utc import parse_utc

START_S, DAY_S = 1.7e9, 86400
CIRCULAR = ElementHistory([ElementSet.from_altitude(START_S, 700e3, 98.2, eccentricity=0.0)])
GUILDFORD = Site(51.24, -0.59, 70)


def test_all_of_skyfields_passes_are_found_and_no_others(data):
    reference, count = json.loads(data("passes/passes.json").read_text()), 0
    for satellite in reference["satellites"]:
        elements = ElementHistory(parse_elements("\n".join(satellite["tle"])))
        for case in satellite["cases"]:
            site = Site(*reference["stations"][case["station"]].values(), case["mask_deg"])
            found = find_passes(elements, site, parse_utc(satellite["start_utc"]), parse_utc(satellite["end_utc"]))
            for ours, theirs in zip(found, case["passes"], strict=True):
                check_pass(elements, site, ours, theirs)
                count += 1
    assert count == 242


def check_pass(elements, site, ours, theirs):
    assert (ours.rises, ours.sets) == (theirs["aos"] is not None, theirs["los"] is not None)
    assert ours.max_elevation_deg == pytest.approx(theirs["culmination"]["el_deg"], abs=0.02)
    for time_s, edge in ((ours.start_s, theirs["aos"]), (ours.end_s, theirs["los"])):
        if edge and elements.sets[0].period_s < 8000:
            assert time_s == pytest.approx(parse_utc(edge["utc"]), abs=1)
        elif edge:
            assert site.look(elements, time_s).elevation_deg[0] == pytest.approx(edge["el_deg"], abs=0.02)
    for sample in filter(None, [theirs["aos"], theirs["los"], *theirs["samples"]]):
        azimuth, elevation, range_m, rate_m_s = np.ravel(site.look(elements, parse_utc(sample["utc"])))
        assert abs((azimuth - sample["az_deg"] + 180) % 360 - 180) * np.cos(np.radians(elevation)) < 0.02
        assert elevation == pytest.approx(sample["el_deg"], abs=0.02)
        assert range_m == pytest.approx(1e3 * sample["range_km"], abs=200)
        assert rate_m_s == pytest.approx(1e3 * sample["range_rate_km_s"], abs=2)


def test_an_eccentricity_of_exactly_zero_has_passes():
    assert 5 <= len(find_passes(CIRCULAR, GUILDFORD, START_S, START_S + DAY_S)) <= 9


def test_a_window_that_misses_the_peak_still_reports_the_rise_or_the_set():
    whole = find_passes(CIRCULAR, GUILDFORD, START_S, START_S + DAY_S)[1]
    (late,) = find_passes(CIRCULAR, GUILDFORD, whole.culmination_s + 30, whole.end_s + 600)
    (early,) = find_passes(CIRCULAR, GUILDFORD, whole.start_s - 600, whole.culmination_s - 30)
    assert (late.rises, late.sets, early.rises, early.sets) == (False, True, True, False)
    assert (early.start_s, late.end_s) == pytest.approx((whole.start_s, whole.end_s), abs=0.01)


def test_a_pass_of_a_few_seconds_is_found():
    whole = find_passes(CIRCULAR, GUILDFORD, START_S, START_S + DAY_S)[1]
    site = replace(GUILDFORD, mask_deg=whole.max_elevation_deg - 0.001)
    (brief,) = find_passes(CIRCULAR, site, whole.start_s - 777, whole.end_s + 555)
    assert brief.duration_s < 10


def test_passes_over_an_uneven_horizon_match_a_scan_of_every_second():
    site = replace(GUILDFORD, mask_deg=2, horizon=parse_horizon("350:3, 20 : 25, 60:5; 90:50 100:0"))
    times_s = START_S + np.arange(DAY_S)
    look = site.look(CIRCULAR, times_s)
    edges_s = times_s[np.flatnonzero(np.diff(look.elevation_deg > site.mask_at(look.azimuth_deg)))]
    found = find_passes(CIRCULAR, site, times_s[0], times_s[-1])
    assert np.ravel([(each.start_s, each.end_s) for each in found]) == pytest.approx(edges_s + 0.5, abs=0.51)


def test_an_eclipse_with_the_sun_in_the_orbits_plane_has_the_length_that_geometry_gives():
    equinox_s = parse_utc("2024-03-20T03:06:00Z")
    elements = ElementHistory([ElementSet.from_altitude(equinox_s, 700e3, 60)])
    ((start_s, end_s),) = find_eclipses(elements, equinox_s, equinox_s + 5900)
    assert end_s - start_s == pytest.approx(elements.sets[0].period_s * np.arcsin(6378 / 7078) / np.pi, abs=10)


def test_a_schedule_keeps_the_rise_of_the_pass_under_way_and_explains_a_decayed_orbit():
    schedule = Schedule(CIRCULAR, GUILDFORD)
    coming = schedule.next_pass(START_S + 3 * DAY_S)
    assert Schedule(CIRCULAR, GUILDFORD).next_pass(coming.culmination_s).start_s == pytest.approx(
        coming.start_s, abs=0.01
    )
    fallen = Schedule(ElementHistory([ElementSet.from_altitude(START_S, 220e3, 51.6, bstar=1e-3)]), GUILDFORD)
    assert fallen.upcoming(START_S)
    assert not fallen.upcoming(START_S + 90 * DAY_S)
    assert "decayed" in fallen.problem(START_S + 90 * DAY_S)


@pytest.mark.parametrize("text", ["51.24,-0.59,70", "51.24°N, 0.59 w, 70m", "+51.24,−0.59,70.0"])
def test_a_site_is_read_as_people_write_it(text):
    assert parse_site(text) == GUILDFORD


@pytest.mark.parametrize("text", ["51", "91,0,0", "51,24,0,59", "51E,0N", "-51S,0", "nan,0", "51,0,inf"])
def test_a_wrong_site_is_refused(text):
    with pytest.raises(InputError):
        parse_site(text)
