"""`harmonics.internal_field`, compiled."""

import numpy as np
from numba import njit

from ..arrays import Floats
from .harmonics import Expansion, internal_field

_internal_field = njit(cache=True)(internal_field)


@njit(cache=True)
def internal_fields(model: Expansion, years: Floats, positions: Floats) -> Floats:
    """`internal_field` for each of `years` and row of `positions`, as (n, 3)."""
    fields = np.empty((len(years), 3))
    for i in range(len(years)):
        x, y, z = positions[i, 0], positions[i, 1], positions[i, 2]
        fields[i, 0], fields[i, 1], fields[i, 2] = _internal_field(model, years[i], x, y, z)
    return fields
