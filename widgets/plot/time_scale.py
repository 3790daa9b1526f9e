"""Where times lie along the axis: evenly, or with the silence between passes closed up."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ...core.arrays import Floats

Times = TypeVar("Times", float, Floats)

_MARGIN_S = 10.0
# A silence is given the room of this much of a usual pass.
_SILENCE_SHARE = 0.12
# Before the first pass and after the last, time is squeezed by this factor, or as much as it is between them.
_SQUEEZE = 500.0
_FAR_S = 1e12


class TimeScale:
    """Turns times into places, in seconds of a pass, and back. With no `passes`, a place is its time.

    A silence is squeezed and never cut out, so stored telemetry and marks that lie in it are still drawn.
    """

    def __init__(self, passes: Sequence[tuple[float, float]] = ()) -> None:
        self.is_closed_up = bool(passes)
        self._edges_s = np.sort(np.reshape(passes, (-1, 2)) + np.array([-_MARGIN_S, _MARGIN_S]), axis=None)
        if self.is_closed_up:
            steps_s = np.diff(self._edges_s)
            steps_s[1::2] = np.minimum(steps_s[1::2], _SILENCE_SHARE * np.median(steps_s[::2]))
            places = np.concatenate(([0], np.cumsum(steps_s)))
            self._times_s = np.concatenate(([self._edges_s[0] - _FAR_S], self._edges_s, [self._edges_s[-1] + _FAR_S]))
            far = _FAR_S / max(_SQUEEZE, (self._edges_s[-1] - self._edges_s[0]) / places[-1])
            self._places = np.concatenate(([-far], places, [places[-1] + far]))

    def place(self, time_s: Times) -> Times:
        if not self.is_closed_up:
            return time_s
        places = np.interp(time_s, self._times_s, self._places)
        return places if isinstance(time_s, np.ndarray) else float(places)

    def time(self, place: float) -> float:
        return float(np.interp(place, self._places, self._times_s)) if self.is_closed_up else place

    def passes_in(self, start_s: float, end_s: float) -> list[tuple[float, float]]:
        """The parts of this range that are drawn at full width, where silences are closed up."""
        passes = self._edges_s.reshape(-1, 2)
        shown = passes[(passes[:, 1] > start_s) & (passes[:, 0] < end_s)].clip(start_s, end_s)
        return [(first_s, last_s) for first_s, last_s in shown.tolist()]
