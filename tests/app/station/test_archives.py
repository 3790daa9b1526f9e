"""A mission's history gets every flight frame, and nothing of a rehearsal."""

import re
import sys

import probe
import pytest
from probe import until

from flinders.app.station import archives
from flinders.app.station.station import Station
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.protocol.framing import to_stream, wrap
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.home import history_path
from flinders.drivers.files.missions.loading import load_mission

SNAP1 = load_mission("snap1")


def sent(packet, time_s):
    (encoded,) = encode_packets(SNAP1.dictionary, packet, {"time_s": [time_s]})
    return to_stream(SNAP1.spec.framing, wrap(SNAP1.spec.framing, encoded), time_s)


def contents(path):
    """The times of its frames, its commands, and its events' words."""
    with ArchiveReader(path) as reader:
        times_s = [time_s for frames in reader.frames() for time_s in frames.received_s]
        return times_s, reader.command_records(), [event.message for event in reader.events()]


def test_each_connection_adds_to_the_one_history_and_shows_the_earlier_passes(modem):
    for numbers in (range(10), range(6000, 6005)):
        with Station(probe.mission(), history_path("probe"), [modem.url]) as station:
            modem.send(probe.wire(numbers))
            until(lambda last=numbers[-1]: probe.START_S + last in [each.end_s for each in station.logbook.passes()])
            values, passes = station.telemetry.samples("value")[1].tolist(), station.logbook.passes()
        modem.hang_up()
    assert (values, [each.frames for each in passes]) == ([*range(10), *range(6000, 6005)], [10, 5])


def test_a_link_that_proves_to_be_a_simulator_leaves_no_trace_and_frees_the_history(modem):
    history = history_path("snap1")
    with Station(SNAP1, history, [modem.url]) as station:
        modem.send(sent("attitude", 1.6e9))
        until(lambda: station.status().frames)
    modem.hang_up()
    flight = contents(history)
    with Station(SNAP1, history, [modem.url]) as station:
        modem.send(sent("attitude", 1e9))
        until(lambda: station.status().frames)
        modem.send(sent("truth", 1e9 + 1) + sent("attitude", 1e9 + 2))
        until(lambda: station.status().stored == 3 and "rehearsal" in str(station.events.events()))
        station.record_command(1e9, {"name": "PING"})
        station.log(Event(1e9, "warning", "alarm", "Practice."))
        station.logbook.add_note(1e9, 1e9, "A dry run.")
        assert station.telemetry.samples("roll")[0].tolist() == [1e9, 1e9 + 2]
        until(lambda: not history.with_name("snap1.flinders-lock").exists())
    rehearsal = contents(station.archive_path)
    assert (contents(history), flight[0], station.archive_path.parent.name) == (flight, [1.6e9], "rehearsals")
    assert rehearsal[:2] == ([1e9, 1e9 + 1, 1e9 + 2], [(1e9, {"name": "PING"})]) and "Practice." in rehearsal[2]


def test_a_radio_that_takes_the_simulators_place_is_flight_again(modem, monkeypatch):
    monkeypatch.setattr(archives, "DOUBT_S", 0.2)
    with Station(SNAP1, history_path("snap1"), [modem.url]) as station:
        modem.send(sent("truth", 1e9))
        until(lambda: station.status().stored == 1)
        modem.hang_up()
        modem.send(sent("attitude", 1.6e9))
        until(lambda: station.status().stored == 2)
    assert (contents(history_path("snap1"))[0], contents(station.archive_path)[0]) == ([1.6e9], [1e9])


@pytest.mark.parametrize(
    "url",
    ["tcp://127.0.0.1:0", pytest.param("pty", marks=pytest.mark.skipif(sys.platform == "win32", reason="no pty"))],
)
@pytest.mark.slow
def test_a_served_simulator_stays_out_of_the_history(spawn_flinders, url):
    simulator = spawn_flinders("simulate", "snap1-demo", "--serve", url, "--speed", 50)
    url = next(match[1] for line in simulator.stderr if (match := re.match(r"Serving on (\S+)", line)))
    with Station(SNAP1, history_path("snap1"), [url]) as station:
        until(lambda: station.status().stored > 20)
    assert contents(history_path("snap1")) == ([], [], []) and len(contents(station.archive_path)[0]) > 20


def test_a_history_that_is_in_use_costs_no_frame_and_the_operator_is_told(modem):
    history = history_path("probe")
    with ArchiveWriter(history, probe.mission()), Station(probe.mission(), history, [modem.url]) as station:
        assert "Another station is recording" in station.status().faults["history"]
        modem.send(probe.wire(range(3)))
        until(lambda: station.status().stored == 3)
    assert (len(contents(station.archive_path)[0]), contents(history_path("probe"))[0]) == (3, [])


def test_the_operator_is_told_if_the_history_was_taken_during_a_rehearsal(modem, monkeypatch):
    monkeypatch.setattr(archives, "DOUBT_S", 0.2)
    with Station(SNAP1, history := history_path("snap1"), [modem.url]) as station:
        modem.send(sent("truth", 1e9))
        until(lambda: not history.with_name("snap1.flinders-lock").exists())
        with ArchiveWriter(history, SNAP1):
            modem.hang_up()
            modem.send(sent("attitude", 1.6e9))
            until(lambda: station.status().stored == 2)
        assert "Frames go to" in station.status().faults["history"]
