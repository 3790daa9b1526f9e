"""A million frames from a socket, through the archive, to the series, with the window open."""

import io
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from typing import IO

import psutil

from flinders.core.mission.mission import Mission
from flinders.drivers.archive.reader import ArchiveReader
from flinders.drivers.files.missions.loading import load_mission

from .figure import Figure, best_time_s
from .window_rig import START_S, attitude_packets, kiss_frames, live_window, run_until

FRAMES = 1_000_000
CHUNK = 20_000


def measure() -> Iterator[Figure]:
    mission = load_mission("snap1")
    with tempfile.TemporaryFile() as stream:
        for first in range(0, FRAMES, CHUNK):
            stream.write(b"".join(kiss_frames(mission, first, CHUNK)))
        stream.seek(0)
        seconds, kept, memory = _soak(mission, stream)
    rate, peer_rate = FRAMES / seconds, _peer_rate(mission)
    yield Figure(
        "socket to archive to series, window open",
        f"{rate:,.0f} frames/s, {rate / peer_rate:.1f} times",
        "3 times space_packet_parser, none lost",
        rate >= 3 * peer_rate and kept == FRAMES,
        f"{peer_rate:,.0f} packets/s, decoding alone",
    )
    thirds = [max(megabytes for frames, megabytes in memory if frames <= FRAMES * n / 3) for n in (1, 2, 3)]
    yield Figure(
        "soak of a million frames, window open",
        f"{FRAMES - kept} lost; peak by each third {', '.join(f'{each:.0f}' for each in thirds)} MB",
        "none lost; flat, under 600 MB",
        kept == FRAMES and thirds[2] < 600 and thirds[2] < 1.1 * thirds[1],
    )


def _soak(mission: Mission, stream: IO[bytes]) -> tuple[float, int, list[tuple[int, float]]]:
    process, memory = psutil.Process(), []
    with live_window(mission) as (window, modem):
        feed = window.page.opened

        def arrived() -> bool:
            status, newest = feed.source.status(), feed.source.telemetry.latest("mag_x")
            memory.append((status.frames, process.memory_info().rss / 1e6))
            return status.stored == FRAMES and newest is not None and newest.time_s == START_S + FRAMES - 1

        start_s = time.perf_counter()
        threading.Thread(target=socket.socket.sendfile, args=(modem, stream), daemon=True).start()
        run_until(arrived, every_ms=50)
        seconds, rejected = time.perf_counter() - start_s, feed.source.status().rejected
        with ArchiveReader(feed.path) as archive:
            return seconds, sum(map(len, archive.frames())) - rejected, memory


def _peer_rate(mission: Mission) -> float:
    """The same packets, already out of their frames, described to the peer in XTCE."""
    import space_packet_parser as peer
    from space_packet_parser.xtce.definitions import XtcePacketDefinition

    fields = {"version": 3, "type": 1, "secondary": 1, "apid": 11, "flags": 2, "count": 14, "length": 16}
    types = {name: ("Integer", bits) for name, bits in fields.items()}
    for name, parameter in mission.dictionary.packets["attitude"].parameters.items():
        types[name] = ("Float" if parameter.kind == "float" else "Integer", parameter.encoding.bits)
    declared = "".join(
        f'<{kind}ParameterType name="{name}"><{kind}DataEncoding sizeInBits="{bits}"/></{kind}ParameterType>'
        for name, (kind, bits) in types.items()
    )
    parameters = "".join(f'<Parameter name="{name}" parameterTypeRef="{name}"/>' for name in types)
    entries = "".join(f'<ParameterRefEntry parameterRef="{name}"/>' for name in types)
    xtce = (
        '<SpaceSystem xmlns="http://www.omg.org/spec/XTCE/20180204" name="snap1"><TelemetryMetaData>'
        f"<ParameterTypeSet>{declared}</ParameterTypeSet><ParameterSet>{parameters}</ParameterSet><ContainerSet>"
        f'<SequenceContainer name="CCSDSPacket"><EntryList>{entries}</EntryList></SequenceContainer>'
        "</ContainerSet></TelemetryMetaData></SpaceSystem>"
    )
    definition = XtcePacketDefinition.from_xtce(io.BytesIO(xtce.encode()))
    packets = attitude_packets(mission, 0, 5000)
    assert definition.parse_bytes(packets[7])["time_s"] == START_S + 7
    stream = b"".join(packets)
    return len(packets) / best_time_s(lambda: [definition.parse_bytes(each) for each in peer.ccsds_generator(stream)])
