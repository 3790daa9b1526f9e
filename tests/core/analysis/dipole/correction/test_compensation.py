from dataclasses import replace

import numpy as np
import pytest

from flinders.core.analysis.dipole.correction.compensation import compensate, compensation_for
from flinders.core.analysis.dipole.estimators.estimate import DipoleEstimate, SunlitDipole
from flinders.core.mission.spacecraft import Rods

DIPOLE_AM2 = np.array([0.02, -0.04, 0.3])
ESTIMATE = DipoleEstimate("momentum", DIPOLE_AM2, np.eye(3) * 1e-6, np.ones(3, bool), rod_unit="%")
RODS = Rods(dipole_am2=0.2, am2_per_unit=0.002)


@pytest.mark.parametrize(
    ("rods", "unit", "command"),
    [
        (RODS, "%", [-10, 20, -100]),
        (RODS, "mA m²", [-20, 40, -200]),
        (Rods(am2_per_unit=-0.01), "mA", [2, -4, 30]),
        (Rods(dipole_am2=0.002, am2_per_unit=0.002), "%", [-10, 20, -100]),
        (Rods(dipole_am2=0.1, cycle_s=5, max_on_s=4), "s", [-1, 2, -4]),
    ],
)
def test_the_command_opposes_the_dipole_in_the_rods_own_unit_as_far_as_they_can(rods, unit, command):
    compensation = compensate(DIPOLE_AM2, rods, unit)
    assert compensation.command == pytest.approx(command)
    assert compensation.unit == unit
    assert np.isfinite(compensation.bias_s).all() == (unit == "s")


def test_a_weak_rod_is_driven_harder_and_a_dead_one_is_given_nothing():
    compensation = compensation_for(replace(ESTIMATE, rod_gain=np.array([0.5, np.nan, 1.0])), RODS)
    np.testing.assert_allclose(compensation.command, [-20, np.nan, -100])
    assert compensation.remaining_am2[[0, 2]] == pytest.approx([0, 0.1])


def test_a_sunlit_part_is_cancelled_on_average_or_by_two_commands():
    sunlit = SunlitDipole(np.array([0.01, 0.0, 0.0]), np.full(3, 1e-3), 0.6)
    compensation = compensation_for(replace(ESTIMATE, sunlit=sunlit), RODS)
    commands = compensation.in_eclipse[0], compensation.command[0], compensation.in_sunlight[0]
    assert commands == pytest.approx([-10, -13, -15])


def test_rods_that_are_not_described_get_a_command_only_if_the_log_drives_them_as_a_moment():
    assert compensation_for(ESTIMATE, None).unit is None
    assert compensation_for(replace(ESTIMATE, rod_unit="A m²"), None).command == pytest.approx(-DIPOLE_AM2)
