"""Chooses the range of a value axis."""

import numpy as np

from ...core.arrays import Floats

_MARGIN = 0.07
_FEWEST_TO_JUDGE = 12
# A sample is wild when it lies this many times the bulk's spread outside the bulk.
_WILD_SPREADS = 1.5


def value_range(curves: list[Floats], ignore_wild: bool) -> tuple[float, float]:
    """The range that holds these finite values, with a margin; with `ignore_wild`, all but the far outliers."""
    values = np.concatenate(curves)
    if ignore_wild and len(values) >= _FEWEST_TO_JUDGE:
        bulks = np.array([np.quantile(curve, (0.1, 0.9), method="nearest") for curve in curves if len(curve)])
        reach = _WILD_SPREADS * (bulks.max() - bulks.min())
        if reach > 0:
            values = values[(values >= bulks.min() - reach) & (values <= bulks.max() + reach)]
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    if high - low <= max(size * 1e-12, 1e-290):
        margin = size * 0.01 if size > 1e-280 else 1.0
    else:
        margin = _MARGIN * (high - low)
    return low - margin, high + margin
