import erfa
import numpy as np

from flinders.core.physics import frames
from flinders.core.physics.quaternions import angle_between_rad
from flinders.core.physics.sun import in_eclipse, sun_inertial
from flinders.core.physics.time_scales import tai_minus_utc_s
from flinders.core.utc import parse_utc

TIMES_S = np.linspace(parse_utc("1990-01-01"), parse_utc("2050-01-01"), 1500)
DAYS = (2440587.5 + TIMES_S // 86400, TIMES_S % 86400 / 86400)


def test_sidereal_time_agrees_with_erfa():
    np.testing.assert_allclose(frames.gmst_rad(TIMES_S), erfa.gmst82(*DAYS), atol=1e-9)


def test_geodetic_places_agree_with_erfa_both_ways_poles_included():
    latitude, longitude = np.linspace(-np.pi / 2, np.pi / 2, 61), np.linspace(-3, 3, 61)
    height_m = np.geomspace(1, 4e7, 61)
    fixed_m = erfa.gd2gc(1, longitude, latitude, height_m)
    np.testing.assert_allclose(frames.fixed_from_geodetic(latitude, longitude, height_m), fixed_m, atol=1e-6)
    found = frames.geodetic_from_fixed(fixed_m)
    np.testing.assert_allclose(found[:2], [latitude, longitude], atol=1e-10)
    np.testing.assert_allclose(found[2], height_m, atol=1e-4)


def test_earth_fixed_velocity_is_the_derivative_of_earth_fixed_position():
    position_m, velocity_m_s, step_s = np.array([6e6, 2e6, 3e6]), np.array([-3e3, 6e3, 2e3]), np.array([-0.5, 0.5])
    fixed = frames.state_fixed_from_inertial(1e9, position_m, velocity_m_s)
    path_m = frames.fixed_from_inertial(1e9 + step_s, position_m + step_s[:, None] * velocity_m_s)
    np.testing.assert_allclose(fixed[1], path_m[1] - path_m[0], atol=1e-3)
    np.testing.assert_allclose(frames.state_inertial_from_fixed(1e9, *fixed), [position_m, velocity_m_s])


def test_the_orbit_frame_has_z_down_and_x_ahead():
    matrix = frames.orbit_from_inertial([7e6, 0, 0], [0, 7e3, 0])
    np.testing.assert_allclose(matrix, [[0, 1, 0], [0, 0, -1], [-1, 0, 0]])


def test_a_leap_second_counts_from_midnight():
    midnight_s = parse_utc("2017-01-01")
    assert tai_minus_utc_s([midnight_s - 1, midnight_s]).tolist() == [36, 37]


def test_the_sun_is_within_a_fiftieth_of_a_degree_of_erfa():
    terrestrial = (DAYS[0], DAYS[1] + (tai_minus_utc_s(TIMES_S) + 32.184) / 86400)
    heliocentric, barycentric = erfa.epv00(*terrestrial)
    distance_au, direction = erfa.pn(-heliocentric["p"])
    speed = barycentric["v"] / erfa.DC
    apparent = erfa.ab(direction, speed, distance_au, np.sqrt(1 - np.sum(speed**2, axis=1)))
    teme = erfa.rxp(erfa.rz(erfa.eqeq94(*terrestrial), erfa.pnm80(*terrestrial)), apparent)
    assert np.degrees(angle_between_rad(sun_inertial(TIMES_S), teme)).max() < 0.02


def test_the_shadow_lies_behind_the_earth():
    positions_m = [[7e6, 0, 0], [-7e6, 0, 0], [-3e6, 6.3e6, 0], [-3e6, 6.5e6, 0]]
    assert in_eclipse(positions_m, [1, 0, 0]).tolist() == [False, True, True, False]
