"""Orbital elements in any common form, and a satellite's track from the set nearest in time.

`parse_elements(text)` gives `ElementSet`s, `select_satellite(sets, "SNAP-1")` an `ElementHistory`, and
`tle_lines(set)` or `tle_text(set)` a TLE. `ElementSet.from_altitude(...)` makes a set from numbers.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..errors import InputError
from ..utc import format_utc
from .constants import DAY_S
from .element_set import ElementSet
from .omm import is_omm, read_omms
from .tle import read_tles, tle_lines, tle_text

__all__ = [
    "ElementHistory",
    "ElementSet",
    "parse_elements",
    "satellites_in",
    "select_satellite",
    "tle_lines",
    "tle_text",
]

MAX_ELEMENTS_BYTES = 64_000_000
STALE_AFTER_S = 14 * DAY_S


class ElementHistory:
    """One satellite's element sets, in order of epoch."""

    def __init__(self, sets: Iterable[ElementSet]) -> None:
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


def parse_elements(text: str, place: str = "elements") -> list[ElementSet]:
    """Every set in TLE, 3LE or Alpha-5 text, or in an OMM as CSV, JSON, XML or KVN. There is at least one."""
    if len(text) > MAX_ELEMENTS_BYTES:
        raise InputError(f"more than {MAX_ELEMENTS_BYTES // 10**6} MB, the limit for elements.", place)
    text = text.replace("\ufeff", "")
    if sets := list(read_omms(text, place) if is_omm(text) else read_tles(text, place)):
        return sets
    raise InputError("no orbital elements found. Give a TLE, or an OMM as CSV, JSON, XML or KVN.", place)


def satellites_in(sets: Iterable[ElementSet]) -> list[ElementHistory]:
    """A history for each satellite, in order of first appearance."""
    groups: dict[int | str, list[ElementSet]] = {}
    for each in sets:
        groups.setdefault(each.catalog_number or each.name, []).append(each)
    return [ElementHistory(group) for group in groups.values()]


def select_satellite(sets: Iterable[ElementSet], satellite: str | int | None = None, place: str = "") -> ElementHistory:
    """The history of the satellite with that catalogue number, name or part of a name; or of the only one."""
    matches = histories = satellites_in(sets)
    if satellite is not None:
        wanted = _plain(str(satellite))
        matches = (
            [each for each in histories if str(each.catalog_number) == (wanted.lstrip("0") or "0")]
            or [each for each in histories if any(_plain(one.name) == wanted for one in each.sets)]
            or [each for each in histories if wanted in _plain(each.name)]
        )
    if len(matches) == 1:
        return matches[0]
    listed = matches or histories
    names = ", ".join(each.sets[-1].label for each in listed[:5]) + (", …" if len(listed) > 5 else "")
    if not matches:
        raise InputError(f"no satellite matches {satellite!r}. There are elements for {names}.", place)
    raise InputError(f"{len(matches)} satellites to choose from: {names}. Give one's name or number.", place)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
