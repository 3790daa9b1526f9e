import time
from contextlib import closing

import numpy as np
import probe
import pytest
from probe import FRAMING, START_S, until

from flinders.app.station.replay import Replay
from flinders.app.station.station import Station
from flinders.core.errors import FlindersError
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import deframer, to_stream
from flinders.core.telemetry.events import Event
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.links.opening import open_link


def values(source):
    return source.telemetry.samples("value")[1].tolist()


def arrived(station, count):
    return until(lambda: (status := station.status()).frames == count and status)


def test_bad_input_is_counted_kept_and_shown_and_costs_no_good_frame(start, modem, archive):
    station = start(modem.url)
    bad = [b"x", probe.frame(1)[:-3], probe.frame(2)[:-1] + b"?", probe.frame(3, apid=9)]
    modem.send(probe.wire([0]) + b"static" + b"".join(to_stream(FRAMING, frame) for frame in bad) + probe.wire([4]))
    status = arrived(station, 7)
    assert (status.rejected, status.stored, values(station)) == (5, 7, [0, 4])
    problems = [record.problem for record in station.recent_frames(rejected_only=True)]
    assert [problem.split()[0] for problem in problems[:4]] == ["noise", "too", "length", "failed"]
    assert "9" in problems[4]
    with ArchiveReader(archive) as reader:
        assert [frame for frames in reader.frames() for frame in frames] == [
            record.data for record in station.recent_frames()
        ]


def test_two_links_merge_and_count_their_own_gaps(start, modem, cleanup, archive):
    other = cleanup.enter_context(closing(probe.Modem()))
    station = start(modem.url, other.url)
    heard = []
    station.subscribe(lambda frames, decoded: heard.extend(frames))
    modem.send(probe.wire([1, 2, 4, 5]))
    arrived(station, 4)
    other.send(probe.wire([1, 2, 3, 4]))
    status = arrived(station, 8)
    assert values(station) == [1, 2, 3, 4, 5]
    assert [(link.gaps, link.duplicates) for link in status.links] == [(1, 0), (0, 3)]
    assert (status.lost, status.duplicates) == (0, 3)
    station.close()
    assert len(heard) == 5
    with Replay(archive) as replay:
        assert (values(replay), replay.status().duplicates) == ([1, 2, 3, 4, 5], 3)


def test_replay_gives_the_same_series_though_memory_holds_only_the_end(start, modem, archive):
    station = start(modem.url, memory_bytes=100_000)
    late_log = b"".join(to_stream(FRAMING, probe.frame(number, apid=2), START_S + 20_000) for number in range(-50, 50))
    modem.send(probe.wire([1, 0, *range(2, 20_000)]) + late_log)
    arrived(station, 20_100)
    until(lambda: values(station) == list(range(-50, 20_000)))
    live = {name: station.telemetry.texts(name) for name in station.telemetry.names()}
    assert not np.isnan(station.telemetry.envelope("value", START_S, START_S + 20_000, 500)[1]).any()
    station.close()
    with Replay(archive) as replay:
        assert set(replay.telemetry.names()) == set(live)
        assert all(np.array_equal(replay.telemetry.texts(name), series) for name, series in live.items())


def test_a_station_opened_again_has_its_past(start, modem):
    station = start(modem.url)
    modem.send(probe.wire(range(3)))
    arrived(station, 3)
    station.record_command(START_S, {"name": "PING"})
    station.log(event := Event(START_S, "info", "operator", "rain"))
    station.close()
    modem.hang_up()
    station = start(modem.url)
    modem.send(probe.wire([3]))
    arrived(station, 1)
    assert (values(station), station.command_records()) == ([0, 1, 2, 3], [(START_S, {"name": "PING"})])
    assert event in station.events.events()
    assert station.recent_frames()[-1].number == 4


def test_a_reloaded_mission_corrects_the_past(start, modem):
    station = start(modem.url)
    modem.send(probe.wire(range(17_000)))
    arrived(station, 17_000)
    station.reload(probe.mission(scale=2))
    modem.send(probe.wire([17_000]))
    until(lambda: values(station) == list(range(0, 34_001, 2)))


def test_time_follows_far_stamps_and_an_implausible_onboard_clock_is_shown(start, modem):
    station = start(modem.url)
    modem.send(probe.wire([0], stamped=False))
    assert arrived(station, 1).clock_fallback
    assert station.telemetry.latest("value").time_s == pytest.approx(time.time(), abs=100)
    modem.send(probe.wire([1]))
    assert not arrived(station, 2).clock_fallback
    assert station.now_s() == pytest.approx(START_S, abs=100)


def test_frames_are_forwarded_with_their_own_stamps(start, modem, cleanup):
    station = start(modem.url)
    over_udp = cleanup.enter_context(closing(open_link("udp://:0")))
    station.forward(over_udp.name)
    over_tcp = cleanup.enter_context(closing(open_link(station.forward("tcp://:0"))))
    modem.send(b"static" + probe.wire(range(3)))
    for link in (over_udp, over_tcp):
        cutter, frames = deframer(FRAMING), Frames.from_list([])
        while len(frames) < 3:
            frames = Frames.concatenate([frames, cutter.feed(until(lambda link=link: link.read(0.05)))])
        assert list(frames) == list(probe.frames(range(3)))
        assert (frames.received_s - START_S).tolist() == [0, 1, 2]


def test_the_socket_is_drained_while_a_subscriber_is_stuck_or_broken(start, modem, expect_fault):
    expect_fault("oops")
    station, wire = start(modem.url), probe.wire(range(10_000))

    def stuck(frames, decoded):
        until(lambda: station.status().links[0].bytes_received == len(wire))
        raise KeyError("oops")

    station.subscribe(stuck)
    modem.send(wire)
    assert arrived(station, 10_000).stored == 10_000
    assert "oops" in until(lambda: station.status().faults.get("decoder"))


def test_a_refused_port_leaves_no_archive(archive):
    with closing(open_link("udp://:0")) as taken, pytest.raises(FlindersError, match="in use"):
        Station(probe.mission(), archive, [taken.name])
    assert not archive.exists()


def test_forwarding_to_the_stations_own_port_is_refused(start):
    station = start("udp://:0")
    with pytest.raises(FlindersError, match="own links"):
        station.forward(station.status().links[0].name.replace("127.0.0.1", "localhost"))


def test_endless_noise_is_kept_in_short_pieces(start, modem, archive):
    station = start(modem.url)
    modem.send(b"U" * 1_000_000 + probe.wire([1]))
    until(lambda: values(station) == [1])
    with ArchiveReader(archive) as reader:
        frames = Frames.concatenate(list(reader.frames()))
    assert (b"".join(frames.take(frames.noise)), frames.lengths.max()) == (b"U" * 1_000_000, 4096)
