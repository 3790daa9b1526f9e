import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from flinders.core.commanding.record import Release, history_from
from flinders.core.commanding.stack import Step
from flinders.core.errors import InputError
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.command_store import CommandStore
from flinders.drivers.files.missions.loading import load_mission


def test_the_queue_comes_back_in_order_after_a_restart(make_bench):
    desk = make_bench(store=CommandStore("snap1")).desk
    held = desk.enqueue("SET_WHEEL", {"rpm": -2500})
    at_rise = desk.enqueue("PING", {}, Release.RISE)
    desk.cancel(desk.enqueue("RESET_FILTER", {}).id)
    desk.move(at_rise.id, -1)
    desk.close()
    assert make_bench(store=CommandStore("snap1")).desk.queued() == [at_rise, held]
    assert CommandStore("ppt3u").load() == []


def test_a_stack_that_a_crash_interrupted_does_not_carry_on_by_itself(make_bench):
    store = CommandStore("snap1")
    first, second = make_bench(store=store).desk.enqueue_stack([Step(command="PING")] * 2)
    store.claim(first.id)
    bench = make_bench(store=store)
    bench.desk.enable_transmit("radio")
    bench.run(20)
    assert bench.desk.record(first.id).stage == "unknown"
    assert [record.id for record in bench.desk.queued()] == [second.id] and bench.transmitted == []


def test_a_command_caught_by_a_crash_keeps_its_counter_and_bytes_in_the_history(make_bench):
    crashed = make_bench(store=(store := CommandStore("snap1")))
    crashed.desk.enable_transmit("radio")
    crashed.desk.release(crashed.desk.enqueue("PING", {}).id)
    crashed.transmit = lambda link, frame: sys.exit()
    with pytest.raises(SystemExit):
        crashed.desk.step()
    store.disown()
    (record,) = history_from(crashed.journal + make_bench(store=CommandStore("snap1")).journal)
    assert (record.stage, record.settled) == ("unknown", True) and record.counter and record.frame_hex


def test_two_stations_with_one_queue_send_a_command_once(make_bench):
    one = make_bench(store=CommandStore("snap1"))
    held = one.desk.enqueue("PING", {})
    other = make_bench(store=CommandStore("snap1"))
    one.desk.release(held.id, Release.RISE)
    for bench in (other, one):
        bench.desk.passes = [(0, 2e9)]
        bench.desk.enable_transmit("radio")
        bench.run(10)
    assert (len(one.transmitted), len(other.transmitted)) == (1, 0)


def test_the_counter_follows_the_spacecraft_s_but_not_a_wild_report():
    store = CommandStore("snap1")
    first = store.take(0, 1000)
    assert store.take(first + 500, 1000) == first + 501
    assert store.take(2**32 - 2, 1000) == first + 502


def test_a_newer_store_is_refused_untouched(tmp_path):
    path = tmp_path / "commands.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    with pytest.raises(InputError, match="newer Flinders"):
        CommandStore("snap1", path).take(0, 1000)
    assert path.read_bytes() == before


STATION = """
import os, sys, time
from flinders.app.station.operations import Operations
from flinders.app.station.station import Station
from flinders.core.commanding.record import Release
from flinders.drivers.files.missions.loading import load_mission

class Wire:
    name = "wire"
    file = os.open(sys.argv[2], os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0))
    def read(self, timeout_s): time.sleep(timeout_s); return b""
    def write(self, data): os.write(self.file, data)
    def close(self): pass

station = Station(load_mission("snap1"), sys.argv[1], [Wire()])
desk = Operations(station).desk
while station.status().links[0].state != "up":
    time.sleep(0.01)
desk.enable_transmit("wire")
print("ready", flush=True)
for number in range(int(sys.argv[3]), 5000):
    desk.enqueue("SET_SPIN", {"rev_orbit": number / 64})
    for record in desk.queued():
        if record.release is Release.HAND:
            desk.release(record.id)
    while len(desk.queued()) > 2:
        time.sleep(0.002)
"""


@pytest.mark.parametrize("runs", [2, pytest.param(100, marks=[pytest.mark.slow, pytest.mark.timeout(1800)])])
def test_after_kill_9_no_command_is_sent_twice_and_no_counter_reused(tmp_path, runs):
    archive, wire, chance = tmp_path / "pass.flinders", tmp_path / "wire.kiss", random.Random(1)
    for run in range(runs):
        command = [sys.executable, "-c", STATION, archive, wire, str(100 * run - 5000)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout.readline().strip() == b"ready"
                size = wire.stat().st_size
                while wire.stat().st_size == size and process.poll() is None:
                    time.sleep(0.005)
                time.sleep(chance.uniform(0, 0.1))
            finally:
                process.kill()
    frames = list(load_mission("snap1").deframer().feed(wire.read_bytes()))
    counters, rates = [frame[-22:-18] for frame in frames], [frame[-26:-22] for frame in frames]
    print(f"{len(frames)} commands over {runs} kills")
    assert len(frames) >= runs
    assert counters == sorted(set(counters)) and len(set(rates)) == len(rates)
    with closing(ArchiveReader(archive)) as reader:
        assert {frame.hex() for frame in frames} <= {each.frame_hex for each in history_from(reader.command_records())}
