import math

import numpy as np
import pytest

from flinders.core.physics.kalman import absorb_reading


@pytest.mark.parametrize("keep_symmetric", [True, False])
def test_readings_one_at_a_time_give_the_batch_least_squares_answer(keep_symmetric):
    random = np.random.default_rng(0)
    root, sensitivity, residual = random.normal(size=(5, 5)), random.normal(size=(3, 5)), random.normal(size=3)
    covariance, correction, gain = root @ root.T + np.eye(5), np.zeros(5), np.empty(5)
    expected = np.linalg.inv(np.linalg.inv(covariance) + sensitivity.T @ sensitivity / 0.2)
    for row in range(3):
        absorb_reading(covariance, correction, sensitivity[row], residual[row], 0.2, gain, 5, math.inf, keep_symmetric)
    assert covariance == pytest.approx(expected)
    assert correction == pytest.approx(expected @ sensitivity.T @ residual / 0.2)
    assert gain == pytest.approx(expected @ sensitivity[-1] / 0.2)


def test_a_wild_reading_counts_as_if_it_lay_at_the_limit():
    correction = np.zeros(1)
    innovation, variance = absorb_reading(np.eye(1), correction, np.ones(1), 100.0, 1.0, np.empty(1), 1, 4.0, True)
    assert innovation / math.sqrt(variance) == pytest.approx(4)
    assert correction[0] == pytest.approx(100 / 625)
