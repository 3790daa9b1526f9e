import math
from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.orbit.conversion import epicycle_from_elements, fitted_elements
from flinders.core.analysis.orbit.determination import clock_warning, determine_orbit
from flinders.core.analysis.orbit.epicycle import Epicycle
from flinders.core.analysis.orbit.fit import fit_epicycle
from flinders.core.analysis.orbit.fixes import Fixes
from flinders.core.analysis.orbit.phasing import Situation
from flinders.core.analysis.orbit.propagator import NumericalOrbit
from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementHistory, ElementSet, parse_elements, tle_text
from flinders.core.physics.frames import fixed_from_inertial
from flinders.core.physics.time_scales import atomic_s
from flinders.core.utc import parse_utc
from flinders.drivers.files.orbits.fixes import read_fixes

DAY_S = 86400
# From the ephemeris's own crossings of the equator.
NODAL_PERIOD_S = 6059.232


def miss_a_day_later_m(sentinel, fit, position_teme_m):
    later = sentinel.truth.between(fit.fixes.times_s[-1] + DAY_S - 3000, fit.fixes.times_s[-1] + DAY_S + 3000)
    return np.linalg.norm(position_teme_m(later.times_s) - later.inertial_m, axis=1).max()


def sampled(elements, hours=8):
    times_s = elements.epoch_s + np.arange(0, hours * 3600, 60.0)
    return Fixes(times_s, fixed_from_inertial(times_s, elements.state_teme(times_s)[0]))


@pytest.mark.parametrize("day", np.arange(0, 8.5, 0.7).round(1))
def test_four_orbits_of_noisy_fixes_leave_under_250_m(sentinel, day):
    rows = sentinel.arcs([day], orbits=4)
    result = determine_orbit(sentinel.fixes(rows))
    wild = np.linalg.norm(result.fixes.positions_m - sentinel.truth.positions_m[rows], axis=1) > 200
    assert result.fit.residual_rms_m < 250
    assert np.array_equal(~result.fit.good, wild)
    assert abs(result.fit.orbit.nodal_period_s - NODAL_PERIOD_S) < 3 * result.fit.nodal_period_sigma_s


@pytest.mark.parametrize("day", np.arange(0, 6.6, 0.65).round(2))
def test_two_days_arcs_give_the_period_and_the_position_a_day_later(sentinel, day):
    fit = determine_orbit(sentinel.fixes(sentinel.arcs([day, day + 1], orbits=4))).fit
    assert fit.orbit.nodal_period_s == pytest.approx(NODAL_PERIOD_S, abs=0.02)
    assert abs(fit.orbit.nodal_period_s - NODAL_PERIOD_S) < 3 * fit.nodal_period_sigma_s
    assert miss_a_day_later_m(sentinel, fit, fit.orbit.position_teme_m) < 1000


def test_the_daily_ripple_explains_most_of_what_a_smooth_model_leaves(sentinel, data):
    for fixes in (sentinel.truth[:1440], read_fixes(data("orbit-grace/grace_a.csv"))):
        fit = determine_orbit(fixes).fit
        assert fit.residual_rms_m < fit_epicycle(fixes, replace(fit.orbit, smooth=True)).residual_rms_m / 3


def test_a_third_of_the_fixes_may_be_wild_and_more_may_be_zero(sentinel):
    rows = sentinel.arcs([2, 3])
    fixes = sentinel.fixes(rows, wild=0.33)
    fixes.positions_m[::5] = 0
    clean, dirty = determine_orbit(sentinel.truth[rows]), determine_orbit(fixes)
    assert dirty.fit.orbit.semi_major_axis_m == pytest.approx(clean.fit.orbit.semi_major_axis_m, abs=1)
    assert dirty.rejected / len(fixes) == pytest.approx(1 - 0.67 * 0.8, abs=0.06)


def test_fixes_heard_only_in_passes_are_enough(sentinel):
    rows = sentinel.arcs([day + orbit * 0.069 for day in (1, 1.5, 2, 2.5) for orbit in range(3)], orbits=0.1)
    assert determine_orbit(sentinel.fixes(rows)).fit.orbit.nodal_period_s == pytest.approx(NODAL_PERIOD_S, abs=0.02)


def test_the_fit_starts_after_the_last_firing(sentinel):
    before = determine_orbit(sentinel.fixes(sentinel.daily(0, 0)))
    after = determine_orbit(sentinel.fixes(sentinel.daily(0, 0), firings=[(4.8, 45)]))
    assert after.fit.orbit.semi_major_axis_m - before.fit.orbit.semi_major_axis_m == pytest.approx(45, abs=2)
    assert "There was a firing" in after.warnings[0]


def test_grace_a_falls_back_468_m_a_day(data):
    a, b = (determine_orbit(read_fixes(data(f"orbit-grace/grace_{name}.csv"))).fit.orbit for name in "ab")
    situation = Situation.between(a, b, a.epoch_s)
    assert situation.drift_m_s * DAY_S == pytest.approx(-468, rel=0.1)
    assert situation.lead_rad * a.semi_major_axis_m == pytest.approx(-225.8e3, abs=1e3)


def test_the_fitted_tle_follows_the_real_satellite_a_day_later(sentinel):
    fit = determine_orbit(sentinel.fixes(sentinel.arcs([1, 2, 3]))).fit
    (elements,) = parse_elements(tle_text(fitted_elements(fit)[0]))
    assert miss_a_day_later_m(sentinel, fit, lambda times_s: elements.state_teme(times_s)[0]) < 1500


def test_elements_and_their_drag_survive_a_round_trip_through_the_epicycle():
    original = ElementSet.from_altitude(1.7e9, 550e3, 97.6, eccentricity=0.002, bstar=3e-4)
    fit = determine_orbit(sampled(original)).fit
    orbit = epicycle_from_elements(ElementHistory([original]), original.epoch_s)
    assert fitted_elements(replace(fit, orbit=orbit))[0].bstar == pytest.approx(original.bstar, rel=0.05)


def test_gps_time_taken_for_utc_is_caught_by_the_elements():
    elements = ElementSet.from_altitude(1.7e9, 700e3, 98)
    fixes, known = sampled(elements), ElementHistory([elements])
    assert clock_warning(determine_orbit(fixes).fit, known) is None
    assert "18 s behind" in clock_warning(determine_orbit(Fixes(fixes.times_s + 18, fixes.positions_m)).fit, known)


def test_a_leap_second_does_not_disturb_the_fit():
    orbit = Epicycle(parse_utc("2016-12-31T20:00:00Z"), 7.1e6, 1.7, 1.0, 2.0)
    times_s = orbit.epoch_s + np.arange(0, 30_000, 60.0)
    assert np.ptp(atomic_s(times_s)) == np.ptp(times_s) + 1
    steps_m = np.linalg.norm(np.diff(orbit.position_teme_m(times_s), axis=0), axis=1)
    assert steps_m.max() / np.median(steps_m) == pytest.approx(61 / 60, abs=0.003)
    assert determine_orbit(Fixes(times_s, orbit.position_fixed_m(times_s))).fit.residual_rms_m < 0.1


@pytest.mark.parametrize("inclination_deg", [5, 51.6, 63.4, 98, 140])
def test_the_epicycle_follows_a_numerical_orbit(inclination_deg):
    tilt = math.radians(inclination_deg)
    truth = NumericalOrbit(
        1.7e9, np.array([7e6, 0, 0]), 7552 * np.array([0.001, math.cos(tilt), math.sin(tilt)]), j22=0
    )
    axis_m = truth.semi_major_axis_m
    times_s, positions_m = (each[::6] for each in truth.advance(1.7e9 + 2 * DAY_S))
    fit = determine_orbit(Fixes(times_s, fixed_from_inertial(times_s, positions_m))).fit
    assert fit.residual_rms_m < 40
    assert fit.orbit.semi_major_axis_m == pytest.approx(axis_m, abs=1)
    assert fit.orbit.smooth


@pytest.mark.parametrize(
    ("changes", "hours", "message"),
    [
        ({"eccentricity": 0.03}, 8, "eccentricity is 0.03"),
        ({"inclination_deg": 0.3}, 8, "within 1° of the equator"),
        ({}, 1, "less than one orbit"),
        ({"mean_motion_rev_day": 2.0}, 8, "not in low orbit"),
    ],
)
def test_an_orbit_outside_the_model_is_refused(changes, hours, message):
    with pytest.raises(InputError, match=message):
        determine_orbit(sampled(replace(ElementSet.from_altitude(1.7e9, 700e3, 98), **changes), hours))


def test_fixes_that_are_no_earth_fixed_orbit_in_metres_are_refused(sentinel):
    real = sentinel.truth[:400]
    scattered_m = np.random.default_rng(0).permutation(real.positions_m)
    for positions_m in (real.inertial_m, real.positions_m / 1e3, scattered_m, np.tile(real.positions_m[0], (400, 1))):
        with pytest.raises(InputError):
            determine_orbit(Fixes(real.times_s, positions_m))
