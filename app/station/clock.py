"""The station's time: the computer's, unless frames come stamped with another."""

import threading
import time
from collections.abc import Callable

import numpy as np

from ...core.protocol.frames import Frames

_STEP_S = 2.0
_FAR_S = 5.0
_TICK_S = 1e-6


def wall_s() -> float:
    """The computer's time, in Unix seconds."""
    return time.time()


class StationClock:
    """`given` is a simulator's clock, which overrules the others as soon as it has a time to give."""

    def __init__(self, given: Callable[[], float | None] | None = None) -> None:
        self._given = given
        self._lock = threading.Lock()
        self._wall_offset_s = wall_s() - time.monotonic()
        self._stamp_offset_s: float | None = None
        self._last_stamp_s = 0.0

    def now_s(self) -> float:
        if self._given and (given_s := self._given()):
            return given_s
        offset_s = self._stamp_offset_s
        return wall_s() if offset_s is None else time.monotonic() + offset_s

    @property
    def is_the_computers(self) -> bool:
        return not (self._given and self._given()) and self._stamp_offset_s is None

    def stamp(self, frames: Frames) -> Frames:
        """Gives a time of reception to those that came with none, each a little after the one before."""
        with self._lock:
            stamps_s = frames.received_s[~np.isnan(frames.received_s)]
            if len(stamps_s):
                is_far = abs(stamps_s[-1] - wall_s()) > _FAR_S
                self._stamp_offset_s = float(stamps_s[-1]) - time.monotonic() if is_far else None
                # Among stamped frames, noise and a frame that lost its stamp belong to the time of their neighbours.
                return frames.stamped(stamps_s[(np.cumsum(~np.isnan(frames.received_s)) - 1).clip(0)])
            first_s = self.now_s()
            if 0 <= self._last_stamp_s - first_s < 1:
                first_s = self._last_stamp_s + _TICK_S
            self._last_stamp_s = first_s + _TICK_S * len(frames)
            return frames.stamped(first_s + _TICK_S * np.arange(len(frames)))

    def step_s(self) -> float:
        """How far the computer's clock has jumped since the last call; 0 for no more than drift."""
        before_s, self._wall_offset_s = self._wall_offset_s, _steady_offset_s()
        return self._wall_offset_s - before_s if abs(self._wall_offset_s - before_s) > _STEP_S else 0.0


def _steady_offset_s() -> float:
    """The middle of three readings, since this thread may be put aside between reading the two clocks."""
    return sorted(wall_s() - time.monotonic() for _ in range(3))[1]
