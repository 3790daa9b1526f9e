"""Position fixes, and their division into arcs that can each be fitted alone."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bools, Floats, Ints
from ...assumptions import Assumptions, require_real_times
from ...errors import InputError
from ...physics.constants import DAY_S, EARTH_MU_M3_S2
from ...physics.elements.sets import SPACE_AGE_S
from ...physics.frames import gmst_rad, inertial_from_fixed
from ...physics.time_scales import atomic_s, utc_from_scale
from ...telemetry.series import Telemetry

LEAST_RADIUS_M, GREATEST_RADIUS_M = 6.5e6, 8.5e6
LEAST_FIXES = 8
# A little under one, so that an orbit's worth of samples counts as an orbit.
LEAST_ORBITS = 0.95
_ARC_ORBITS = 4


@dataclass(frozen=True)
class Fixes:
    """Earth-fixed positions in order of time. `place` names their source in messages."""

    times_s: Floats
    positions_m: Floats
    place: str = ""
    assumptions: Assumptions = ()

    @classmethod
    def of(cls, times_s: ArrayLike, positions_m: ArrayLike, place: str = "", assumptions: Assumptions = ()) -> "Fixes":
        """Sorts them, and drops rows with a missing value and rows that repeat another.

        Raises `InputError` if the times were made up.
        """
        require_real_times(assumptions, place)
        rows = np.column_stack([np.asarray(times_s, dtype=float), np.asarray(positions_m, dtype=float)])
        dated = (rows[:, 0] > SPACE_AGE_S[0]) & (rows[:, 0] < SPACE_AGE_S[1])
        rows = np.unique(rows[dated & np.isfinite(rows).all(axis=1)], axis=0)
        return cls(rows[:, 0], rows[:, 1:], place, assumptions)

    @classmethod
    def from_telemetry(cls, telemetry: Telemetry, place: str = "", time_scale: str = "utc") -> "Fixes":
        """The samples of the position role."""
        axes = [telemetry.samples(f"@position.{axis}") for axis in "xyz"]
        times_s = reduce(np.intersect1d, [times_s for times_s, _ in axes])
        positions_m = np.column_stack([values[np.searchsorted(at_s, times_s)] for at_s, values in axes])
        return cls.of(utc_from_scale(times_s, time_scale, place), positions_m, place, telemetry.assumptions)

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Fixes":
        return Fixes(self.times_s[rows], self.positions_m[rows], self.place, self.assumptions)

    def between(self, start_s: float = -math.inf, end_s: float = math.inf) -> "Fixes":
        return self[(self.times_s >= start_s) & (self.times_s <= end_s)]

    @cached_property
    def atomic_s(self) -> Floats:
        return atomic_s(self.times_s)

    @cached_property
    def sidereal_rad(self) -> Floats:
        return gmst_rad(self.times_s)

    @cached_property
    def inertial_m(self) -> Floats:
        return inertial_from_fixed(self.times_s, self.positions_m)

    @cached_property
    def radius_m(self) -> Floats:
        return np.linalg.norm(self.positions_m.clip(-1e12, 1e12), axis=1)

    def in_low_orbit(self) -> "Fixes":
        """Without the zeros and the like that a receiver gives when it has no solution."""
        low = self[(self.radius_m > LEAST_RADIUS_M) & (self.radius_m < GREATEST_RADIUS_M)]
        if len(low) >= LEAST_FIXES:
            return low
        if len(self) < LEAST_FIXES:
            raise InputError(f"{len(self)} fixes are too few. A fit needs {LEAST_FIXES}, over an orbit.", self.place)
        radius_m = float(np.median(self.radius_m))
        advice = " They look like kilometres: name the columns x_km, y_km, z_km." if 6500 < radius_m < 8500 else ""
        cause = f"the fixes are typically {radius_m:,.0f} m from the Earth's centre, not in low orbit.{advice}"
        raise InputError(cause, self.place)

    def arcs(self) -> list["Fixes"]:
        """Long runs are cut into pieces of about four orbits; runs of under an orbit join those that follow."""
        period_s = math.tau * math.sqrt(float(np.median(self.radius_m)) ** 3 / EARTH_MU_M3_S2)
        times_s = self.times_s
        arcs: list[Fixes] = []
        start = 0
        for end in [*(np.flatnonzero(np.diff(times_s) > period_s) + 1).tolist(), len(self)]:
            orbits = (times_s[end - 1] - times_s[start]) / period_s
            if orbits >= LEAST_ORBITS and end - start >= LEAST_FIXES:
                pieces = max(1, min(round(orbits / _ARC_ORBITS), (end - start) // (2 * LEAST_FIXES)))
                cuts = np.linspace(start, end, pieces + 1).astype(int)
                arcs += [self[cuts[piece] : cuts[piece + 1]] for piece in range(pieces)]
                start = end
            elif end < len(self) and times_s[end] - times_s[end - 1] > 1.5 * DAY_S:
                start = end
        return arcs
