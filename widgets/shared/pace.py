"""How often things are drawn: a panel's own pace, and the rests between the window's redraws."""

import math
import time

_SHORTEST_REST_S, _LONGEST_REST_S = 0.012, 0.5
_SHARE = 0.5
_BURST_S = 0.3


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


class RedrawBudget:
    """A new frame is drawn at once, but over time drawing takes no more than a share of the interpreter.

    The rest is for the station's threads, which must keep up with the links however fast frames come.
    """

    def __init__(self) -> None:
        self._debt_s = 0.0
        self._last: tuple[float, float] | None = None

    def rest_s(self, now_s: float, cpu_s: float) -> float:
        """Both are running totals: the time, and the processor time that the window's thread has used."""
        before_s, cpu_before_s = self._last or (now_s, cpu_s)
        self._last = now_s, cpu_s
        debt_s = self._debt_s + cpu_s - cpu_before_s - _SHARE * (now_s - before_s)
        self._debt_s = min(max(debt_s, 0), _BURST_S + _SHARE * _LONGEST_REST_S)
        return max((self._debt_s - _BURST_S) / _SHARE, _SHORTEST_REST_S)
