"""How long a packet may stay away before that is a gap, judged from how often it has come."""

import numpy as np

from ..arrays import Floats, Ints

_MISSED_PERIODS = 5.0
_BURST_S = 1e-3
_SHORTEST_GAP_S = 3.0
_LONGEST_GAP_S = 1800.0
_UNKNOWN_GAP_S = 60.0
_STEADY = 0.1


def usual_gap_s(times_s: Floats) -> float:
    """Five usual periods, within bounds. Packets that came in one burst tell nothing of the period."""
    if len(times_s) < 2:
        return _UNKNOWN_GAP_S
    at = np.arange(0, len(times_s) - 1, max(1, len(times_s) // 256))
    periods_s = times_s[at + 1] - times_s[at]
    periods_s = np.sort(periods_s[periods_s > _BURST_S])
    if not len(periods_s):
        return _UNKNOWN_GAP_S
    return min(max(_MISSED_PERIODS * float(periods_s[(len(periods_s) - 1) // 2]), _SHORTEST_GAP_S), _LONGEST_GAP_S)


def reach_s(times_s: Floats, index: Ints, gap_s: float) -> Floats:
    """Until when each of these samples stands. A slower but steady stretch, such as a stored log, has no gaps."""
    here_s = times_s[index]
    until_s = here_s + gap_s
    next_s = times_s.take(index + 1, mode="clip")
    late = np.flatnonzero((next_s > until_s) & (next_s - here_s <= _LONGEST_GAP_S))
    if len(late):
        wait_s = next_s[late] - here_s[late]
        before_s = here_s[late] - times_s.take(index[late] - 1, mode="clip")
        after_s = times_s.take(index[late] + 2, mode="clip") - next_s[late]
        steady = late[np.minimum(abs(before_s - wait_s), abs(after_s - wait_s)) < _STEADY * wait_s]
        until_s[steady] = next_s[steady]
    return until_s
