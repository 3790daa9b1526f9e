"""One satellite's SGP4 mean elements at one epoch."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sgp4.api import WGS72, Satrec

from ...arrays import Floats
from ...errors import InputError
from ...utc import format_utc
from ..constants import DAY_S, UNIX_EPOCH_JD

SPACE_AGE_S = (-4.1e8, 7e9)  # 1957 to 2191
_SGP4_EPOCH_S = -7306 * DAY_S  # 1949-12-31
_WGS72_MU_M3_S2 = 3.986008e14
_WGS72_RADIUS_M = 6378135.0
_RAD_MIN_PER_REV_DAY = math.tau / 1440
_LIFETIME_PROBES_S = np.geomspace(3600, 100 * 365 * DAY_S, 200)


class DamagedSet(NamedTuple):
    """A set that could not be read, with its satellite's name and number as far as they could."""

    error: InputError
    name: str = ""
    catalog_number: int = 0


@dataclass(frozen=True)
class ElementSet:
    """The numbers of a TLE or an OMM, in their usual units. `mean_motion_dot` and `_ddot` are as a TLE prints them."""

    name: str
    catalog_number: int
    epoch_s: float
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0
    mean_motion_dot: float = 0.0
    mean_motion_ddot: float = 0.0
    designator: str = ""
    revolution: int = 0
    set_number: int = 999

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), float) and not math.isfinite(value):
                raise InputError(f"{field.name} is {value}, not a number.")
        if not SPACE_AGE_S[0] < self.epoch_s < SPACE_AGE_S[1]:
            raise InputError("the epoch must be between the years 1957 and 2191.")
        if not 0 <= self.eccentricity < 1:
            raise InputError(f"the eccentricity is {self.eccentricity:g}, but must be at least 0 and under 1.")
        if not 0 <= self.inclination_deg <= 180:
            raise InputError(f"the inclination is {self.inclination_deg:g}°, but must be from 0 to 180°.")
        if max(abs(self.bstar), abs(self.mean_motion_ddot)) > 1e8:
            raise InputError("the drag terms are larger than a TLE can hold.")
        if not 0.01 < self.mean_motion_rev_day < 20:
            raise InputError(f"no Earth orbit has a mean motion of {self.mean_motion_rev_day:g} revolutions a day.")

    @classmethod
    def from_altitude(
        cls,
        epoch_s: float,
        altitude_m: float,
        inclination_deg: float,
        *,
        eccentricity: float = 0.0,
        node_deg: float = 0.0,
        perigee_deg: float = 0.0,
        mean_anomaly_deg: float = 0.0,
        bstar: float = 0.0,
        name: str = "",
        catalog_number: int = 99999,
    ) -> "ElementSet":
        """A set whose mean semi-major axis is the Earth's equatorial radius plus `altitude_m`."""
        if not altitude_m > 0:
            raise InputError(f"an altitude of {altitude_m:g} m is not above the Earth.")
        motion = math.sqrt(_WGS72_MU_M3_S2 / (_WGS72_RADIUS_M + altitude_m) ** 3) * DAY_S / math.tau
        angles = (node_deg % 360, perigee_deg % 360, mean_anomaly_deg % 360)
        return cls(name, catalog_number, epoch_s, motion, eccentricity, inclination_deg, *angles, bstar=bstar)

    @property
    def label(self) -> str:
        return f"{self.name} ({self.catalog_number})" if self.name else str(self.catalog_number)

    @property
    def period_s(self) -> float:
        return DAY_S / self.mean_motion_rev_day

    @property
    def semi_major_axis_m(self) -> float:
        return float((_WGS72_MU_M3_S2 * (self.period_s / math.tau) ** 2) ** (1 / 3))

    def state_teme(self, times_s: ArrayLike) -> tuple[Floats, Floats]:
        """Positions in m and velocities in m/s, each (n, 3). An orbit that has decayed by then is refused."""
        times = np.atleast_1d(np.asarray(times_s, dtype=np.float64))
        errors, position_km, velocity_km_s = _propagate(_satrec(self), times)
        first_s, last_s = _lifetime_s(self)
        if (
            failed := (errors != 0)
            | np.isnan(position_km[:, 0]) & ~np.isnan(times)
            | (times <= first_s)
            | (times >= last_s)
        ).any():
            raise InputError(
                f"by its elements of {format_utc(self.epoch_s)} the orbit has decayed, or is no longer valid, at "
                f"{format_utc(times[failed][0])}. Get elements nearer that time.",
                self.label,
            )
        return position_km * 1e3, velocity_km_s * 1e3


@lru_cache(maxsize=256)
def _satrec(elements: ElementSet) -> Satrec:
    satrec = Satrec()
    satrec.sgp4init(
        WGS72,
        "i",
        0,  # The library cannot hold large catalogue numbers, and does not need one.
        (elements.epoch_s - _SGP4_EPOCH_S) / DAY_S,
        elements.bstar,
        0.0,
        0.0,
        elements.eccentricity,
        math.radians(elements.perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * _RAD_MIN_PER_REV_DAY,
        math.radians(elements.node_deg),
    )
    return satrec


def _propagate(satrec: Satrec, times_s: Floats) -> tuple[Floats, Floats, Floats]:
    days, seconds = np.divmod(times_s, DAY_S)
    return satrec.sgp4_array(days + UNIX_EPOCH_JD, seconds / DAY_S)


@lru_cache(maxsize=256)
def _lifetime_s(elements: ElementSet) -> tuple[float, float]:
    """When SGP4 first fails, before and after the epoch. Further out it reports success again, with nonsense."""
    limits = []
    for direction in (-1, 1):
        times_s = elements.epoch_s + direction * _LIFETIME_PROBES_S
        failed = _propagate(_satrec(elements), times_s)[0] != 0
        limits.append(float(times_s[failed][0]) if failed.any() else direction * math.inf)
    return limits[0], limits[1]


class ElementSets(list[ElementSet]):
    """The sound sets of a file. A damaged one costs only itself, and is in `damaged`.

    Raises the first one's `InputError` if none is sound. `assumptions` hold for every set, as that they are a copy.
    """

    assumptions: tuple[str, ...] = ()

    def __init__(self, found: Iterable[ElementSet | DamagedSet] = ()) -> None:
        every = list(found)
        super().__init__(each for each in every if isinstance(each, ElementSet))
        self.damaged = [each for each in every if isinstance(each, DamagedSet)]
        if self.damaged and not self:
            raise self.damaged[0].error
