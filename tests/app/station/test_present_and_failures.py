import socket
import time

import probe
import pytest
from listener import START_S, Listener

from flinders.app.station.station import Station
from flinders.app.station.tally import ReceptionTally
from flinders.core.errors import InputError
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.framing import to_stream
from flinders.drivers.archive.writer import ArchiveWriter


def test_every_reader_of_a_station_has_the_same_value_after_the_clock_is_set_back(cleanup, modem):
    listener, now = Listener(), int(time.time()) - START_S
    station = cleanup.enter_context(Station(listener.mission, None, [modem.url]))
    for onboard_s, value in [(now, 8000), (now - 40, 6300), (now - 39, 6200), (now - 38, 6100)]:
        modem.send(to_stream(listener.mission.spec.framing, listener.packet(onboard_s, value)))
    probe.until(lambda: station.status().frames == 4)
    present, telemetry = station.present.get("x"), station.telemetry
    assert present.value == telemetry.latest("x").value == telemetry.latest("x", present.received_s).value == 6100
    assert telemetry.age_s("x", present.received_s + 2) == pytest.approx(2)
    assert not telemetry.is_stale("x", present.received_s + 1)
    assert telemetry.samples("x")[1].tolist() == [6300, 6200, 6100, 8000]


def broken(*arguments, **options):
    raise RuntimeError("broken on purpose")


def words(station):
    return " ".join(station.status().faults.values())


def test_frames_that_could_not_be_stored_are_not_called_archived_and_are_stored_later(
    start, modem, monkeypatch, expect_fault
):
    expect_fault("broken on purpose")
    station = start(modem.url)
    with monkeypatch.context() as patch:
        patch.setattr(ArchiveWriter, "store", broken)
        patch.setattr(Pipeline, "decode", broken)
        modem.send(probe.wire(range(3)))
        probe.until(lambda: "are not in the archive" in words(station))
        assert "Not archiving" in words(station) and "were archived" not in words(station)
    probe.until(lambda: station.status().stored == 3)


def test_a_failure_before_storing_loses_no_frame(start, modem, monkeypatch, expect_fault):
    expect_fault("broken on purpose")
    monkeypatch.setattr(ReceptionTally, "admit", broken)
    station = start(modem.url)
    modem.send(probe.wire(range(3)))
    probe.until(lambda: station.status().stored == station.status().frames == 3)
    assert "could not be checked for duplicates" in words(station)


def test_frames_are_never_forwarded_to_where_commands_go(cleanup):
    radio = cleanup.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    radio.bind(("127.0.0.1", 0))
    port = radio.getsockname()[1]
    link, target = f"udp://127.0.0.1:0?uplink=127.0.0.1:{port}", f"udp://localhost:{port}"
    with Station(probe.mission(), None, [link]) as station, pytest.raises(InputError, match="transmitted"):
        station.forward(target)
    with Station(probe.mission()) as station:
        station.forward(target)
        with pytest.raises(InputError, match="transmitted"):
            station.add_link(link)
