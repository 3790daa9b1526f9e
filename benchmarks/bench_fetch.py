"""Every sample of one parameter from a long archive, beside Yamcs; and the archive's size beside its packets'.

Real packets are repeated, one a second, with their counts and times rewritten. BENCH_PACKETS says how many.
"""

import json
import os
import struct
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flinders.app.station.replay import Replay
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import Framing, deframer
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import mission_from_text

from .bench_archive import alone
from .figure import Figure, Skipped, data
from .peers.yamcs import Yamcs

PACKETS = int(os.environ.get("BENCH_PACKETS", 500_000))
REPEATS = 12


class Case(NamedTuple):
    """`parameters` has each name in Flinders, and in Yamcs."""

    title: str
    xtce: str
    packets: str
    root: str
    time_offset: int
    time_parameter: str
    parameters: dict[str, str]


CASES = (
    Case(
        "CTIM",
        "ctim/ctim_xtce_v1.xml",
        "ctim/ccsds_2021_155_14_39_51",
        "/CTIM/CCSDSTelemetryPacket",
        6,
        "SHCOARSE",
        {"ana_zynq_temp": "/CTIM/ana_zynq_temp", "img_frame_data_NOPROC_485": "/CTIM/img_frame_data_NOPROC_485"},
    ),
    Case(
        "Yamcs's demonstration",
        "xtce-yamcs/xtce.xml",
        "xtce-yamcs/testdata.ccsds",
        "/myproject/CCSDSPacket",
        14,
        "ElapsedSeconds",
        {"Battery1_Voltage": "/myproject/Battery1_Voltage"},
    ),
)


def repeated(case: Case) -> Frames:
    splitter, counts, packets = deframer(Framing(stream="ccsds")), Counter[int](), []
    real = [*splitter.feed(data(case.packets).read_bytes()), *splitter.flush()]
    times_s = int(time.time()) - PACKETS - 3600 + np.arange(PACKETS)
    for packet, time_s in zip(map(bytearray, islice(cycle(real), PACKETS)), times_s.tolist(), strict=True):
        counts[apid := int.from_bytes(packet[:2])] += 1
        struct.pack_into(">H", packet, 2, 0xC000 | counts[apid] % 0x4000)
        struct.pack_into(">I", packet, case.time_offset, time_s)
        packets.append(bytes(packet))
    return Frames.from_list(packets, times_s)


class Timing(NamedTuple):
    """The quickest of several fetches by the clock, and the least that any took of the processor."""

    clock_s: float
    processor_s: float
    samples: int

    def __str__(self) -> str:
        return f"{self.clock_s:.3f} s ({self.processor_s:.2f} s of the processor) for {self.samples:,}"


def timed(work: Callable[[], object], processor_s: Callable[[], float], samples: int) -> Timing:
    costs = []
    for _ in range(REPEATS):
        before = time.perf_counter(), processor_s()
        work()
        costs.append((time.perf_counter() - before[0], processor_s() - before[1]))
    return Timing(*np.min(costs, axis=0), samples)


def fetch(archive: Path, name: str) -> Timing:
    """Nothing of a fetch of more than two pages is cached, so each reads the frames again."""
    with Replay(archive) as replay:
        samples = partial(replay.telemetry.samples, name)
        return timed(samples, time.process_time, len(samples()[0]))


def fetch_from_yamcs(case: Case, frames: Frames, folder: Path) -> dict[str, Timing]:
    yamcs = Yamcs(folder, data(case.xtce), case.root, case.time_offset)
    yamcs.ingest(frames.data.tobytes(), len(frames))
    results = {}
    with yamcs.running():
        for name, path in case.parameters.items():
            query = f"archive/bench/parameters{path}?limit=1000000&noreplay"
            count = len(json.loads(yamcs.ask(query)).get("parameter", ()))
            results[name] = timed(partial(yamcs.ask, query, form="application/protobuf"), yamcs.processor_s, count)
    return results


def measure() -> Iterator[Figure]:
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            yield from _measure(case, Path(folder))


def _measure(case: Case, folder: Path) -> Iterator[Figure]:
    text = f"""format = 1
        name = "bench"
        framing.stream = "ccsds"
        time.parameter = "{case.time_parameter}"
        dictionary.files = [{json.dumps(str(data(case.xtce)))}]"""
    frames, archive = repeated(case), folder / "archive"
    with ArchiveWriter(archive, mission_from_text(text, folder, case.title), durable=False) as writer:
        for first in range(0, len(frames), 2000):
            writer.append(frames.take(slice(first, first + 2000)))
    ratio, is_ctim = archive.stat().st_size / len(frames.data), case.title == "CTIM"
    work = f"{case.title}: the archive of {PACKETS:,} packets, {len(frames.data) / 1e6:.0f} MB"
    yield Figure(work, f"{ratio:.2f} times their bytes", "at most 1.3" * is_ctim, ratio <= 1.3 if is_ctim else None)
    try:
        theirs, no_peer = fetch_from_yamcs(case, frames, folder / "yamcs"), ""
    except Skipped as reason:
        theirs, no_peer = {}, f"not run: {reason}"
    for name in case.parameters:
        ours, peer = alone(fetch, archive, name), theirs.get(name)
        met = bool(ours.clock_s <= peer.clock_s) if peer else None
        yield Figure(
            f"{case.title}: every sample of {name}", str(ours), "level with Yamcs", met, no_peer or f"Yamcs {peer}"
        )
