"""A ground station's place and horizon, and how a satellite looks from there."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...errors import InputError
from ...physics.constants import SPEED_OF_LIGHT_M_S
from ...physics.elements import ElementHistory
from ...physics.frames import fixed_from_geodetic, ned_from_fixed, state_fixed_from_inertial
from ...typed import read_number

Horizon = tuple[tuple[float, float], ...]

_COORDINATE = re.compile(r"([+-]?[\d.]+)\s*°?\s*([NSEW]?)")


class LookAngles(NamedTuple):
    """Geometric, with no refraction. Azimuth runs from north through east; range rate is positive when receding."""

    azimuth_deg: Floats
    elevation_deg: Floats
    range_m: Floats
    range_rate_m_s: Floats


@dataclass(frozen=True)
class Site:
    """A WGS 84 position. The mask is the higher of `mask_deg` and the line through `horizon`'s (azimuth, elevation)."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    mask_deg: float = 0.0
    horizon: Horizon = ()

    def __post_init__(self) -> None:
        checks = [
            ("latitude", self.latitude_deg, -90, 90, "°"),
            ("longitude", self.longitude_deg, -180, 360, "°"),
            ("height", self.height_m, -1000, 50_000, " m"),
            ("mask", self.mask_deg, -10, 90, "°"),
            *(("horizon's azimuth", azimuth, 0, 360, "°") for azimuth, _ in self.horizon),
            *(("horizon's elevation", elevation, -10, 90, "°") for _, elevation in self.horizon),
        ]
        for name, value, least, most, unit in checks:
            if not least <= value <= most:
                raise InputError(f"the {name} is {value:g}{unit}, but must be from {least} to {most}{unit}.", "station")

    def mask_at(self, azimuth_deg: ArrayLike) -> Floats:
        azimuths, elevations = zip(*(self.horizon or [(0.0, self.mask_deg)]), strict=True)
        return np.maximum(np.interp(np.asarray(azimuth_deg, float), azimuths, elevations, period=360), self.mask_deg)

    def look(self, elements: ElementHistory, times_s: ArrayLike) -> LookAngles:
        offset_m, velocity_m_s = self.relative_ned(elements, times_s)
        north, east, down = offset_m.T
        range_m = np.linalg.norm(offset_m, axis=1)
        return LookAngles(
            np.degrees(np.arctan2(east, north)) % 360,
            np.degrees(np.arctan2(-down, np.hypot(north, east))),
            range_m,
            np.sum(offset_m * velocity_m_s, axis=1) / range_m,
        )

    def relative_ned(self, elements: ElementHistory, times_s: ArrayLike) -> tuple[Floats, Floats]:
        """The satellite's position and velocity from here, as north, east and down."""
        times = np.atleast_1d(np.asarray(times_s, dtype=float))
        position_m, velocity_m_s = state_fixed_from_inertial(times, *elements.state_teme(times))
        origin_m, axes = self._frame
        return (position_m - origin_m) @ axes.T, velocity_m_s @ axes.T

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        return fixed_from_geodetic(latitude, longitude, self.height_m), ned_from_fixed(latitude, longitude)


def receive_hz(downlink_hz: float, range_rate_m_s: float) -> float:
    """Where the downlink is heard: high while the satellite approaches."""
    return downlink_hz * (1 - range_rate_m_s / SPEED_OF_LIGHT_M_S)


def transmit_hz(uplink_hz: float, range_rate_m_s: float) -> float:
    """What to send so that the satellite hears `uplink_hz`: low while it approaches."""
    return uplink_hz / (1 - range_rate_m_s / SPEED_OF_LIGHT_M_S)


def parse_site(text: str, mask_deg: float = 0.0, horizon: Horizon = (), place: str = "--station") -> Site:
    """From `LAT,LON,HEIGHT_M`, as in `51.24,-0.59,70` or `51.24N,0.59W`. The height may be left out.

    Raises `InputError` for any other text.
    """
    parts = [part.strip() for part in text.upper().replace("−", "-").split(",")]
    try:
        latitude, longitude, *height = parts
        (height_m,) = [float(each.removesuffix("M")) for each in height] or [0.0]
        return Site(_degrees(latitude, "NS"), _degrees(longitude, "EW"), height_m, mask_deg, horizon)
    except ValueError:
        raise InputError(f"{text!r} is not LAT,LON,HEIGHT_M. Write it as 51.24,-0.59,70.", place) from None


def parse_coordinate(text: str, hemispheres: str, place: str) -> float:
    """Degrees from a number, or from one that ends in a letter of `hemispheres`, "NS" or "EW". Raises `InputError`."""
    try:
        return _degrees(text.upper(), hemispheres)
    except ValueError:
        return float(read_number(text, place))


def parse_horizon(text: str, place: str = "--horizon") -> Horizon:
    """From `AZIMUTH:ELEVATION` pairs in degrees, as in `0:2, 90:15, 180:5`.

    Raises `InputError` for any other text.
    """
    try:
        pairs = [pair.split(":") for pair in re.sub(r"[,;]", " ", ":".join(map(str.strip, text.split(":")))).split()]
        return tuple(sorted((float(azimuth), float(elevation)) for azimuth, elevation in pairs))
    except ValueError:
        raise InputError(f"{text!r} is not a horizon. Write AZIMUTH:ELEVATION pairs, as 0:2,90:15.", place) from None


def format_horizon(horizon: Iterable[tuple[float, float]]) -> str:
    """A horizon as text: `azimuth:elevation` pairs in degrees."""
    return ", ".join(f"{azimuth:g}:{elevation:g}" for azimuth, elevation in horizon)


def _degrees(text: str, hemispheres: str) -> float:
    match = _COORDINATE.fullmatch(text)
    if not match or match[2] not in hemispheres or (match[2] and match[1][0] == "-"):
        raise ValueError(text)
    return -float(match[1]) if match[2] == hemispheres[1] else float(match[1])
