from itertools import product

import numpy as np
import pytest

from flinders.core.physics.quaternions import unit
from flinders.core.physics.thrusters import ThrusterLayout
from flinders.core.physics.vector import ZERO, as_vec3
from flinders.core.sim.models.ppt3u.flight.allocators import paired, search, sigma_delta
from flinders.core.sim.models.ppt3u.flight.computer import Computer
from flinders.drivers.files.missions.loading import load_mission

INERTIA = np.diag([0.03, 0.03, 0.006])


def configuration(layout, *disabled):
    computer = Computer(layout, INERTIA)
    for number in disabled:
        computer.enable_thruster(number, enabled=False)
    return computer.configuration


def numbers(fired):
    return {bit + 1 for bit in range(16) if fired >> bit & 1}


@pytest.fixture(scope="module")
def cubesat():
    return load_mission("ppt3u").spec.spacecraft.thruster_layout()


@pytest.fixture(scope="module")
def scattered():
    """Ten thrusters at random, so awkward that the least limit on its debt would stall sigma-delta."""
    random = np.random.default_rng(9)
    return ThrusterLayout(random.normal(0, 0.05, (10, 3)), 40e-6 * unit(random.normal(size=(10, 3))), 3)


def test_search_finds_the_best_aligned_of_all_allowed_sets_for_any_geometry(scattered):
    allowed = np.array([z for z in product((0, 1), repeat=10) if 0 < sum(z) <= 3 and not z[3]])
    sets = configuration(scattered, 4).sets
    for torque in np.random.default_rng(2).normal(0, 1e-6, (50, 3)):
        best = allowed[np.argmax(unit(allowed @ scattered.kicks_nms) @ torque)]
        assert numbers(search(sets, as_vec3(torque))) == set(np.flatnonzero(best) + 1)
    assert search(sets, ZERO) == 0


def test_search_prefers_the_smaller_of_two_sets_that_are_equally_aligned(cubesat):
    assert len(numbers(search(configuration(cubesat).sets, (0.0, 0.0, 1e-6)))) == 2


@pytest.mark.parametrize(
    ("torque", "disabled", "fired"),
    [((1, 0, 0), (), {1, 2}), ((0, -1, 0), (), {5, 6}), ((0, 0, 1), (), {6, 7}), ((-1, 0, 0), (3,), {4}),
     ((9, 1, -1), (), {1, 2, 5, 8, 7})],
)  # fmt: skip
def test_paired_firing_uses_the_working_members_of_each_axis_pair(cubesat, torque, disabled, fired):
    setup = configuration(cubesat, *disabled)
    assert numbers(paired(setup.sets, setup.inertia, as_vec3(torque))) == fired


def test_sigma_delta_gives_the_wanted_torque_on_average_for_any_geometry(scattered):
    setup, torque, debt, counts = configuration(scattered), (2e-7, -3e-7, 1e-7), ZERO, np.zeros(10, dtype=np.int64)
    torque = as_vec3(np.multiply(torque, scattered.greatest_multiple(torque, setup.sets.working) / 3))
    for _ in range(2000):
        fired, debt = sigma_delta(setup.sets, setup.inertia, torque, debt, counts)
        assert len(numbers(fired)) <= 3
        counts += fired >> np.arange(10) & 1
    np.testing.assert_allclose(counts @ scattered.kicks_nms / 2000, torque, rtol=0.05)
