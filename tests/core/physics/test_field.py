import numpy as np
import pytest

from flinders.core.physics.field import extrapolation_warnings, field_fixed_t, field_inertial_t, field_ned_t
from flinders.core.physics.frames import fixed_from_inertial
from flinders.core.utc import parse_utc


def error_nt(years, latitude_deg, longitude_deg, height_km, expected_nt):
    starts_s = np.array([[parse_utc(f"{int(year) + ahead}-01-01") for year in years] for ahead in (0, 1)])
    times_s = starts_s[0] + years % 1 * (starts_s[1] - starts_s[0])
    field_t = field_ned_t(times_s, np.radians(latitude_deg), np.radians(longitude_deg), height_km * 1e3)
    return np.linalg.norm(field_t * 1e9 - expected_nt, axis=1).max()


@pytest.mark.parametrize(("name", "first_column"), [("expected_ppigrf.csv", 1), ("noaa_2010.csv", 0)])
def test_the_field_is_within_a_nanotesla_of_other_implementations(data, name, first_column):
    table = np.loadtxt(data(f"igrf14/{name}"), delimiter=",", skiprows=1, usecols=np.arange(7) + first_column)
    assert error_nt(*table[:, :4].T, table[:, 4:]) < 1


def test_the_field_is_within_a_nanotesla_of_the_fortran_from_1900_to_2035(data):
    table = np.loadtxt(data("igrf14/IGRF14_test_geodetic.txt"))
    years, height_km, colatitude_deg, longitude_deg = table[:, :4].T
    assert error_nt(years, 90 - colatitude_deg, longitude_deg, height_km, table[:, 4:7]) < 1


def test_the_kernel_gives_the_same_numbers_in_inertial_axes():
    random = np.random.default_rng(0)
    times_s, positions_m = random.uniform(9e8, 1.9e9, 50), random.normal(size=(50, 3)) * 1e6 + (7e6, 0, 0)
    inertial_t = field_inertial_t(times_s, positions_m, compiled=True)
    fixed_t = field_fixed_t(times_s, fixed_from_inertial(times_s, positions_m))
    np.testing.assert_allclose(fixed_from_inertial(times_s, inertial_t), fixed_t, atol=1e-17)


def test_an_unknown_time_or_place_gives_nan_and_spares_the_rest():
    field_t = field_inertial_t([1e9, np.nan, 1e9, 1e9], [[7e6, 0, 0], [7e6, 0, 0], [np.nan, 0, 0], [0, 0, 0]])
    assert np.isfinite(field_t).all(axis=1).tolist() == [True, False, False, False]
    assert field_inertial_t([], np.empty((0, 3))).shape == (0, 3)
    assert field_inertial_t(1e9, [7e6, 0, 0]).shape == (3,)


@pytest.mark.parametrize(
    ("date", "warned"), [("1899-12-31", 1), ("1900-01-02", 0), ("2029-12-31", 0), ("2030-01-02", 1)]
)
def test_dates_outside_the_model_are_warned_of(date, warned):
    assert len(extrapolation_warnings([1.7e9, np.nan, np.datetime64(date, "s").astype(float)])) == warned
