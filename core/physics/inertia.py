"""The inertia matrix, from the form in which missions and scenarios give it."""

import numpy as np

from ..arrays import Floats


def inertia_matrix(entries: tuple[float, ...]) -> Floats:
    """From XX, YY, ZZ and then, if given, the matrix entries XY, XZ, YZ."""
    xx, yy, zz, xy, xz, yz = (*entries, 0.0, 0.0, 0.0)[:6]
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
