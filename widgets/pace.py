"""Lets a panel refresh less often than the window redraws."""

import math
import time


class Pace:
    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._last_s = -math.inf

    def due(self) -> bool:
        """True at most once a period."""
        now_s = time.monotonic()
        if now_s - self._last_s < self._period_s:
            return False
        self._last_s = now_s
        return True
