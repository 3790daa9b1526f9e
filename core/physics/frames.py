"""Inertial (TEME), Earth-fixed, geodetic and orbit frames, on whole arrays.

The last axis holds a vector, and leading axes broadcast. UT1 is taken to be UTC and the pole not to wander, so an
Earth-fixed position in low orbit may be turned by up to 0.9 s of the Earth's rotation: 450 m.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .constants import DAY_S, EARTH_FLATTENING, EARTH_RADIUS_M, EARTH_RATE_RAD_S, J2000_S, JULIAN_CENTURY_S
from .quaternions import unit

_ECCENTRICITY_SQUARED = EARTH_FLATTENING * (2 - EARTH_FLATTENING)
_EARTH_RATE_RAD_S = (0.0, 0.0, EARTH_RATE_RAD_S)


def gmst_rad(times_s: ArrayLike) -> Floats:
    """Greenwich mean sidereal time (IAU 1982), the angle that defines TEME."""
    elapsed_s = np.asarray(times_s, dtype=float) - J2000_S
    t = elapsed_s / JULIAN_CENTURY_S
    sidereal_s = 67310.54841 + elapsed_s % DAY_S + t * (8640184.812866 + t * (0.093104 - t * 6.2e-6))
    return sidereal_s % DAY_S * (2 * np.pi / DAY_S)


def _about_pole(vectors: ArrayLike, angle_rad: Floats) -> Floats:
    x, y, z = np.moveaxis(np.asarray(vectors, dtype=float), -1, 0)
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    return np.stack(np.broadcast_arrays(cos * x + sin * y, cos * y - sin * x, z), axis=-1)


def fixed_from_inertial(times_s: ArrayLike, vectors_teme: ArrayLike) -> Floats:
    """Earth-fixed components of positions or directions. For velocities use `state_fixed_from_inertial`."""
    return _about_pole(vectors_teme, gmst_rad(times_s))


def inertial_from_fixed(times_s: ArrayLike, vectors_fixed: ArrayLike) -> Floats:
    """Earth-fixed vectors in TEME axes, each at its time."""
    return _about_pole(vectors_fixed, -gmst_rad(times_s))


def state_fixed_from_inertial(
    times_s: ArrayLike, positions_m: ArrayLike, velocities_m_s: ArrayLike
) -> tuple[Floats, Floats]:
    """Position, and velocity relative to the turning Earth."""
    fixed_m = fixed_from_inertial(times_s, positions_m)
    return fixed_m, fixed_from_inertial(times_s, velocities_m_s) - np.cross(_EARTH_RATE_RAD_S, fixed_m)


def state_inertial_from_fixed(
    times_s: ArrayLike, positions_m: ArrayLike, velocities_m_s: ArrayLike
) -> tuple[Floats, Floats]:
    """Earth-fixed positions and velocities in TEME, with the Earth's turning added to the velocities."""
    inertial_m = inertial_from_fixed(times_s, positions_m)
    return inertial_m, inertial_from_fixed(times_s, velocities_m_s) + np.cross(_EARTH_RATE_RAD_S, inertial_m)


def _normal_radius_m(latitude_rad: ArrayLike) -> Floats:
    return EARTH_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude_rad) ** 2)


def fixed_from_geodetic(latitude_rad: ArrayLike, longitude_rad: ArrayLike, height_m: ArrayLike) -> Floats:
    """The Earth-fixed position in metres of a place on or above the WGS 84 ellipsoid."""
    normal_m, height = _normal_radius_m(latitude_rad), np.asarray(height_m, dtype=float)
    across_m = (normal_m + height) * np.cos(latitude_rad)
    z = (normal_m * (1 - _ECCENTRICITY_SQUARED) + height) * np.sin(latitude_rad)
    return np.stack(np.broadcast_arrays(across_m * np.cos(longitude_rad), across_m * np.sin(longitude_rad), z), axis=-1)


def geodetic_from_fixed(positions_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in radians, and height in metres."""
    x, y, z = np.moveaxis(np.asarray(positions_m, dtype=float), -1, 0)
    across_m = np.hypot(x, y)
    latitude = np.arctan2(z, across_m * (1 - _ECCENTRICITY_SQUARED))
    for _ in range(4):  # Each round divides the error by 150.
        latitude = np.arctan2(z + _ECCENTRICITY_SQUARED * _normal_radius_m(latitude) * np.sin(latitude), across_m)
    height_m = across_m * np.cos(latitude) + z * np.sin(latitude) - EARTH_RADIUS_M**2 / _normal_radius_m(latitude)
    return latitude, np.arctan2(y, x), height_m


def ned_from_fixed(latitude_rad: ArrayLike, longitude_rad: ArrayLike) -> Floats:
    """Matrices whose rows are north, east and down at a place."""
    latitude, longitude = np.broadcast_arrays(latitude_rad, longitude_rad)
    east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros(longitude.shape)], axis=-1)
    up = np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)
    return np.stack([np.cross(up, east), east, -up], axis=-2)


def orbit_from_inertial(positions_m: ArrayLike, velocities_m_s: ArrayLike) -> Floats:
    """Matrices of the orbit frame: Z to nadir, Y against the orbit normal, X near the velocity."""
    z = -unit(positions_m)
    y = unit(np.cross(np.asarray(velocities_m_s, dtype=float), np.asarray(positions_m, dtype=float)))
    return np.stack([np.cross(y, z), y, z], axis=-2)


def j2000_from_inertial(times_s: ArrayLike) -> Floats:
    """Matrices that turn TEME components into those of the mean equator and equinox of J2000 (IAU 1976 and 1980)."""
    import erfa

    days = (np.asarray(times_s, dtype=float) - J2000_S) / DAY_S  # A minute's error in the time scale does not show.
    teme_from_j2000 = erfa.rz(erfa.eqeq94(erfa.DJ00, days), erfa.pnm80(erfa.DJ00, days))
    return np.swapaxes(teme_from_j2000, -1, -2)
