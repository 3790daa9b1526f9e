"""Each fault is told clearly, and the station recovers from it by itself."""

import os
import time
from contextlib import closing

import probe
import pytest
from probe import until

from flinders.core.errors import FlindersError
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.links.link import LinkError
from flinders.drivers.links.opening import serve_link


def fault(station, kind):
    return until(lambda: next((text for key, text in station.status().faults.items() if key.startswith(kind)), None))


def shows(station, value):
    return until(lambda: (sample := station.telemetry.latest("value")) and sample.value == value)


def is_up(station):
    return station.status().links[0].state == "up"


def test_a_dropped_socket_is_opened_again_and_its_torn_frame_joins_no_other(start, modem):
    station = start(modem.url)
    modem.send(probe.wire([0]) + probe.wire([1], stamped=False)[:20])
    shows(station, 0)
    modem.hang_up()
    until(lambda: any("closed the connection" in event.message for event in station.events.events()))
    modem.send(probe.wire([2]))
    shows(station, 2)
    assert (station.status().faults, station.status().rejected) == ({}, 1)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_an_unplugged_port_is_opened_again(start, tmp_path):
    device = tmp_path / "ttyUSB0"
    station = start(f"serial:{device}", wait_for_ports=True)
    assert "no serial port" in fault(station, "link")
    for number in range(2):
        with closing(serve_link("pty")) as radio:
            device.symlink_to(radio.name.removeprefix("serial:"))
            until(lambda: is_up(station))
            radio.write(probe.wire([number]))
            shows(station, number)
            assert station.status().faults == {}
            device.unlink()
        fault(station, "link")
        with pytest.raises(LinkError, match="not connected"):
            station.transmit(f"serial:{device}", b"command")
        station._faults.clear(f"uplink:serial:{device}")
    assert any("unplugged" in event.message for event in station.events.events())


def test_a_peer_that_stops_reading_fails_the_write_and_gets_a_new_connection(start, modem, monkeypatch):
    monkeypatch.setattr("flinders.drivers.links.sockets.WRITE_TIMEOUT_S", 0.2)
    station = start(modem.url)
    modem.send(probe.wire([0]))
    shows(station, 0)
    with pytest.raises(LinkError, match="stopped reading"):
        for _ in range(1000):
            station.transmit(modem.url, bytes(60_000))
    assert "stopped reading" in fault(station, "uplink")
    modem.hang_up()
    modem.send(probe.wire([1]))
    shows(station, 1)
    station.transmit(modem.url, b"ping")
    assert (modem.client.recv(100), station.status().faults) == (b"\xc0\0ping\xc0", {})


def test_with_the_disk_full_the_series_go_on_and_nothing_is_lost(start, modem, archive, expect_fault):
    expect_fault("disk is full")
    station = start(modem.url)
    writer = station._archives.recorder.writer

    def leave_room_for(pages):
        with writer._lock:
            writer._connection.execute(f"PRAGMA max_page_count = {pages}")

    leave_room_for(1)
    modem.send(probe.wire(range(500)))
    assert "is full" in fault(station, "archive")
    modem.send(probe.wire(range(500, 600)))
    shows(station, 599)
    assert station.status().stored < 600
    with pytest.raises(FlindersError, match="is full"):
        station.record_command(0, {"name": "x" * 40_000})  # More than a page, so it needs new room.
    leave_room_for(10**6)
    until(lambda: station.status().stored == 600 and not station.status().faults)
    station.close()
    with ArchiveReader(archive) as reader:
        assert [frame for frames in reader.frames() for frame in frames] == list(probe.frames(range(600)))
        messages = [event.message for event in reader.events() if event.source == "archive"]
        assert (len(messages), reader.command_records()) == (2, [])
        assert "Archiving again. No frame was lost." in messages


def test_a_clock_step_is_told_and_loses_nothing(start, modem, monkeypatch):
    monkeypatch.setattr("flinders.app.station.faults._PASSING_S", 0.5)
    station = start(modem.url)
    modem.send(probe.wire([0], stamped=False))
    shows(station, 0)
    monkeypatch.setattr("flinders.app.station.clock.wall_s", lambda: time.time() - 3600)
    until(lambda: any("jumped back by 3,600 s" in event.message for event in station.events.events()))
    modem.send(probe.wire([1], stamped=False))
    until(lambda: station.telemetry.samples("value")[1].tolist() == [1, 0])
    assert station.telemetry.latest("value").value == 1
    assert station.status().last_frame_age_s < 100
    until(lambda: not station.status().faults)
