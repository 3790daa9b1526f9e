"""A satellite's element sets through time, and its track from the set nearest to each moment."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...errors import InputError
from ...utc import format_utc
from ..constants import DAY_S
from .sets import ElementSet

STALE_AFTER_S = 14 * DAY_S


class ElementHistory:
    """One satellite's element sets, in order of epoch. `assumptions` name the damaged sets that were left out."""

    def __init__(self, sets: Iterable[ElementSet], assumptions: tuple[str, ...] = ()) -> None:
        self.assumptions = assumptions
        self.sets = tuple(sorted({each.epoch_s: each for each in sets}.values(), key=lambda each: each.epoch_s))
        if not self.sets:
            raise InputError("there are no element sets.")
        epochs_s = np.array([each.epoch_s for each in self.sets])
        self._handovers_s = (epochs_s[:-1] + epochs_s[1:]) / 2

    @property
    def name(self) -> str:
        return self.sets[-1].name or str(self.catalog_number)

    @property
    def catalog_number(self) -> int:
        return self.sets[-1].catalog_number

    def nearest(self, time_s: float) -> ElementSet:
        return self.sets[int(np.searchsorted(self._handovers_s, time_s))]

    def age_s(self, time_s: float) -> float:
        """How far `time_s` is from the nearest epoch, before or after it."""
        return abs(time_s - self.nearest(time_s).epoch_s)

    def age_warning(self, time_s: float) -> str | None:
        """A sentence for the operator, if the elements are too far from `time_s` to be trusted."""
        if (age_s := self.age_s(time_s)) <= STALE_AFTER_S:
            return None
        return (
            f"The elements of {self.name} are dated {format_utc(self.nearest(time_s).epoch_s)[:10]}, "
            f"{age_s / DAY_S:,.0f} days from {format_utc(time_s)[:10]}. The track may be far out: get nearer ones."
        )

    def state_teme(self, times_s: ArrayLike) -> tuple[Floats, Floats]:
        """Positions in m and velocities in m/s, each (n, 3). Raises `InputError` where the orbit has decayed."""
        times = np.atleast_1d(np.asarray(times_s, dtype=np.float64))
        chosen: Ints = np.searchsorted(self._handovers_s, times)
        if len(chosen) and chosen.min() == chosen.max():
            return self.sets[chosen[0]].state_teme(times)
        position_m, velocity_m_s = np.empty((2, len(times), 3))
        for index in np.unique(chosen):
            rows = chosen == index
            position_m[rows], velocity_m_s[rows] = self.sets[index].state_teme(times[rows])
        return position_m, velocity_m_s
