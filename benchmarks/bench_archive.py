"""Opening and seeking an archive of ten million frames, and how writing one scales.

The frames are SNAP-1's attitude packets, five seconds apart. Each step runs in a fresh process, for its peak memory.
"""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from flinders.app.station.replay import Replay
from flinders.core.dictionary.encoding.packets import encode_packets
from flinders.core.protocol.frames import Frames
from flinders.core.protocol.framing import wrap
from flinders.drivers.archive.writer import ArchiveWriter
from flinders.drivers.files.missions.loading import load_mission, revised

from .figure import Figure

FRAMES = 10_000_000
BATCH = 10_000
PERIOD_S = 5.0
START_S = 1e9
SEEKS = 40
CURVES = [f"@{role}.{axis}" for role in ("field", "rates", "rod_drive") for axis in "xyz"] + ["roll", "pitch", "yaw"]


def peak_memory_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def write(path: Path, count: int) -> tuple[float, float]:
    """One batch of frames is archived again and again, and plots at its time of reception."""
    mission = revised(load_mission("snap1"), {"time": {}})
    chance = np.random.default_rng(0)
    names = [
        name
        for name in mission.dictionary.packets["attitude"].parameters
        if mission.unit(name) in ("nT", "deg", "deg/s", "s")
    ]
    packets = encode_packets(mission.dictionary, "attitude", {name: chance.random(BATCH) for name in names})
    frames = Frames.from_list([wrap(mission.spec.framing, packet) for packet in packets])
    started = time.perf_counter()
    with ArchiveWriter(path, mission) as writer:
        for first in range(0, count, BATCH):
            writer.append(replace(frames, received_s=START_S + PERIOD_S * np.arange(first, first + BATCH)))
    return time.perf_counter() - started, peak_memory_mb()


def open_and_seek(path: Path) -> tuple[float, float, float]:
    def draw(start_s: float, end_s: float) -> None:
        for name in CURVES:
            assert len(replay.telemetry.envelope(name, start_s, end_s, 1500)[0]) > 100
        assert all(replay.telemetry.latest(name) for name in replay.telemetry.names())
        assert replay.status().frames == FRAMES and replay.recent_frames()

    started = time.perf_counter()
    with Replay(path) as replay:
        replay.coverage(*replay.span, 1500)
        draw(*replay.span)
        open_s, seeks_s = time.perf_counter() - started, []
        for time_s in np.random.default_rng(1).uniform(*replay.span, SEEKS):
            started = time.perf_counter()
            replay.seek(time_s)
            draw(time_s - 6000, time_s)
            seeks_s.append(time.perf_counter() - started)
    return open_s, max(seeks_s), peak_memory_mb()


def alone(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        small_s, small_mb = alone(write, Path(folder, "small"), FRAMES // 10)
        large_s, large_mb = alone(write, large := Path(folder, "large"), FRAMES)
        yield Figure(
            f"archive {FRAMES:,} frames with summaries, against a tenth of them",
            f"{large_s / small_s:.1f} times the time ({FRAMES / large_s:,.0f} frames/s);"
            f" {large_mb:.0f} MB against {small_mb:.0f} MB",
            "at most 12 times, with flat memory",
            large_s <= 12 * small_s and large_mb < 1.2 * small_mb,
        )
        open_s, seek_s, memory_mb = alone(open_and_seek, large)
        yield Figure(
            f"open those {large.stat().st_size / 1e9:.1f} GB and draw 12 curves of all of it; slowest of {SEEKS} seeks",
            f"{open_s:.2f} s; {seek_s:.2f} s; {memory_mb:.0f} MB",
            "under 1 s, and under 600 MB",
            max(open_s, seek_s) < 1 and memory_mb < 600,
        )
