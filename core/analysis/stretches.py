"""Finds where a recording has data, from its coverage alone. Real ones are minutes of frames amid days of nothing."""

from collections.abc import Callable

import numpy as np

from ..arrays import Ints

Coverage = Callable[[float, float, int], Ints]
Span = tuple[float, float]

_BINS = 120
_FULL_ENOUGH = 0.5
# A range this short needs no closer look, and a silence this long ends a stretch.
_PASS_S = 900.0
_LONGEST_STRETCH_S = 6 * 3600.0


def fullest_stretch(coverage: Coverage, span: Span) -> Span:
    """The whole span if it is mostly data; otherwise the part of it that has the most."""
    start_s, end_s = span
    while end_s - start_s > _PASS_S:
        counts = coverage(start_s, end_s, _BINS)
        if not counts.any() or np.mean(counts > 0) >= _FULL_ENOUGH:
            break
        window = _BINS // 3
        first = int(np.argmax(np.convolve(counts, np.ones(window), "valid")))
        filled = first + np.flatnonzero(counts[first : first + window])
        edges_s = np.linspace(start_s, end_s, _BINS + 1)
        start_s, end_s = float(edges_s[filled[0]]), float(edges_s[filled[-1] + 1])
    return start_s, end_s


def next_stretch(coverage: Coverage, from_s: float, towards_s: float) -> Span | None:
    """The nearest run of data between the two times, in whichever direction that is."""
    backwards = towards_s < from_s
    near_s, far_s = from_s, towards_s
    while True:
        filled = np.flatnonzero(_counts_from(coverage, near_s, far_s, _BINS))
        if not len(filled):
            return None
        step_s = (far_s - near_s) / _BINS
        near_s, far_s = near_s + filled[0] * step_s, near_s + (filled[0] + 1) * step_s
        if abs(step_s) < 10:
            break
    step_s = -10.0 if backwards else 10.0
    bins = round(_LONGEST_STRETCH_S / 10)
    filled = np.flatnonzero(_counts_from(coverage, near_s, near_s + bins * step_s, bins))
    breaks = np.flatnonzero(np.diff(filled, append=np.inf) * 10 > _PASS_S)
    far_s = near_s + (filled[breaks[0]] + 1) * step_s if len(breaks) else far_s
    return float(min(near_s, far_s)), float(max(near_s, far_s))


def _counts_from(coverage: Coverage, near_s: float, far_s: float, bins: int) -> Ints:
    if near_s == far_s:
        return np.zeros(bins, np.int64)
    return coverage(near_s, far_s, bins) if near_s < far_s else coverage(far_s, near_s, bins)[::-1]
