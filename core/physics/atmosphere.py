"""The density of the upper air, from NRLMSISE-00 at a stated level of solar activity.

The later NRLMSIS 2, which is pymsis' default, is licensed for non-commercial use only.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .frames import fixed_from_inertial, geodetic_from_fixed

SolarActivity = Literal["low", "high"]

SOLAR_INDICES: dict[SolarActivity, tuple[float, float]] = {"low": (70.0, 4.0), "high": (220.0, 20.0)}
"""The 10.7 cm flux and the geomagnetic index Ap."""

_EQUINOX_S = 1_710_892_800.0  # 2024-03-20


def density_kg_m3(
    times_s: ArrayLike, latitude_rad: ArrayLike, longitude_rad: ArrayLike, height_m: ArrayLike, activity: SolarActivity
) -> Floats:
    """The air's density at geodetic places and times, which broadcast."""
    import pymsis

    places = np.broadcast_arrays(times_s, np.degrees(longitude_rad), np.degrees(latitude_rad), np.divide(height_m, 1e3))
    seconds, longitude_deg, latitude_deg, height_km = (column.ravel() for column in places)
    # With every index given, pymsis does not go to the network for them.
    flux, ap = SOLAR_INDICES[activity]
    fluxes, aps = np.full(len(seconds), flux), np.full((len(seconds), 7), ap)
    dates = seconds.astype(np.int64).astype("datetime64[s]")
    air = pymsis.calculate(dates, longitude_deg, latitude_deg, height_km, fluxes, fluxes, aps, version=0)
    return air[..., pymsis.Variable.MASS_DENSITY].astype(float).reshape(places[0].shape)


def density_along_orbit_kg_m3(times_s: Floats, positions_teme_m: Floats, activity: SolarActivity) -> Floats:
    """The air's density at each inertial position."""
    return density_kg_m3(times_s, *geodetic_from_fixed(fixed_from_inertial(times_s, positions_teme_m)), activity)


def mean_density_kg_m3(heights_m: Floats, activity: SolarActivity) -> Floats:
    """Averaged over the globe, day and night, at an equinox."""
    latitude_rad = np.arcsin([-0.75, -0.25, 0.25, 0.75])[:, None, None]
    longitude_rad = np.linspace(-np.pi, np.pi, 6, endpoint=False)[:, None]
    return density_kg_m3(_EQUINOX_S, latitude_rad, longitude_rad, heights_m, activity).mean(axis=(0, 1))
