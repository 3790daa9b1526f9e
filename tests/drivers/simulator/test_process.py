import multiprocessing
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
from flinders.core.sim.simulator import Simulator
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.drivers.links.link import LinkError
from flinders.drivers.simulator.process import SimulatorProcess


def wait_for(condition, work=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        work()


def test_it_sends_its_history_and_then_obeys_its_controls():
    scenario = load_scenario("snap1-demo")
    with closing(SimulatorProcess(scenario)) as simulator:
        deframer, pipeline, telemetry = simulator.mission.deframer(), Pipeline(simulator.mission), SeriesStore()

        def listen_until(condition):
            wait_for(condition, lambda: telemetry.add(pipeline.decode(deframer.feed(simulator.link.read(0.05)))))

        listen_until(lambda: telemetry.span() and telemetry.span()[1] >= scenario.settings.start + 5940)
        assert telemetry.span()[0] == scenario.settings.start

        simulator.set_paused(True)
        listen_until(lambda: simulator.status().state == "paused")
        paused_at_s = simulator.status().time_s
        simulator.inject("wheel")
        simulator.set_speed(1000)
        listen_until(lambda: simulator.status().speed == 1000)
        assert (simulator.status().time_s, simulator.status().faults) == (paused_at_s, ("The wheel sticks",))

        simulator.set_paused(False)
        listen_until(lambda: abs(telemetry.latest("wheel_rpm").value) < 1)
        simulator.repair()
        listen_until(lambda: not simulator.status().faults)
        with pytest.raises(InputError, match="speed"):
            simulator.set_speed(0)
    assert simulator.status().state == "stopped"
    assert "simulator" not in [child.name for child in multiprocessing.active_children()]


def test_a_failure_in_flight_is_reported_in_words():
    with closing(
        SimulatorProcess(load_scenario("snap1-final", {"commands": [{"at_s": 0, "command": "DANCE"}]}))
    ) as simulator:
        wait_for(lambda: simulator.status().state == "failed")
        assert "refused DANCE" in simulator.status().message


def test_the_death_of_its_process_shows_on_the_link_and_in_the_status():
    with closing(SimulatorProcess(load_scenario("snap1-final"))) as simulator:
        simulator._process.kill()
        wait_for(lambda: simulator.status().state == "failed")
        simulator.set_paused(True)
        with pytest.raises(LinkError, match="has stopped"):
            simulator.link.read(60)


@pytest.mark.parametrize("name", ["snap1-demo", "ppt3u-pointing"])
def test_before_it_is_compiled_it_sends_the_same_bytes_piece_by_piece(name, tmp_path, monkeypatch):
    scenario, received = load_scenario(name), []
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
        with closing(SimulatorProcess(scenario, 3)) as process:
            while len(received) < 4:
                received += filter(None, [process.link.read(1)])
            status = process.status()
    assert status.state == "starting" and not list(tmp_path.rglob("loop.fly*"))
    simulator = Simulator(scenario, 3, process.mission)
    frames = simulator.advance_to(simulator.now_s + scenario.watch.history_s)
    assert b"".join(simulator.stream(frames)).startswith(b"".join(received))


def test_a_forked_simulator_flies_and_does_not_outlive_a_parent_that_is_killed():
    script = """
from flinders.drivers.files.missions.scenarios import load_scenario
from flinders.drivers.simulator.process import SimulatorProcess
simulator = SimulatorProcess(load_scenario("snap1-detumble"))
print(len(simulator.link.read(300)), flush=True)
input()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert int(parent.stdout.readline()) > 0
        children = psutil.Process(parent.pid).children()
        parent.kill()
    assert children
    wait_for(lambda: all(not child.is_running() or child.status() == psutil.STATUS_ZOMBIE for child in children))
