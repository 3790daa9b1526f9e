"""Fits |M (reading − offset − K drive)| to the model field's strength, which needs no attitude."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .model import symmetric_matrix

OFFSET, MATRIX, CLOCK, COUPLING = slice(0, 3), slice(3, 9), 9, slice(10, 19)
_UNKNOWNS = 19
_IDENTITY = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
_COUPLING_PRIOR_NT = 3000.0  # at full drive
_TAILS = {1: 1.0, 2: 0.816, 8: 0.706}  # degrees of freedom, and that distribution's upper quartile
_LEAST_ERROR_NT = 7.0
_MOST_ROUNDS = 60


class Grade(NamedTuple):
    """How far from perfect a sensor is expected to be, 1σ. A log that sees few directions needs this to lean on."""

    offset_nt: float
    scale: float
    skew: float


GRADES = (Grade(500.0, 0.01, 0.002), Grade(5_000.0, 0.05, 0.03), Grade(100_000.0, 0.3, 0.1))


@dataclass(frozen=True)
class Samples:
    """The readings to fit, and the model's strength at each."""

    reading_nt: Floats
    strength_nt: Floats
    strength_rate_nt_s: Floats
    independent: float
    """How many independent samples these are worth, since the model's error changes slowly."""
    clock_prior_s: float = 0.0
    drive: Floats | None = None
    """Scaled to ±1."""


@dataclass(frozen=True)
class Solution:
    """The fitted values and their 1σ, at one grade of freedom."""

    values: Floats
    sigma: Floats
    grade: Grade
    cost: float
    """Less the logarithm of the evidence: lower is better, and freedom that the data does not need is charged for."""


def solve(samples: Samples, grade: Grade) -> Solution:
    """The better of two starts: a perfect sensor, and the centre of the sphere that the readings lie on."""
    offsets = [np.zeros(3)] if grade is GRADES[0] else [np.zeros(3), _sphere_centre_nt(samples)]
    return min((_descend(samples, grade, offset) for offset in offsets), key=lambda solution: solution.cost)


def _descend(samples: Samples, grade: Grade, offset_nt: Floats) -> Solution:
    """Gauss-Newton in units of each unknown's prior σ. Errors follow Student's t, with tails as heavy as they prove."""
    coupling_nt = 0.0 if samples.drive is None else _COUPLING_PRIOR_NT
    prior = np.repeat([*grade, samples.clock_prior_s, coupling_nt], [3, 3, 3, 1, 9])
    mean = np.zeros(_UNKNOWNS)
    mean[MATRIX] = _IDENTITY
    departure = np.zeros(_UNKNOWNS)
    departure[OFFSET] = offset_nt / grade.offset_nt
    share = samples.independent / len(samples.reading_nt)
    for _ in range(_MOST_ROUNDS):
        residual_nt, jacobian = _residuals(samples, mean + prior * departure)
        misfit, weights = _student(residual_nt)
        weighted = (jacobian * prior).T * weights * share
        information = weighted @ (jacobian * prior) + np.eye(_UNKNOWNS)
        step = -np.linalg.solve(information, weighted @ residual_nt + departure)
        if step @ information @ step < 1e-3:
            break
        departure += step
    cost = share * misfit + (departure @ departure + np.linalg.slogdet(information)[1]) / 2
    sigma = prior * np.sqrt(np.diag(np.linalg.inv(information)))
    return Solution(mean + prior * departure, sigma, grade, float(cost))


def _student(residual_nt: Floats) -> tuple[float, Floats]:
    """Less the log-likelihood, and each sample's weight, for the tail that suits the residuals best."""
    median_nt = max(float(np.median(np.abs(residual_nt))), _LEAST_ERROR_NT)
    trials = []
    for freedom, quartile in _TAILS.items():
        width = freedom * (median_nt / quartile) ** 2
        constant = math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2) + math.log(width) / 2
        misfit = len(residual_nt) * constant + (freedom + 1) / 2 * np.log1p(residual_nt**2 / width).sum()
        trials.append((float(misfit), freedom, width))
    misfit, freedom, width = min(trials)
    return misfit, (freedom + 1) / (width + residual_nt**2)


def _residuals(samples: Samples, values: Floats) -> tuple[Floats, Floats]:
    """And their derivatives. They are in the sensor's own scale, or else shrinking every reading would pay."""
    matrix = symmetric_matrix(values[MATRIX])
    drive = np.zeros_like(samples.reading_nt) if samples.drive is None else samples.drive
    centred = samples.reading_nt - values[OFFSET] - drive @ values[COUPLING].reshape(3, 3).T
    field = centred @ matrix
    strength = np.maximum(np.linalg.norm(field, axis=1), 1e-9)
    direction = field / strength[:, None]
    slope = direction @ matrix
    gain = np.maximum(np.linalg.norm(slope, axis=1), 1e-9)[:, None]
    residual = (strength - samples.strength_nt - samples.strength_rate_nt_s * values[CLOCK])[:, None] / gain
    lever = centred - slope * residual / gain
    first, second = [0, 0, 1], [1, 2, 2]
    jacobian = np.empty((len(field), _UNKNOWNS))
    jacobian[:, OFFSET] = -slope
    jacobian[:, MATRIX] = np.hstack(
        [direction * lever, direction[:, first] * lever[:, second] + direction[:, second] * lever[:, first]]
    )
    jacobian[:, CLOCK] = -samples.strength_rate_nt_s
    jacobian[:, COUPLING] = (-slope[:, :, None] * drive[:, None, :]).reshape(-1, 9)
    return residual[:, 0], jacobian / gain


def _sphere_centre_nt(samples: Samples) -> Floats:
    """|z|² = 2 z·centre + a |B|² + c is linear in its unknowns. The farthest readings, perhaps wild, are left out."""
    middle = np.median(samples.reading_nt, axis=0)
    distance = np.linalg.norm(samples.reading_nt - middle, axis=1)
    near = distance <= 2.5 * np.median(distance)
    size = np.median(samples.strength_nt)
    z = (samples.reading_nt[near] - middle) / size
    design = np.column_stack([2 * z, (samples.strength_nt[near] / size) ** 2, np.ones(len(z))])
    return middle + size * np.linalg.lstsq(design, (z**2).sum(axis=1), rcond=1e-4)[0][:3]
