import multiprocessing
import time
from contextlib import closing

import pytest

from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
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

        listen_until(telemetry.span)
        assert telemetry.span() == (scenario.settings.start, scenario.settings.start + 5940)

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
