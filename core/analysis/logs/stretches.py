"""Finds where a recording has data, from its coverage alone. Real ones are minutes of frames amid days of nothing."""

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Ints

Coverage = Callable[[float, float, int], Ints]
Span = tuple[float, float]

_BINS = 120
_SURVEY_BINS = 4000
_FULL_ENOUGH = 0.3
_NEARLY_AS_FULL = 0.7
_FEWEST_PACKETS = 20
# A silence this long ends a stretch.
_PASS_S = 900.0
_LONGEST_STRETCH_S = 6 * 3600.0


def fullest_stretch(coverage: Coverage, span: Span) -> Span:
    """The whole span if it is mostly data; otherwise the latest of its fullest stretches."""
    start_s, end_s = span
    if end_s - start_s < 4 * _PASS_S:
        return span
    counts = coverage(start_s, end_s, min(_SURVEY_BINS, math.ceil((end_s - start_s) / _PASS_S)))
    if np.mean(counts > 0) >= _FULL_ENOUGH:
        return span
    bin_s = (end_s - start_s) / len(counts)
    best, most = None, 0
    for index in sorted(np.argsort(counts)[-8:].tolist()):
        near_s = start_s + index * bin_s
        fine = coverage(near_s, near_s + bin_s, math.ceil(bin_s / _PASS_S))
        peak_s = near_s + (int(np.argmax(fine)) + 1) * bin_s / len(fine)
        if (before := next_stretch(coverage, peak_s, near_s)) and (
            stretch := next_stretch(coverage, before[0], end_s + 1)
        ):
            packets = int(coverage(*stretch, 1)[0])
            if packets >= max(_FEWEST_PACKETS, _NEARLY_AS_FULL * most):
                best, most = stretch, max(most, packets)
    return best or span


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
