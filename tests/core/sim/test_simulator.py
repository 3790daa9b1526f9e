import numpy as np
import pytest

from flinders.core.commanding.signing import key_in_force
from flinders.core.commanding.uplink import seal
from flinders.core.dictionary.encoding.commands import encode_command
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.framing import to_stream
from flinders.core.sim.run import run_scenario
from flinders.core.sim.simulator import Simulator
from flinders.core.telemetry.series import SeriesStore
from flinders.drivers.files.missions.scenarios import load_scenario, scenario_mission

EVERY_PACKET = {"gps": True, "commands": [{"at_s": 100, "command": "DUMP_LOG", "arguments": {"minutes": 1}}]}


class Bench:
    """A simulator, and the ground's decoder at the other end of its bytes."""

    def __init__(self, name="snap1-final", **settings):
        self.scenario = load_scenario(name, settings)
        self.mission = scenario_mission(self.scenario)
        self.simulator = Simulator(self.scenario, 0, self.mission)
        self.start_s = self.simulator.now_s

    def send(self, counter, name, key=None, **arguments):
        spec = self.mission.spec
        packet = encode_command(self.mission.dictionary.commands[name], arguments)
        sealed = seal(packet, spec.framing, counter, key or key_in_force(spec.name, spec.commanding, None))
        for byte in to_stream(spec.framing, sealed.frame):
            self.simulator.uplink(bytes([byte]))

    def run(self, span_s):
        stream = b"".join(self.simulator.stream(self.simulator.advance_to(self.simulator.now_s + span_s)))
        self.frames = self.mission.deframer().feed(stream)
        self.decoded = Pipeline(self.mission).decode(self.frames)
        store = SeriesStore()
        store.add(self.decoded)
        return store


def test_every_parameter_of_the_mission_is_sent_and_decodes_to_what_was_flown():
    bench = Bench(duration_s=200, **EVERY_PACKET)
    bench.run(199)
    flown = run_scenario(bench.scenario).packets
    assert {batch.name for batch in bench.decoded.batches} == set(flown) and len(flown) == 5
    for batch in bench.decoded.batches:
        columns = {name: column for name, column in flown[batch.name].items() if name != "sent_s"}
        assert set(columns) == set(bench.mission.dictionary.packets[batch.name].parameters) - {"last_accepted_counter"}
        for name, column in columns.items():
            assert batch.raw[name] == pytest.approx(column, rel=1e-7), name


def test_the_bytes_do_not_depend_on_how_time_is_stepped():
    def heard(steps):
        simulator = Bench(radio={"loss": 0.2, "bit_error_rate": 3e-4, "delay_s": 7}, **EVERY_PACKET).simulator
        times_s = simulator.now_s + np.linspace(0, 400, steps + 1)[1:]
        return [piece for time_s in times_s for piece in simulator.stream(simulator.advance_to(time_s))]

    assert heard(1) == heard(7) == heard(150)


def test_the_radio_loses_its_share_of_frames():
    assert len(Bench(radio={"loss": 0.3}).run(10_000).samples("mag_x")[0]) == pytest.approx(1400, abs=70)


def test_bit_errors_cost_frames_and_never_give_a_wrong_value():
    noisy = Bench(radio={"bit_error_rate": 3e-4})
    times_s, values = noisy.run(5000).samples("mag_x")
    clean = dict(zip(*Bench().run(5000).samples("mag_x"), strict=True))
    assert 600 < len(values) < 800 and noisy.decoded.rejections
    assert values.tolist() == [clean[time_s] for time_s in times_s]


def test_frames_arrive_after_the_delay():
    bench = Bench(radio={"delay_s": 12})
    assert bench.run(11).latest("mag_x") is None
    assert bench.run(2).latest("mag_x").time_s == bench.start_s
    assert bench.frames.received_s[0] == bench.start_s + 12


def test_only_passes_are_heard_and_they_are_those_that_skyfield_finds():
    api = pytest.importorskip("skyfield.api")
    bench = Bench(radio={"passes_only": True, "mask_deg": 5})
    times_s = bench.run(43_200).samples("mag_x")[0]
    rises_s = times_s[np.diff(times_s, prepend=0) > 5]
    scale = api.load.timescale(builtin=True)
    satellite = api.EarthSatellite(*bench.mission.spec.orbit.elements.splitlines()[1:], ts=scale)
    span = scale.utc(2001, 2, 8), scale.utc(2001, 2, 8, 12)
    times, events = satellite.find_events(api.wgs84.latlon(51.243, -0.588, 70), *span, altitude_degrees=5)
    expected_s = [time.utc_datetime().timestamp() for time in times[events == 0]]
    assert len(expected_s) >= 2
    assert rises_s - 2.5 == pytest.approx(expected_s, abs=4)


def test_noise_on_the_uplink_is_ignored():
    bench = Bench()
    bench.simulator.uplink(np.random.default_rng(0).bytes(20_000))
    telemetry = bench.run(20)
    assert telemetry.latest("ack_status") is None
    assert telemetry.latest("wheel_setpoint").value == -2700


def test_a_command_goes_up_and_its_answer_comes_down_each_after_the_delay():
    bench = Bench(radio={"delay_s": 6})
    bench.send(7, "SET_WHEEL", rpm=-2000)
    telemetry = bench.run(30)
    assert telemetry.latest("ack_status") == (bench.start_s + 6, "accepted")
    assert telemetry.samples("wheel_setpoint")[1].tolist() == [-2700, -2700, -2000, -2000, -2000]
    assert telemetry.samples("last_accepted_counter")[1].tolist() == [0, 0, 7, 7, 7]


def test_a_command_that_cannot_be_obeyed_is_answered_with_the_reason():
    bench = Bench()
    bench.send(1, "FIRE", duration_s=3, start_s=bench.start_s - 3600)
    assert bench.run(1).latest("ack_status").value == "refused"
    bench.send(2, "SET_WHEEL", key=b"another key" * 3, rpm=0)
    telemetry = bench.run(10)
    assert (telemetry.latest("ack_status").value, telemetry.latest("wheel_setpoint").value) == ("forged", -2700)


def test_a_command_sent_out_of_view_is_lost():
    bench = Bench(radio={"passes_only": True})
    assert not bench.simulator.in_view
    bench.send(1, "SET_WHEEL", rpm=0)
    assert bench.run(30_000).latest("wheel_setpoint").value == -2700
