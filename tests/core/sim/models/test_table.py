import subprocess
import sys

import pytest

from flinders.core.sim.models.table import MODELS
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario, scenario_names


@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_a_mission_and_a_scenario(name):
    assert load_mission(name).spec.spacecraft.controller == name
    assert MODELS[name] in [load_scenario(each).model for each in scenario_names()]


def test_looking_at_the_models_loads_no_compiler():
    code = (
        "import sys; from flinders.core.sim.models.table import MODELS;"
        "[(each.settings_type, each.faults, each.dispersers) for each in MODELS.values()];"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
