import numpy as np
import pytest

from flinders.core.analysis.attitude.statistics import angle_spread, spread

WAVE = np.sin(np.linspace(0, 2 * np.pi, 1000, endpoint=False))


def test_a_sine_has_its_textbook_figures_and_bad_samples_are_left_out():
    found = spread(np.append(-2700 + 300 * WAVE, [np.nan, np.inf]))
    assert (found.samples, found.mean, found.sigma, found.swing) == pytest.approx((1000, -2700, 300 / np.sqrt(2), 300))


def test_a_wobble_across_the_wrap_is_still_small():
    found = angle_spread((179 + 5 * WAVE + 180) % 360 - 180)
    assert (found.mean, found.sigma) == pytest.approx((179, 5 / np.sqrt(2)))


def test_no_samples_give_no_figures():
    assert spread(np.array([np.nan])) is None
    assert angle_spread(np.array([])) is None
