"""The flight software cannot reach the truth."""

import gc
import subprocess
import sys
from types import FunctionType, ModuleType

import numpy as np

from flinders.core.physics.constants import NANOTESLA_T
from flinders.core.physics.vector import as_vec3
from flinders.core.sim.environment import Environment
from flinders.core.sim.models.snap1.flight.computer import Computer
from flinders.core.sim.models.snap1.flight.cycle import CLOSED, run_cycle
from flinders.core.sim.models.snap1.flight.signals import OnboardEphemeris, Readings
from flinders.core.sim.models.snap1.spacecraft import Snap1
from flinders.core.sim.models.snap1.telemetry import gather
from flinders.drivers.files.missions.scenarios import load_scenario


def is_plant(module):
    in_model = module.startswith("flinders.core.sim.models.snap1.") and ".flight" not in module
    return in_model or module == "flinders.core.sim.environment"


def test_it_imports_nothing_of_the_plant():
    code = "import sys, flinders.core.sim.models.snap1.flight.computer; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "flinders.core.sim.models.snap1.flight.estimator" in modules
    assert not [name for name in modules if is_plant(name)]


def test_it_holds_no_reference_to_the_plant_or_to_the_true_dipole():
    hidden = 0.0123456
    spacecraft = Snap1(load_scenario("snap1-best", {"dipole_am2": (hidden, 0, 0)}).settings, 0)
    spacecraft.advance(5)
    held, waiting = {}, [spacecraft._computer]
    while waiting:
        if id(item := waiting.pop()) not in held and not isinstance(item, type | ModuleType | FunctionType):
            held[id(item)] = item
            waiting += gc.get_referents(item)
    assert len(held) > 100
    assert not [item for item in held.values() if is_plant(type(item).__module__)]
    assert hidden not in [item for item in held.values() if isinstance(item, float)]


def test_its_every_output_can_be_worked_out_from_the_readings_with_no_plant(fly):
    run = fly("best", 3000, dipole_am2=(0.05, 0.02, -0.1))
    sent, settings = run.packets["attitude"], run.scenario.settings
    computer = Computer(settings.onboard(), settings.start)
    model = Environment(settings.element_set(), settings.start, 5.0).ahead(0, 600)
    memory, on_s = computer.memory, []
    for k, field_t in enumerate(map(as_vec3, gather(sent, "mag_{}") * NANOTESLA_T)):
        readings = Readings(field_t, field_t, float(sent["wheel_rpm"][k] * 2e-6))
        ephemeris = OnboardEphemeris(
            *(as_vec3(column[k]) for column in (model.position_m, model.velocity_m_s, model.field_t))
        )
        memory = run_cycle(computer.parameters, memory, computer.covariances, readings, ephemeris, CLOSED)
        on_s.append(memory.actuation.rods_on_s)
    assert np.array_equal(on_s, gather(sent, "rod_{}"))
