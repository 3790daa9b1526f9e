"""The PPT CubeSat's simulator, and the ground's dead-thruster detector."""

from collections.abc import Iterator

import numpy as np

from flinders.core.analysis.thrusters.detector import DeadThrusterDetector
from flinders.core.sim.run import run_scenario
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.files.missions.scenarios import load_scenario

from .figure import Figure, best_time_s


def measure() -> Iterator[Figure]:
    for allocator in ("sigma-delta", "paper"):
        scenario = load_scenario("ppt3u-pointing", {"allocator": allocator})
        status = run_scenario(scenario).packets["status"]
        speed = scenario.settings.duration_s / best_time_s(lambda scenario=scenario: run_scenario(scenario))
        yield Figure(f"20 minutes of sun pointing, {allocator}", f"{speed:,.0f}× real time", "1,000×", speed >= 1000)

    spacecraft = load_mission("ppt3u").spec.spacecraft
    layout, inertia = spacecraft.thruster_layout(), spacecraft.inertia_matrix_kg_m2()
    gyro_rad_s = np.radians(np.column_stack([status[f"gyro_{axis}"] for axis in "xyz"]))
    shots = np.column_stack([status[f"shot_{number}"] for number in range(1, 9)]).astype(float)
    taken_s = best_time_s(lambda: DeadThrusterDetector(layout, inertia).feed(status["time_s"], gyro_rad_s, shots))
    yield Figure("dead-thruster detector", f"{len(shots) / taken_s:,.0f} samples/s")
