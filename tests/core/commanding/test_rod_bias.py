import numpy as np
import pytest
from basilisk_wheeled import draw
from wheeled_mission import write_mission

from flinders.core.analysis.dipole.correction.compensation import compensate
from flinders.core.analysis.dipole.correction.onboard import bias_command
from flinders.core.errors import InputError
from flinders.drivers.files.missions.loading import load_mission


def command(tmp_path, **options):
    mission = load_mission(write_mission(tmp_path, draw("nadir3u", 0), **options))
    return bias_command(mission, compensate(np.array([0.0213, -0.04, 0.3]), mission.spec.spacecraft.rods, "%"))


@pytest.mark.parametrize(
    ("options", "biases"),
    [
        ({"bias_unit": "%"}, [-10.65, 20, -100]),
        ({"bias_unit": ""}, [-10.65, 20, -100]),
        ({"bias_unit": "A m^2"}, [-0.0213, 0.04, -0.2]),
        ({"bias_unit": "mAm2", "bias_type": "int16"}, [-21, 40, -200]),
    ],
)
def test_the_bias_is_put_in_the_commands_own_unit(tmp_path, options, biases):
    assert command(tmp_path, **options) == ("SET_ROD_BIAS", dict(zip("xyz", biases, strict=True)))


@pytest.mark.parametrize("unit", ["mA", "s"])
def test_no_bias_is_given_for_a_command_in_a_unit_that_the_rods_are_not_described_in(tmp_path, unit):
    with pytest.raises(InputError, match="that command's unit"):
        command(tmp_path, bias_unit=unit)
