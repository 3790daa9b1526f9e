"""What a world map shows: the ground track, the footprint and the night. Points are longitude and latitude."""

import numpy as np

from ...arrays import Floats
from ...physics.constants import EARTH_RADIUS_M
from ...physics.elements import ElementHistory
from ...physics.frames import fixed_from_inertial, geodetic_from_fixed, ned_from_fixed
from ...physics.sun import sun_inertial


def ground_track(elements: ElementHistory, times_s: Floats) -> tuple[Floats, Floats, Floats]:
    """Longitude, latitude and height in metres."""
    latitude, longitude, height_m = geodetic_from_fixed(fixed_from_inertial(times_s, elements.state_teme(times_s)[0]))
    return np.degrees(longitude), np.degrees(latitude), height_m


def footprint(longitude_deg: float, latitude_deg: float, height_m: float) -> tuple[Floats, Floats]:
    """The outline of the places from which a satellite over that point is above the horizon."""
    north, east, down = ned_from_fixed(np.radians(latitude_deg), np.radians(longitude_deg))
    reach = np.arccos(EARTH_RADIUS_M / (EARTH_RADIUS_M + max(height_m, 0.0)))
    bearing = np.linspace(0, 2 * np.pi, 181)[:, None]
    x, y, z = (np.sin(reach) * (np.cos(bearing) * north + np.sin(bearing) * east) - np.cos(reach) * down).T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def night(time_s: float) -> tuple[Floats, Floats]:
    """A polygon: the terminator from -180° to 180°, closed round the dark pole."""
    x, y, z = fixed_from_inertial(time_s, sun_inertial(time_s))
    longitude = np.linspace(-np.pi, np.pi, 361)
    hemisphere = np.copysign(1.0, z)
    latitude = np.arctan2(-hemisphere * (x * np.cos(longitude) + y * np.sin(longitude)), abs(z))
    return np.r_[np.degrees(longitude), 180, -180], np.r_[np.degrees(latitude), [-90 * hemisphere] * 2]


def split_at_date_line(longitude_deg: Floats, latitude_deg: Floats) -> list[tuple[Floats, Floats]]:
    """Pieces of a line that each run on past the map's edge, where the line crosses it."""
    unwrapped = np.unwrap(longitude_deg, period=360)
    laps = np.round((unwrapped - longitude_deg) / 360)
    starts = [0, *(np.flatnonzero(np.diff(laps)) + 1).tolist()]
    pieces = []
    for start, end in zip(starts, [*starts[1:], len(laps)], strict=True):
        rows = slice(max(start - 1, 0), end + 1)
        pieces.append((unwrapped[rows] - 360 * laps[start], latitude_deg[rows]))
    return pieces
