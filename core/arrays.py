"""Names for the array types that cross module boundaries, and the one way to cut an array at its gaps."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]


def split_at_gaps(rising: Floats | Ints, widest_step: float) -> list[Ints]:
    """The indices of each run of values with no step wider than `widest_step`. An empty array is one empty run."""
    return np.split(np.arange(len(rising)), np.flatnonzero(np.diff(rising) > widest_step) + 1)
