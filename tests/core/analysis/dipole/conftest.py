"""Logs with a known dipole: those of an independent simulator, and random ones from ours."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from flinders.core.analysis.calibration.model import symmetric_elements
from flinders.core.analysis.logs.attitude_log import AttitudeLog
from flinders.core.physics.elements import ElementHistory
from flinders.core.sim.models.snap1.telemetry import gather
from flinders.core.sim.run import Flight
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.drivers.files.orbits.elements import read_elements
from flinders.drivers.files.tables.attitude_log import read_attitude_log


def spacecraft_with(inertia):
    return load_mission("snap1").spec.spacecraft.model_copy(update={"inertia_kg_m2": tuple(map(float, inertia))})


@pytest.fixture(scope="session")
def basilisk(data):
    def read(name):
        truth = json.loads(data(f"dipole-logs/{name}.truth.json").read_text())
        return SimpleNamespace(
            log=read_attitude_log(data(f"dipole-logs/{name}.csv")),
            spacecraft=spacecraft_with(symmetric_elements(np.array(truth["nominal_inertia_kg_m2"]))),
            elements=read_elements(data(f"dipole-logs/{name}.tle")),
            dipole_am2=np.array(truth["dipole_am2"]),
        )

    return read


def flown(settings, seed, rows=1700, skipped=600):
    """The truth is off nominal as the scenario's defaults have it, and one field sample in twenty is lost."""
    scenario = load_scenario("snap1-initial", settings)
    flight = Flight(scenario, seed)
    flight.advance(skipped)
    packets = flight.advance(rows)
    sent = packets["attitude"]
    field_nt = gather(sent, "mag_{}")
    field_nt[np.random.default_rng(seed).random(rows) < 0.05] = np.nan
    return SimpleNamespace(
        log=AttitudeLog(sent["time_s"], field_nt, gather(sent, "rod_{}"), sent["wheel_rpm"][:, None]),
        spacecraft=spacecraft_with(scenario.settings.inertia_kg_m2),
        elements=ElementHistory([scenario.settings.element_set()]),
        dipole_am2=np.array(scenario.settings.dipole_am2),
        packets=packets,
    )


def random_flight(seed, rows=1700):
    """By turns: nadir pointing, compass mode with the wheel on and off, and a 3U CubeSat's free tumble."""
    random = np.random.default_rng(seed)
    kind = ("nadir", "wheel", "detumble", "idle")[seed % 4]
    dipole_am2 = random.uniform([-0.06, -0.06, -0.15], [0.06, 0.06, -0.08]) * [1, 1, random.choice([-1, 1])]
    guess_am2 = dipole_am2 + random.normal(0, 0.01, 3) if kind == "nadir" else np.zeros(3)
    settings = {
        "mode": kind,
        "start": random.uniform(9.5e8, 1.8e9) // 1,
        "orbit.node_deg": random.uniform(0, 360),
        "orbit.mean_anomaly_deg": random.uniform(0, 360),
        "inertia_kg_m2": np.array([0.053, 0.058, 0.049, 5e-4, -3e-4, 4e-4]) * random.uniform(0.8, 1.3),
        "dipole_am2": dipole_am2,
        "bias_am2": np.clip(-guess_am2, -0.1, 0.1),
        "assumed_dipole_am2": guess_am2,
        "wheel_setpoint_rpm": -2700 if kind == "nadir" else random.uniform(-2500, -1000),
    }
    if kind == "idle":
        settings |= {
            "orbit.inclination_deg": random.uniform(40, 100),
            "orbit.mean_motion_rev_day": random.uniform(14.8, 15.5),
            "inertia_kg_m2": np.array([0.038, 0.041, 0.0075]) * random.uniform(0.7, 1.4),
            "errors.inertia": 0.02,
            "dipole_am2": random.normal(0, 0.02, 3),
            "initial.tumble_rpm": random.uniform(0.1, 0.7),
        }
    return flown(settings, seed, rows)


@pytest.fixture(scope="session")
def simulated():
    return SimpleNamespace(flown=flown, random=random_flight)
