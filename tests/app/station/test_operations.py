"""Commanding on real stations, threads, sockets and SQLite files."""

import socket
import sqlite3
import threading
import time
from contextlib import ExitStack, closing

import pytest
from heater_bench import HEATER, heater_mission, packet

from flinders.app import api
from flinders.app.station.operations import Operations
from flinders.app.station.station import Station
from flinders.core.commanding.record import CommandRecord, Release
from flinders.core.errors import FlindersError
from flinders.drivers.command_store import CommandStore
from flinders.drivers.files.home import data_folder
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
    assert desk.queued() == [practice]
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
