import numpy as np
import pytest

from flinders.core.analysis.dipole.estimators.estimate import DayEstimate
from flinders.core.analysis.dipole.estimators.passes.repetition import agreement


def judged(values, sigmas):
    days = [DayEstimate(0.0, 1.0, 1, np.array(each), np.full(3, s)) for each, s in zip(values, sigmas, strict=True)]
    return agreement(days, np.average(values, axis=0, weights=np.power(sigmas, -2.0)))


def test_scatter_that_the_days_sigma_explains_averages_out_and_more_than_that_does_not():
    signs = np.array([1.0, -1.0] * 3)
    scatter, repeats = judged(np.outer(signs, [1.0, 2.5, 10.0]), np.ones(6))
    assert scatter[0] == pytest.approx(np.std(signs, ddof=1) / 6**0.5)
    assert scatter[2] == pytest.approx(10 * np.std(signs, ddof=1), rel=0.1)
    assert repeats.tolist() == [True, True, False]


def test_a_day_that_says_little_neither_widens_nor_contradicts():
    scatter, repeats = judged([[1.0] * 3, [2.0] * 3, [150.0] * 3], [1.0, 1.0, 100.0])
    assert (scatter < 1).all()
    assert repeats.all()
