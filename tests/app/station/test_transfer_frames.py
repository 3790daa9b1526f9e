"""Packets that share and span frames give the same values live, decoded, exported and replayed."""

import csv
import random
import socket
import struct
from pathlib import Path

import numpy as np
import pytest
from probe import until
from tm_frames import MARKER, packet, tm_frames

from flinders.app.station.replay import Replay
from flinders.app.station.station import Station
from flinders.core.mission.pipeline import Pipeline
from flinders.core.protocol.frames import Frames
from flinders.drivers.archive.summaries import PAGE_FRAMES
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import load_mission

START_S = 1_700_000_000
DICTIONARY = """
[time]
parameter = "time_ms"
unit = "ms"
[dictionary.packets.hk]
apid = 5
fields = [{ name = "time_ms", type = "uint64" }, { name = "n", type = "uint32" }, { name = "rest", type = "binary" }]
"""
TM = 'stream = "fixed"\nframe_bytes = 64\nlayers = [{ type = "transfer", spacecraft = 0x44 }, "ccsds"]'


def packets(count):
    chance = random.Random(3)
    rests = (b"\xaa" * chance.choice((1, 1, 1, 30, 200)) for _ in range(count))
    return [packet(5, struct.pack(">QI", START_S * 1000 + n, n) + rest, n) for n, rest in enumerate(rests)]


@pytest.fixture
def mission_file(tmp_path):
    def write(framing=TM, dictionary=DICTIONARY):
        (tmp_path / "m.toml").write_text(f'format = 1\nname = "m"\n[framing]\n{framing}\n{dictionary}')
        return tmp_path / "m.toml"

    return write


@pytest.fixture
def decode(flinders, tmp_path):
    def decode(mission, recording, *options):
        (tmp_path / "in.bin").write_bytes(recording)
        return flinders("decode", tmp_path / "in.bin", "--mission", mission, "--out", tmp_path / "out", *options)

    return decode


def numbers_in(path):
    return [int(row["n"]) for row in csv.DictReader(Path(path).read_text().splitlines())]


def test_a_station_that_listens_keeps_the_frames_and_counts_what_is_lost(cleanup, archive, mission_file):
    frames, mission = tm_frames(packets(200), 64), load_mission(mission_file())
    heard = frames[:50] + frames[52:]
    expected = Pipeline(mission).decode(Frames.from_list(heard)).batches[0].values["n"].tolist()
    with Station(mission, archive, ["tcp://:0?listen=1"]) as station:
        (link,) = station.status().links
        assert link.state == "connecting"
        with socket.create_connection(("127.0.0.1", int(link.name.rpartition(":")[2])), 30) as craft:
            for number, frame in enumerate(heard, 1):
                craft.sendall(frame)
                if number % 60 == 0 or number == len(heard):
                    until(lambda number=number: station.status().frames == number)
            station.transmit(link.name, b"a TC frame")
            assert craft.recv(99) == b"a TC frame"
        assert station.telemetry.history("n", -np.inf, np.inf).numbers.tolist() == expected
        assert (station.status().lost_frames, station.status().lost) == (2, 200 - len(expected))
        live = station.recent_frames(20)
        assert station.recent_frames(rejected_only=True)[0].number == 51
    with Replay(archive) as replay:
        assert replay.telemetry.history("n", -np.inf, np.inf).numbers.tolist() == expected
        assert replay.recent_frames(20) == live and [record.data for record in live] == heard[-20:]


def test_an_archive_read_in_pages_loses_no_packet_between_them(archive, mission_file, flinders, tmp_path):
    count = 7500
    frames = Frames.from_list(tm_frames(packets(count), 32), START_S + 8)
    assert len(frames) > 2 * PAGE_FRAMES
    with ArchiveWriter(archive, load_mission(mission_file(TM.replace("64", "32")))) as writer:
        writer.append(frames)
    with Replay(archive) as replay:
        assert replay.telemetry.history("n", -np.inf, np.inf).numbers.tolist() == list(range(count))
        assert replay.status().rejected == 0
    assert flinders("export", archive, "--parameter", "n", "--out", tmp_path / "n.csv").code == 0
    assert numbers_in(tmp_path / "n.csv") == list(range(count))


def test_a_recording_of_frames_is_decoded_replayed_and_exported_whole(decode, mission_file, flinders, tmp_path):
    mission = mission_file(TM.replace('"fixed"', '"sync"\nsync_word = "1ACFFC1D"'))
    frames = tm_frames(packets(200), 64)
    summary = decode(mission, b"".join(MARKER + frame for frame in frames), "--json").json
    assert (summary["frames"], summary["decoded"], summary["rejected"]) == (len(frames), 200, 0)
    assert numbers_in(summary["files"]["hk"]) == list(range(200))
    with Replay(tmp_path / "in.bin", load_mission(mission)) as replay:
        history = replay.telemetry.history("n", -np.inf, np.inf)
        assert history.times_s - START_S == pytest.approx(np.arange(200) / 1000, abs=1e-6)
        assert not len(replay.events)
    flinders("export", tmp_path / "in.bin", "--mission", mission, "--out", tmp_path / "f.kiss")
    assert decode(mission, (tmp_path / "f.kiss").read_bytes(), "--json").json["decoded"] == 200


def test_a_packet_cut_short_by_the_end_of_the_recording_is_counted(decode, mission_file):
    first, *_ = tm_frames([packet(5, bytes(range(100)))], 64)
    assert decode(mission_file(), first, "--json").json["bytes_passed_over"] == {
        "part of a packet whose end was lost": 56
    }


def test_a_stated_framing_is_not_overridden_by_one_that_would_give_more_packets(decode, mission_file):
    layers = 'layers = [{ type = "header", header_bytes = 6, trailer_bytes = 2 }, "ccsds"]'
    mission = mission_file(f'stream = "sync"\nsync_word = "1ACFFC1D"\nframe_bytes = 64\n{layers}')
    frames = tm_frames(sent := packets(200), 64)
    summary = decode(mission, b"".join(MARKER + frame for frame in frames), "--json").json
    rows = list(csv.DictReader(Path(summary["files"]["hk"]).read_text().splitlines()))
    assert summary["frames"] == len(frames)
    assert all(bytes.fromhex(row["rest"]) == sent[int(row["n"])][18:] for row in rows)


@pytest.mark.parametrize("marker", [b"", MARKER])
def test_transfer_frames_are_never_read_as_bare_packets(decode, mission_file, marker):
    outcome = decode(mission_file('stream = "ccsds"'), b"".join(marker + frame for frame in tm_frames(packets(50), 64)))
    assert outcome.code == 2 and "frame_bytes = 64" in outcome.err


def test_packets_with_bad_version_bits_are_counted_in_bytes(decode, mission_file):
    dictionary = '[dictionary.packets.hk]\napid = 5\nfields = [{ name = "n", type = "uint32" }]'
    stream = b"".join(packet(5 | n % 8 << 13, n.to_bytes(4), n) for n in range(20))
    out = decode(mission_file('stream = "ccsds"', dictionary), stream).out
    assert "3 decoded" in out and "version bits are not 0 (170 bytes passed over)" in out
