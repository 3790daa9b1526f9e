"""Three-vectors and 3×3 matrices as tuples of floats, for kernels: nothing here allocates.

Give floats, never integers, or a second copy of each kernel is compiled. A matrix is a tuple of its rows.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..kernels import kernel

Vec3 = tuple[float, float, float]
Mat3 = tuple[Vec3, Vec3, Vec3]

ZERO: Vec3 = (0.0, 0.0, 0.0)
IDENTITY: Mat3 = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
SYMMETRIC = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
"""The row and column of each element of a symmetric matrix: XX, YY, ZZ, XY, XZ, YZ."""


def as_vec3(values: ArrayLike) -> Vec3:
    """For Python callers: any three numbers in the form that kernels take."""
    x, y, z = np.asarray(values, dtype=float).tolist()
    return (x, y, z)


def as_mat3(values: ArrayLike) -> Mat3:
    """For Python callers: any 3×3 numbers in the form that kernels take."""
    first, second, third = np.asarray(values, dtype=float)
    return (as_vec3(first), as_vec3(second), as_vec3(third))


@kernel
def row(table: Floats, index: int) -> Vec3:
    """One row of an (n, 3) array."""
    return (table[index, 0], table[index, 1], table[index, 2])


@kernel(inline=True)
def three(values: Floats, first: int) -> Vec3:
    """Three entries of an array, from index `first`."""
    return (values[first], values[first + 1], values[first + 2])


@kernel
def set_row(table: Floats, index: int, a: Vec3) -> None:
    """Writes `a` into one row of an (n, 3) array."""
    table[index, 0], table[index, 1], table[index, 2] = a


@kernel
def add(a: Vec3, b: Vec3) -> Vec3:
    """a + b"""
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


@kernel
def subtract(a: Vec3, b: Vec3) -> Vec3:
    """a − b"""
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


@kernel
def scale(a: Vec3, factor: float) -> Vec3:
    """factor · a"""
    return (a[0] * factor, a[1] * factor, a[2] * factor)


@kernel
def add_scaled(a: Vec3, b: Vec3, factor: float) -> Vec3:
    """a + factor · b"""
    return (a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor)


@kernel
def multiply(a: Vec3, b: Vec3) -> Vec3:
    """Component by component."""
    return (a[0] * b[0], a[1] * b[1], a[2] * b[2])


@kernel
def lerp(a: Vec3, b: Vec3, fraction: float) -> Vec3:
    """The point `fraction` of the way from `a` to `b`."""
    return add_scaled(a, subtract(b, a), fraction)


@kernel
def dot(a: Vec3, b: Vec3) -> float:
    """a · b"""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vec3, b: Vec3) -> Vec3:
    """a × b"""
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@kernel
def norm(a: Vec3) -> float:
    """The length of `a`."""
    return math.sqrt(dot(a, a))


@kernel
def unit(a: Vec3) -> Vec3:
    """The zero vector stays zero."""
    length = norm(a)
    return scale(a, 1.0 / length) if length > 0.0 else a


@kernel
def angle_between_rad(a: Vec3, b: Vec3) -> float:
    """The angle between vectors of any length, from 0 to π."""
    return math.atan2(norm(cross(a, b)), dot(a, b))


@kernel
def apply(m: Mat3, a: Vec3) -> Vec3:
    """m a"""
    return (dot(m[0], a), dot(m[1], a), dot(m[2], a))


@kernel
def apply_transposed(m: Mat3, a: Vec3) -> Vec3:
    """mᵀ a"""
    return add_scaled(add_scaled(scale(m[0], a[0]), m[1], a[1]), m[2], a[2])


@kernel
def transpose(m: Mat3) -> Mat3:
    """The matrix with rows and columns exchanged."""
    return ((m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2]))


@kernel
def product(m: Mat3, n: Mat3) -> Mat3:
    """m n"""
    return (apply_transposed(n, m[0]), apply_transposed(n, m[1]), apply_transposed(n, m[2]))


@kernel
def skew(a: Vec3) -> Mat3:
    """[a×], the matrix for which [a×] b = a × b."""
    return ((0.0, -a[2], a[1]), (a[2], 0.0, -a[0]), (-a[1], a[0], 0.0))


@kernel
def inverse(m: Mat3) -> Mat3:
    """The inverse of a matrix that is not singular."""
    first, second, third = cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])
    factor = 1.0 / dot(m[0], first)
    return transpose((scale(first, factor), scale(second, factor), scale(third, factor)))


@kernel(inline=True)
def symmetric_element_times(element: int, a: Vec3) -> Vec3:
    """∂(m a)/∂m for one of a symmetric matrix's six elements, in the order of `SYMMETRIC`."""
    i, j = SYMMETRIC[element]
    return add_scaled(scale(IDENTITY[i], a[j]), IDENTITY[j], 0.0 if i == j else a[i])
