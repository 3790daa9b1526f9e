"""The uncertainty of the smoother's attitude and rate at each row, from Bryson and Frazier's backward pass."""

import math

import numpy as np

from ...arrays import Floats
from ...kernels import compiled, kernel
from ..dipole.estimators.smoother import SmootherFit
from ..dipole.estimators.states import DRIVING, SIZE, SLOW_TORQUE, VARYING, Trail


def motion_sigma(fit: SmootherFit) -> Floats:
    """At each row of the fit: σ of the attitude about X, Y and Z in rad, and then of the rate in rad/s."""
    trail = fit.problem.run(fit.path, fit.tuning, fit.prior_sigma).trail
    return np.sqrt(np.maximum(_smoothed_variance(trail), 0.0))


@compiled
def _smoothed_variance(trail: Trail) -> Floats:
    """The diagonal of P − P Λ P, where Λ is what the later rows know."""
    rows, readings = trail.innovation.shape
    later, variance = np.zeros((SIZE, SIZE)), np.empty((rows, SLOW_TORQUE))
    for k in range(rows - 1, -1, -1):
        if k < rows - 1:
            later = _carried_back(_carried_back(later, trail.transition[k]), trail.transition[k])
        for i in range(SLOW_TORQUE):
            with_all = trail.covariance[k, i]
            variance[k, i] = with_all[i] - _dot(with_all, _times(later, with_all))
        for j in range(readings - 1, -1, -1):
            if not math.isnan(trail.innovation[k, j]):
                _add_reading(later, trail.sensitivity[k, j], trail.gain[k, j], trail.innovation_variance[k, j])
    return variance


@kernel
def _carried_back(matrix: Floats, transition: Floats) -> Floats:
    """(M Φ)ᵀ, where Φ is the identity below its first VARYING rows."""
    result = np.zeros((SIZE, SIZE))
    for i in range(SIZE):
        for j in range(VARYING, SIZE):
            result[j, i] = matrix[i, j]
        for k in range(VARYING):
            for j in range(DRIVING):
                result[j, i] += matrix[i, k] * transition[k, j]
    return result


@kernel
def _add_reading(later: Floats, sensitivity: Floats, gain: Floats, variance: float) -> None:
    """Λ ← h hᵀ / S + (1 − h kᵀ) Λ (1 − k hᵀ)."""
    along = _times(later, gain)
    weight = 1.0 / variance + _dot(gain, along)
    for i in range(SIZE):
        for j in range(SIZE):
            later[i, j] += sensitivity[i] * (weight * sensitivity[j] - along[j]) - along[i] * sensitivity[j]


@kernel
def _times(matrix: Floats, vector: Floats) -> Floats:
    result = np.empty(SIZE)
    for i in range(SIZE):
        result[i] = _dot(matrix[i], vector)
    return result


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(SIZE):
        total += a[i] * b[i]
    return total
