"""The SNAP-1 plant beside Basilisk, the closed loop, and the whole simulator through its radio."""

from collections.abc import Iterator

from flinders.core.kernels import compiled
from flinders.core.physics.gyrostat import CycleTrack, Drive, Gyrostat, GyrostatMotion, Pulse, propagate
from flinders.core.physics.vector import ZERO
from flinders.core.sim.run import run_scenario
from flinders.core.sim.simulator import Simulator
from flinders.drivers.files.missions.scenarios import load_scenario, scenario_mission

from .basilisk_gyrostat import BODY, START, BasiliskGyrostat, position_m
from .figure import Figure, best_time_s

_STEP_S = 0.1
_SPAN_S = 5940.0
_FIELD_T = (2e-5, 5e-6, -3e-5)


@compiled
def _step_through(body: Gyrostat, motion: GyrostatMotion, track: CycleTrack, drive: Drive) -> GyrostatMotion:
    for step in range(round(_SPAN_S / _STEP_S)):
        motion = propagate(body, motion, track, drive, step * _STEP_S, (step + 1) * _STEP_S)
    return motion


def measure() -> Iterator[Figure]:
    track = CycleTrack(_SPAN_S, position_m(0.0), position_m(60.0), _FIELD_T, _FIELD_T)
    drive = Drive(ZERO, 1e-7, ZERO, Pulse(0.0, 0.0), ZERO)
    ours_s = best_time_s(lambda: _step_through(BODY, START, track, drive), repeats=6)
    peers = [BasiliskGyrostat(_STEP_S) for _ in range(3)]
    for peer in peers:
        peer.drive(BODY.dipole_am2, drive.wheel_torque_nm, _FIELD_T)
    peer_s = best_time_s(lambda: peers.pop().run_to(_SPAN_S))
    yield Figure(
        "SNAP-1 plant, one orbit in steps of 0.1 s",
        f"{ours_s * 1e3:.1f} ms, {peer_s / ours_s:.0f} times as fast",
        "50 times as fast as Basilisk",
        peer_s / ours_s >= 50,
        f"Basilisk, which integrates the orbit too, {peer_s:.2f} s",
    )

    for name in ("snap1-final", "snap1-best"):
        scenario = load_scenario(name, {"duration_s": 28 * 3600})
        closed_s = best_time_s(lambda scenario=scenario: run_scenario(scenario), repeats=4)
        yield Figure(f"28 hours of {name} in closed loop", f"{closed_s:.2f} s")

    simulator = Simulator(scenario, 0, scenario_mission(scenario))

    def hour() -> None:
        for _ in range(90):
            simulator.stream(simulator.advance_to(simulator.now_s + 40.0))

    speed = 3600 / best_time_s(hour)
    yield Figure("SNAP-1 as bytes, 40 s at a time", f"{speed:,.0f} times real time", "1,000 times", speed >= 1000)
