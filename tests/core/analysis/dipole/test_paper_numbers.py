"""The numbers that Steyn and Hashida work out."""

import numpy as np
import pytest

from flinders.core.analysis.dipole.correction.compensation import compensate
from flinders.core.analysis.dipole.estimators.compass import azimuth_elevation_deg, dipole_size_am2
from flinders.drivers.files.missions.loading import load_mission


def test_table_2_gives_the_papers_direction():
    assert azimuth_elevation_deg(np.array([5.2, 10.1, -29.9])) == pytest.approx((62.8, -69.2), abs=0.05)


def test_equation_2_gives_the_papers_size():
    assert dipole_size_am2(0.0106, 0.058, 32.5e-6) == pytest.approx(0.2, abs=0.001)


def test_equation_13_gives_the_papers_biases_and_leaves_its_residual():
    compensation = compensate(np.array([0.02, 0.04, -0.11]), load_mission("snap1").spec.spacecraft.rods)
    assert compensation.wanted_s == pytest.approx([-0.8, -1.6, 4.4], abs=0.08)
    assert compensation.bias_s.tolist() == [-0.79, -1.57, 4.0]
    assert compensation.saturated.tolist() == [False, False, True]
    assert compensation.remaining_am2 == pytest.approx([0, 0, -0.01], abs=0.002)
