"""A week of passes beside Skyfield, and the time to fit a day of fixes."""

from collections.abc import Iterator

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84

from flinders.core.analysis.orbit.determination import determine_orbit
from flinders.core.analysis.orbit.fixes import Fixes
from flinders.core.analysis.passes.search import find_passes
from flinders.core.analysis.passes.site import Site
from flinders.core.physics.elements import tle_lines
from flinders.core.utc import utc_datetime
from flinders.drivers.files.orbits.elements import read_elements
from flinders.drivers.files.orbits.fixes import read_fixes

from .figure import Figure, best_time_s, data

WEEK_S = 7 * 86400
GUILDFORD = (51.2426, -0.589, 70.0)


def measure() -> Iterator[Figure]:
    yield week_of_passes()
    yield day_of_fixes()


def week_of_passes() -> Figure:
    elements = read_elements(data("tle-snap1/snap1.tle"))
    newest, scale = elements.sets[-1], load.timescale(builtin=True)
    week_s = newest.epoch_s, newest.epoch_s + WEEK_S
    satellite, place = EarthSatellite(*tle_lines(newest), ts=scale), wgs84.latlon(*GUILDFORD)

    def ours() -> int:
        return sum(each.rises for each in find_passes(elements, Site(*GUILDFORD), *week_s))

    def theirs() -> int:
        _, events = satellite.find_events(place, *(scale.from_datetime(utc_datetime(each)) for each in week_s))
        return int(np.sum(events == 0))

    assert ours() == theirs()
    ours_s, theirs_s = best_time_s(ours, 10), best_time_s(theirs, 10)
    return Figure(
        f"A week of SNAP-1's passes ({ours()})",
        f"{ours_s * 1e3:.1f} ms, {theirs_s / ours_s:.1f} times as fast",
        "as fast as Skyfield",
        ours_s <= theirs_s,
        f"Skyfield {theirs_s * 1e3:.1f} ms",
    )


def day_of_fixes() -> Figure:
    truth, random = read_fixes(data("orbit-grace/grace_a.csv")), np.random.default_rng(0)
    noise_m = np.where(random.random((len(truth), 1)) < 0.02, 50e3, 15.0) * random.normal(size=(len(truth), 3))
    fit_s = best_time_s(lambda: determine_orbit(Fixes(truth.times_s, truth.positions_m + noise_m)))
    return Figure(f"An orbit fit to a day of fixes ({len(truth):,}, 2 % wild)", f"{fit_s * 1e3:.0f} ms")
