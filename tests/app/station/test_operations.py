"""Commanding on real stations, threads, sockets and SQLite files."""

import socket
import sqlite3
import threading
import time
from contextlib import ExitStack, closing

import pytest
from heater_bench import HEATER, heater_mission, packet

from flinders.app import api
from flinders.app.station import station as station_module
from flinders.app.station.operations import Operations
from flinders.app.station.station import Station
from flinders.core.commanding.record import CommandRecord, Release
from flinders.core.commanding.stack import Step
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.errors import FlindersError
from flinders.core.protocol.framing import to_stream, wrap
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.command_store import CommandStore
from flinders.drivers.files.home import data_folder, history_path
from flinders.drivers.files.missions.loading import load_mission

QUICK = HEATER + "[commanding]\ntimeout_s = 0.5\n"


def until(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


class Wire:
    name = "wire"

    def __init__(self):
        self.written = []
        self.write = self.written.append

    def read(self, timeout_s):
        time.sleep(timeout_s)
        return b""

    def close(self):
        pass


@pytest.fixture
def open_desk():
    """`open_desk(link)` gives a desk in a pass, and a function that closes it and its station."""
    with ExitStack() as every:

        def open_one(link, mission=None, archive=None):
            stack = every.enter_context(ExitStack())
            station = stack.enter_context(Station(mission or heater_mission(), archive, [link]))
            desk = stack.enter_context(closing(Operations(station))).desk
            desk.passes = [(0, 4e9)]
            return desk, stack.close

        yield open_one


@pytest.fixture
def modem():
    """A listening socket, and its URL."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        yield server, f"tcp://127.0.0.1:{server.getsockname()[1]}"


def test_a_command_does_not_leave_once_transmit_is_turned_off_while_the_store_is_busy(open_desk):
    desk, _ = open_desk(wire := Wire())
    desk.enable_transmit("wire")
    with closing(sqlite3.connect(data_folder() / "commands.sqlite", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        record = desk.send("ping", {})
        until(lambda: not desk.queued())
        desk.enable_transmit(None)
    assert desk.wait(record.id, 60).detail == "Transmit is off." and wire.written == []


def test_of_two_stations_one_owns_the_queue_until_it_closes(open_desk):
    (owner, close), (other, _) = open_desk(Wire()), open_desk(wire := Wire())
    other.enable_transmit("wire")
    cancelled, kept = (owner.enqueue("ping", {}, Release.RISE) for _ in range(2))
    until(lambda: other.queued_count == 2)
    owner.cancel(cancelled.id)
    until(lambda: [each.id for each in other.queued()] == [kept.id])
    assert other.read_only and not owner.read_only
    close()
    until(lambda: other.transmit_link is None)
    assert not other.read_only and [each.id for each in other.queued()] == [kept.id] and wire.written == []


def test_a_served_simulator_is_a_rehearsal_even_out_of_a_pass(open_desk, spawn_flinders):
    mission, flight = load_mission("snap1"), CommandStore("snap1")
    desk, close = open_desk(Wire(), mission)
    real = desk.enqueue("PING", {}, Release.RISE)
    close()
    process = spawn_flinders(
        "simulate",
        "snap1-final",
        "--serve",
        "tcp://127.0.0.1:0",
        "--set",
        "radio.passes_only=true",
        "--set",
        "radio.mask_deg=80",
    )
    url = next(line for line in process.stderr if line.startswith("Serving on ")).split()[2]
    desk, close = open_desk(url, mission)
    desk.enable_transmit(url)
    until(lambda: desk.is_rehearsal)
    desk.enable_transmit(None)
    practice = desk.enqueue("SET_WHEEL", {"rpm": -100}, Release.RISE)
    assert [each.id for each in desk.queued()] == [practice.id]
    close()
    assert [record for record, _ in flight.load()] == [real]
    assert [record for record, _ in CommandStore("snap1", rehearsal=True).load()] == [practice]


def test_a_queue_stored_by_the_first_release_comes_back_held(open_desk):
    old = CommandRecord(name="burn", arguments={"level": 1}, release=Release.RISE, confirmed=True, queued_s=1.7e9)
    CommandStore("heater").put(old)
    with closing(sqlite3.connect(data_folder() / "commands.sqlite")) as database, database:
        database.execute("UPDATE queue SET record = ?", [old.model_dump_json(exclude={"queue", "confirmed_for"})])
    desk, _ = open_desk(Wire())
    assert [(each.text, each.release, each.confirmed) for each in desk.queued()] == [("burn level=1", "by hand", False)]


@pytest.mark.parametrize("source", ["archive", "store"])
def test_the_history_of_an_earlier_run_is_there(open_desk, tmp_path, source):
    archive = tmp_path / "pass.flinders" if source == "archive" else None
    desk, close = open_desk(Wire(), archive=archive)
    desk.enable_transmit("wire")
    sent = desk.wait(desk.send("burn", {"level": 4}, confirmed=True).id, 60)
    close()
    if archive:
        (data_folder() / "commands.sqlite").unlink()
    assert open_desk(Wire(), archive=archive)[0].history() == [sent] and sent.stage == "sent"


def test_a_spacecraft_that_is_silent_until_commanded_is_commanded_and_a_closed_connection_raises(modem, tmp_path):
    server, url = modem
    with api.connect(url, heater_mission(QUICK), transmit=True) as satellite, server.accept()[0] as radio:
        assert satellite.send("ping").stage == "sent" and radio.recv(99)[-1] == 1
    (stack := tmp_path / "stack.toml").write_text('format = 1\n[[step]]\ncommand = "ping"\n')
    for use in (
        lambda: satellite.send("ping"),
        lambda: satellite.run_stack(stack),
        lambda: satellite.read("temperature"),
    ):
        with pytest.raises(FlindersError, match="closed"):
            use()


def test_a_script_listens_first_so_that_it_can_see_a_change(modem):
    server, url = modem
    mission = heater_mission(HEATER.replace("opcode = 1\n", 'opcode = 1\nverify = "temperature == 2"\n'))

    def spacecraft():
        with server.accept()[0] as radio:
            time.sleep(0.3)
            radio.sendall(packet(9, int(time.time()).to_bytes(4) + b"\1"))
            radio.recv(99)
            radio.sendall(packet(9, int(time.time() + 1).to_bytes(4) + b"\2"))
            radio.recv(99)

    (thread := threading.Thread(target=spacecraft)).start()
    with api.connect(url, mission, transmit=True) as satellite:
        assert satellite.send("ping").stage == "verified"
    thread.join()


def test_a_step_added_to_a_stack_after_it_was_checked_is_not_sent(flinders, modem, tmp_path, monkeypatch):
    (mission := tmp_path / "heater.toml").write_text(QUICK)
    (stack := tmp_path / "stack.toml").write_text(text := 'format = 1\n[[step]]\ncommand = "ping"\n')
    connect = api.connect

    def edit_and_connect(*arguments, **options):
        stack.write_text(text + '[[step]]\ncommand = "burn"\narguments.level = 1\n')
        return connect(*arguments, **options)

    monkeypatch.setattr(api, "connect", edit_and_connect)
    outcome = flinders("send", modem[1], "--mission", mission, "--stack", stack, "--json")
    assert [step["command"] for step in outcome.json["steps"]] == ["ping"]


def snap1_packet(name):
    snap1 = load_mission("snap1")
    (encoded,) = encode_packets(snap1.dictionary, name, {"time_s": [time.time()]})
    return to_stream(snap1.spec.framing, wrap(snap1.spec.framing, encoded))


@pytest.fixture
def udp_modem():
    """A socket, and a function that sends bytes from it to a desk's link."""
    with socket.socket(type=socket.SOCK_DGRAM) as radio:
        radio.bind(("127.0.0.1", 0))
        radio.settimeout(60)
        yield radio, lambda desk, data: radio.sendto(data, ("127.0.0.1", int(desk.transmit_link.rpartition(":")[2])))


def transmitting(desk):
    desk.enable_transmit(desk.station.status().links[0].name)
    return desk


def test_commands_for_the_pass_wait_until_a_udp_link_has_somebody_to_answer(open_desk, udp_modem):
    (radio, send), desk = udp_modem, transmitting(open_desk("udp://127.0.0.1:0")[0])
    records = [desk.enqueue("ping", {}, Release.RISE) for _ in range(2)]
    until(lambda: "heard nobody" in desk.record(records[0].id).detail)
    assert desk.queued_count == 2
    send(desk, packet(9, int(time.time()).to_bytes(4) + b"\1"))
    assert [desk.wait(each.id, 60).stage for each in records] == ["sent"] * 2 and radio.recv(99)


def test_nothing_goes_at_rise_before_the_station_has_begun_to_read_the_link(monkeypatch):
    monkeypatch.setattr(station_module, "LISTEN_S", 0.0)
    with (
        Station(heater_mission(), None, [wire := Wire()], start=False) as station,
        closing(Operations(station)) as work,
    ):
        work.desk.passes = [(0, 4e9)]
        record = transmitting(work.desk).enqueue("ping", {}, Release.RISE)
        until(lambda: work.desk.record(record.id).detail)
        assert wire.written == []
        station.start()
        assert work.desk.wait(record.id, 60).stage == "sent"


@pytest.mark.parametrize("other_end", ["simulator", "silent spacecraft"])
def test_a_link_with_no_greeting_is_given_a_simulator_s_cycle_to_show_itself(
    open_desk, udp_modem, monkeypatch, other_end
):
    monkeypatch.setattr(station_module, "LISTEN_S", 0.0)
    (radio, send), snap1 = udp_modem, load_mission("snap1")
    desk, close = open_desk(Wire(), snap1)
    real = desk.enqueue("PING", {}, Release.RISE)
    close()
    desk = transmitting(open_desk(f"udp://127.0.0.1:0?uplink=127.0.0.1:{radio.getsockname()[1]}", snap1)[0])
    until(lambda: "Listening" in desk.record(real.id).detail)
    time.sleep(0.3)
    assert desk.queued_count == 1
    if other_end == "simulator":
        send(desk, snap1_packet("truth"))
        until(lambda: desk.is_rehearsal)
        assert CommandStore("snap1").load() == [(real, False)]
    else:
        monkeypatch.setattr(station_module, "DOUBT_S", 0.0)
        assert radio.recv(999)


def test_a_rehearsal_s_command_does_not_go_once_a_udp_simulator_has_fallen_silent(open_desk, udp_modem, monkeypatch):
    (_, send), snap1, history = udp_modem, load_mission("snap1"), history_path("snap1")
    desk, close = open_desk("udp://127.0.0.1:0", snap1, history)
    send(transmitting(desk), snap1_packet("truth"))
    until(lambda: desk.is_rehearsal and desk.station.status().stored == 1)
    monkeypatch.setattr(station_module, "FRESH_START_S", 0.1)
    until(lambda: not desk.station.status().links[0].simulated)
    send(desk, snap1_packet("attitude"))
    until(lambda: desk.station.status().frames == 2)
    assert desk.wait(desk.send("PING", {}).id, 60).stage == "not sent"
    close()
    with ArchiveReader(history) as flight:
        assert flight.frame_count() == 1


def test_a_command_sent_as_a_simulator_is_first_heard_stays_out_of_the_history(udp_modem):
    radio, _ = udp_modem
    with Station(load_mission("snap1"), history := history_path("snap1"), ["udp://127.0.0.1:0"]) as station:
        script = threading.Thread(target=station.record_command, args=(1e9, {"name": "PING"}))
        station.subscribe(lambda *batch: (script.start(), script.join(0.5)))
        radio.sendto(snap1_packet("truth"), ("127.0.0.1", int(station.status().links[0].name.rpartition(":")[2])))
        until(lambda: station.status().stored)
        script.join()
    with ArchiveReader(history) as flight, ArchiveReader(station.archive_path) as rehearsal:
        assert (len(flight.command_records()), len(rehearsal.command_records())) == (0, 1)


def test_a_script_that_is_interrupted_sends_no_more_of_its_stack(modem, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with api.connect(modem[1], heater_mission(QUICK), transmit=True) as satellite:
        with pytest.raises(FlindersError, match="no steps"):
            satellite.run_stack([])
        monkeypatch.setattr(desk := satellite._operations.desk, "wait", interrupt)
        with pytest.raises(KeyboardInterrupt):
            satellite.run_stack([Step(command="ping", delay_s=600), Step(command="ping")])
        assert desk.records()[1].detail == "Cancelled."
