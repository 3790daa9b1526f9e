"""The gradient of a spherical-harmonic potential, in Cartesian form so that the poles are ordinary points.

With u the unit position, each term is (a/r)ⁿ⁺¹ Qₙₘ(u_z) (g Cₘ + h Sₘ), where Cₘ + i Sₘ = (u_x + i u_y)ᵐ and Qₙₘ is the
Schmidt Legendre function divided by sinᵐθ (Pines, 1973).
"""

from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats
from ..kernels import compiled, kernel

Number = TypeVar("Number", float, Floats)


class Expansion(NamedTuple):
    """Gauss coefficients that change linearly with time, and the factors of the recursion. All are indexed [n, m]."""

    g: Floats
    h: Floats
    g_per_year: Floats
    h_per_year: Floats
    previous_factor: Floats
    earlier_factor: Floats


def expansion(g: Floats, h: Floats, g_per_year: Floats, h_per_year: Floats) -> Expansion:
    """Gauss coefficients and their yearly rates, indexed [n, m], with the factors of the recursion."""
    n, m = np.indices(g.shape)
    below = np.maximum((n + 1) ** 2 - m**2, 1)
    return Expansion(
        g, h, g_per_year, h_per_year, (2 * n + 1) / below**0.5, (np.maximum(n**2 - m**2, 0) / below) ** 0.5
    )


@kernel
def internal_field(model: Expansion, years: Number, x: Number, y: Number, z: Number) -> tuple[Number, Number, Number]:
    """The field at a position given in reference radii. It runs as it stands on arrays, and compiled on numbers."""
    ratio = 1.0 / np.sqrt(x * x + y * y + z * z)
    ux, uy, uz = x * ratio, y * ratio, z * ratio
    zero = 0.0 * ratio
    by_x = by_y = by_z = by_radius = sin = last_cos = last_sin = zero
    cos = zero + 1.0
    diagonal, diagonal_power = 1.0, ratio * ratio
    for m in range(len(model.g)):
        q, slope, last_q, last_slope, power = zero + diagonal, zero, zero, zero, diagonal_power
        sum_g = sum_h = zero
        for n in range(m, len(model.g)):
            g = (model.g[n, m] + model.g_per_year[n, m] * years) * power
            h = (model.h[n, m] + model.h_per_year[n, m] * years) * power
            term = g * cos + h * sin
            sum_g, sum_h = sum_g + g * q, sum_h + h * q
            by_z, by_radius = by_z + slope * term, by_radius + (n + 1) * q * term
            previous, earlier = model.previous_factor[n, m], model.earlier_factor[n, m]
            slope, last_slope = previous * (q + uz * slope) - earlier * last_slope, slope
            q, last_q = previous * uz * q - earlier * last_q, q
            power = power * ratio
        by_x = by_x + m * (sum_g * last_cos + sum_h * last_sin)
        by_y = by_y + m * (sum_h * last_cos - sum_g * last_sin)
        last_cos, last_sin = cos, sin
        cos, sin = ux * last_cos - uy * last_sin, ux * last_sin + uy * last_cos
        diagonal_power = diagonal_power * ratio
        if m > 0:
            diagonal *= np.sqrt((2 * m + 1) / (2 * m + 2))
    outward = by_radius + ux * by_x + uy * by_y + uz * by_z
    return outward * ux - by_x, outward * uy - by_y, outward * uz - by_z


@compiled
def internal_fields(model: Expansion, years: Floats, positions: Floats) -> Floats:
    """`internal_field` for each of `years` and row of `positions`, as (n, 3)."""
    fields = np.empty((len(years), 3))
    for i in range(len(years)):
        x, y, z = positions[i, 0], positions[i, 1], positions[i, 2]
        fields[i, 0], fields[i, 1], fields[i, 2] = internal_field(model, years[i], x, y, z)
    return fields
