"""Flinders beside Yamcs, on the same bytes: cold start, ingest, a plot, and every sample of a parameter.

Real packets are repeated, one a second, with their counts and times rewritten. BENCH_PACKETS says how many.
Each program is started twice, and the second start is timed until it connects to a TCP server on loopback. That sends a
fifth of the packets to warm it up, and then the rest, which are timed. Yamcs has ingested them when it shows the last;
Flinders, when it has stored the last and exited. A query's time is the least of twelve, so both answer warm: Yamcs over
HTTP, and Flinders in the asker's own process. Without Yamcs, the figures are of Flinders alone.
"""

import json
import os
import socket
import sqlite3
import struct
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from flinders.app.station.replay import Replay
from flinders.core.protocol.framing import Framing, deframer
from flinders.core.utc import format_utc

from .bench_archive import alone
from .figure import Figure, Skipped, best_time_s, data
from .peers.yamcs import Yamcs

PACKETS = int(os.environ.get("BENCH_PACKETS", 100_000))
WARM_UP = PACKETS // 5
BINS = 1500
REPEATS = 12
PATIENCE_S = 600.0
INGEST = f"ingest {PACKETS - WARM_UP:,} packets"

_Answer = TypeVar("_Answer")


class Case(NamedTuple):
    """In Yamcs, the `root` container and the parameters are in the folder `system`."""

    title: str
    xtce: str
    packets: str
    system: str
    root: str
    time_offset: int
    time_parameter: str
    parameters: tuple[str, ...]


CASES = (
    Case(
        "CTIM",
        "ctim/ctim_xtce_v1.xml",
        "ctim/ccsds_2021_155_14_39_51",
        "/CTIM",
        "CCSDSTelemetryPacket",
        6,
        "SHCOARSE",
        ("ana_zynq_temp", "img_frame_data_NOPROC_485"),
    ),
    Case(
        "Yamcs's demonstration",
        "xtce-yamcs/xtce.xml",
        "xtce-yamcs/testdata.ccsds",
        "/myproject",
        "CCSDSPacket",
        14,
        "ElapsedSeconds",
        ("Battery1_Voltage",),
    ),
)


class Timing(NamedTuple):
    seconds: float
    detail: str = ""

    def __str__(self) -> str:
        return (f"{self.seconds:.2f} s" if self.seconds > 0.1 else f"{self.seconds * 1e3:.1f} ms") + self.detail


class Program:
    """A ground station that `command` starts in `folder`, and that then connects to `radio`."""

    def __init__(self, command: list[str], folder: Path, radio: socket.socket) -> None:
        self._command, self._folder, self._radio = command, folder, radio
        radio.setblocking(False)

    @contextmanager
    def running(self) -> Iterator[socket.socket]:
        """Yields its connection as soon as there is one, and afterwards stops it."""
        environment, link = os.environ | {"FLINDERS_HOME": str(self._folder)}, None
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(self._command, cwd=self._folder, env=environment, stdout=log, stderr=log)
        try:
            link, _ = self.until(self._radio.accept, every_s=0.005)
            link.settimeout(PATIENCE_S)
            yield link
        finally:
            self.stop()
            if link:
                link.close()

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()

    def until(self, ask: Callable[[], _Answer], every_s: float = 0.05) -> _Answer:
        deadline_s = time.monotonic() + PATIENCE_S
        while self._process.poll() is None and time.monotonic() < deadline_s:
            with suppress(OSError):
                if answer := ask():
                    return answer
            time.sleep(every_s)
        raise RuntimeError(f"{self._command[0]} did not answer:\n{(self._folder / 'log').read_text()[-2000:]}")

    @contextmanager
    def recording(self, packets: list[bytes], wait_for: Callable[[int], object]) -> Iterator[dict[str, Timing]]:
        """Times its start and its ingest. `wait_for` returns once it has dealt with so many packets."""
        with self.running():
            warm_up, rest = b"".join(packets[:WARM_UP]), b"".join(packets[WARM_UP:])
        spawned_s = time.perf_counter()
        with self.running() as link:
            start_s = time.perf_counter() - spawned_s
            link.sendall(warm_up)
            wait_for(WARM_UP)
            ingest_s = best_time_s(lambda: (link.sendall(rest), wait_for(PACKETS)), repeats=1)
            rate = f" ({(PACKETS - WARM_UP) / ingest_s:,.0f} a second)"
            yield {"cold start": Timing(start_s), INGEST: Timing(ingest_s, rate)}


def repeated(case: Case, first_s: int) -> list[bytes]:
    splitter, counts, packets = deframer(Framing(stream="ccsds")), Counter[int](), []
    real = [*splitter.feed(data(case.packets).read_bytes()), *splitter.flush()]
    for time_s, packet in enumerate(map(bytearray, islice(cycle(real), PACKETS)), first_s):
        counts[apid := int.from_bytes(packet[:2])] += 1
        struct.pack_into(">H", packet, 2, 0xC000 | counts[apid] % 0x4000)
        struct.pack_into(">I", packet, case.time_offset, time_s)
        packets.append(bytes(packet))
    return packets


def timed_queries(name: str, plot: Callable[[], object], fetch: Callable[[], object], count: int) -> dict[str, Timing]:
    return {
        f"a plot of {name} in {BINS:,} bins": Timing(best_time_s(plot, REPEATS)),
        f"every sample of {name}": Timing(best_time_s(fetch, REPEATS), f" for {count:,}"),
    }


def query_archive(archive: Path, name: str, first_s: int) -> dict[str, Timing]:
    """Nothing of a fetch of more than two pages is cached, so each reads the frames again."""
    with Replay(archive) as replay:
        fetch = partial(replay.telemetry.samples, name)
        plot = partial(replay.telemetry.envelope, name, first_s, first_s + PACKETS, BINS)
        assert len(plot()[0]) > 10, "the packets are not at their onboard times"
        return timed_queries(name, plot, fetch, len(fetch()[0]))


def run_flinders(case: Case, packets: list[bytes], first_s: int, archive: Path) -> dict[str, Timing]:
    (mission := archive.with_name("mission.toml")).write_text(
        f"""format = 1
        name = "bench"
        framing.stream = "ccsds"
        time = {{ parameter = "{case.time_parameter}", tolerance_s = {PACKETS + 86_400} }}
        dictionary.files = [{json.dumps(str(data(case.xtce).resolve()))}]"""
    )

    def has_stored(count: int) -> bool:
        with closing(sqlite3.connect(f"{archive.as_uri()}?mode=ro", uri=True)) as connection:
            return connection.execute("SELECT max(id) FROM frames").fetchone() == (count,)

    def wait_for(count: int) -> None:
        program.until(partial(has_stored, count))
        if count == PACKETS:
            program.stop()

    with socket.create_server(("127.0.0.1", 0)) as radio:
        link = f"tcp://127.0.0.1:{radio.getsockname()[1]}"
        record = [sys.executable, "-m", "flinders", "record", link, f"--mission={mission}", f"--archive={archive}"]
        with (program := Program(record, archive.parent, radio)).recording(packets, wait_for) as timings:
            for name in case.parameters:
                timings |= alone(query_archive, archive, name, first_s)
    return timings


def run_yamcs(case: Case, packets: list[bytes], first_s: int, folder: Path) -> dict[str, Timing]:
    def wait_for(count: int) -> None:
        program.until(partial(yamcs.shows, f"{case.system}/{case.time_parameter}", first_s + count - 1))

    with socket.create_server(("127.0.0.1", 0)) as radio:
        yamcs = Yamcs(folder, data(case.xtce), f"{case.system}/{case.root}", case.time_offset, radio.getsockname()[1])
        with (program := Program(yamcs.command, folder, radio)).recording(packets, wait_for) as timings:
            program.until(partial(yamcs.has_recorded, PACKETS), every_s=1)
        with program.running():  # Its parameter archive was written out when it stopped.
            program.until(yamcs.is_running)
            span = f"start={format_utc(first_s)}&stop={format_utc(first_s + PACKETS)}"
            for name in case.parameters:
                path = f"archive/bench/parameters{case.system}/{name}"
                plot = partial(yamcs.ask, f"{path}/samples?count={BINS}&{span}")
                fetch = partial(yamcs.ask, f"{path}?limit=1000000&noreplay", form="application/protobuf")
                timings |= timed_queries(name, plot, fetch, sum(each["n"] for each in json.loads(plot())["sample"]))
    return timings


def measure() -> Iterator[Figure]:
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            yield from _measure(case, Path(folder))


def _measure(case: Case, folder: Path) -> Iterator[Figure]:
    packets = repeated(case, first_s := int(time.time()) - PACKETS - 3600)
    ours = run_flinders(case, packets, first_s, archive := folder / "archive")
    size, is_ctim = sum(map(len, packets)), case.title == "CTIM"
    ratio, work = (
        archive.stat().st_size / size,
        f"{case.title}: the archive of {PACKETS:,} packets, {size / 1e6:.0f} MB",
    )
    yield Figure(work, f"{ratio:.2f} times their bytes", "at most 1.3" * is_ctim, ratio <= 1.3 if is_ctim else None)
    try:
        theirs = run_yamcs(case, packets, first_s, folder / "yamcs")
    except Skipped as reason:
        yield from (Figure(f"{case.title}: {work}", str(ours[work]), peer=f"skipped: {reason}") for work in ours)
        return
    for work, timing in ours.items():
        ratio = theirs[work].seconds / timing.seconds
        peer = f"Yamcs {theirs[work]}: {ratio:.1f} times as long"
        yield Figure(f"{case.title}: {work}", str(timing), "level with Yamcs", ratio >= 1, peer)
