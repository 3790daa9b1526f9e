"""The coming passes of one satellite over one site, kept up to date as time goes on."""

import math
from typing import NamedTuple

from ...errors import InputError
from ...physics.constants import DAY_S
from ...physics.elements import ElementHistory
from .search import Pass, find_passes
from .site import Site

_BEHIND_S = 0.5 * DAY_S
_KEPT_FOR_S = 0.5 * DAY_S
# An orbit about to decay still has its last passes.
_AHEAD_S = (7.5 * DAY_S, 2 * DAY_S, _KEPT_FOR_S)


class _Search(NamedTuple):
    start_s: float
    passes: list[Pass]
    problem: str


class Schedule:
    """Safe to use from any thread. With elements that cannot be propagated there are no passes, and a `problem`."""

    def __init__(self, elements: ElementHistory, site: Site) -> None:
        self.elements, self.site = elements, site
        self._search = _Search(math.inf, [], "")

    def upcoming(self, now_s: float) -> list[Pass]:
        """About a week of passes, from the one under way."""
        return [each for each in self._current(now_s).passes if each.end_s > now_s]

    def next_pass(self, now_s: float) -> Pass | None:
        return next((each for each in self._current(now_s).passes if each.end_s > now_s), None)

    def contacts(self, now_s: float) -> list[tuple[float, float]]:
        """Rise and set times, with those of the last half day."""
        return [(each.start_s, each.end_s) for each in self._current(now_s).passes]

    def problem(self, now_s: float) -> str:
        return self._current(now_s).problem

    def _current(self, now_s: float) -> _Search:
        search = self._search
        if not search.start_s <= now_s < search.start_s + _KEPT_FOR_S:
            # Searches start on the half day, so that a pass has the same times whenever it is asked for.
            search = self._search = self._searched(now_s - now_s % _KEPT_FOR_S)
        return search

    def _searched(self, start_s: float) -> _Search:
        for ahead_s in _AHEAD_S:
            try:
                return _Search(
                    start_s, find_passes(self.elements, self.site, start_s - _BEHIND_S, start_s + ahead_s), ""
                )
            except InputError as error:
                problem = str(error)
        return _Search(start_s, [], problem)
