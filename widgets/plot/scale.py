"""Chooses the range of a value axis."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Bools, Floats, Ints

_MARGIN = 0.07
_FEWEST_TO_JUDGE = 12
# A sample is wild when it lies this many times the bulk's size outside the bulk, and has little company there.
_WILD_SPREADS = 2.0
_LONGEST_WILD_RUN = 4


def value_range(curves: list[Floats], ignore_wild: bool, limits: Sequence[float] = ()) -> tuple[float, float]:
    """The range that holds these finite values, with a margin; with `ignore_wild`, all but lone far outliers.

    It also holds those of `limits` that are no further from the values than these are spread.
    """
    curves = [curve for curve in curves if len(curve)]
    values = np.concatenate(_tamed(curves) if ignore_wild else curves)
    low, high = float(values.min()), float(values.max())
    ends = [low, high, *(limit for limit in limits if 2 * low - high <= limit <= 2 * high - low)]
    low, high = min(ends), max(ends)
    size = max(abs(low), abs(high))
    if high - low <= max(size * 1e-12, 1e-290):
        margin = size * 0.01 if size > 1e-280 else 1.0
    else:
        margin = _MARGIN * (high - low)
    return low - margin, high + margin


def run_edges(flags: Bools) -> Ints:
    """Where each run of True begins, and just past where it ends, in turn."""
    padded = np.concatenate(([False], flags, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1])


def _tamed(curves: list[Floats]) -> list[Floats]:
    if max(map(len, curves)) < _FEWEST_TO_JUDGE:
        return curves
    bulks = np.array([np.sort(curve)[[len(curve) // 10, -1 - len(curve) // 10]] for curve in curves])
    reach = _WILD_SPREADS * max(bulks.max() - bulks.min(), np.abs(bulks).max())
    if reach == 0:
        return curves
    tamed = []
    for curve in curves:
        far = (curve < bulks.min() - reach) | (curve > bulks.max() + reach)
        changes = run_edges(far)
        runs = changes[1::2] - changes[::2]
        far[far] = np.repeat(runs <= _LONGEST_WILD_RUN, runs)
        tamed.append(curve[~far])
    return tamed
