from itertools import combinations

import numpy as np
import pytest

from flinders.core.physics.thrusters import ThrusterLayout
from flinders.drivers.files.missions.loading import load_mission


@pytest.fixture(scope="module")
def layout():
    return load_mission("ppt3u").spec.spacecraft.thruster_layout()


def without(*numbers):
    return ~np.isin(np.arange(1, 9), numbers)


def test_a_kick_is_the_arm_from_the_centre_of_mass_times_the_impulse(layout):
    np.testing.assert_allclose(layout.kicks_nms[[0, 5]] * 1e6, [[6.4, 0, -1.4], [0, -4.8, 1.0]], atol=1e-12)


def test_controllability_agrees_with_linear_programming_for_every_loss_of_up_to_three(layout):
    survivable = []
    for lost in (lost for count in (1, 2, 3) for lost in combinations(range(1, 9), count)):
        directions = [*np.eye(3), -np.ones(3)]  # These four positively span space.
        spans = all(layout.greatest_multiple(1e-6 * one, without(*lost)) > 1e-6 for one in directions)
        assert layout.is_controllable(without(*lost)) == spans, lost
        survivable += [len(lost)] * spans
    assert np.bincount(survivable).tolist() == [0, 8, 16, 8]


def test_no_thrusters_and_thrusters_in_one_plane_control_nothing(layout):
    assert not layout.is_controllable(without(*range(1, 9)))
    assert not layout.is_controllable(without(5, 6, 7, 8))


def test_the_limit_on_simultaneous_shots_limits_the_torque(layout):
    one_at_a_time = ThrusterLayout(layout.arms_m, layout.impulses_ns, 1)
    assert one_at_a_time.greatest_multiple([1e-6, 0, 0], without()) == pytest.approx(6.4)
    assert layout.greatest_multiple([1e-6, 0, 0], without()) == pytest.approx(12.8)
