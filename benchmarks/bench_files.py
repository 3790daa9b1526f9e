"""Decoding and exporting a recording at two sizes: time should grow with the size, and memory not at all."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from .figure import Figure, data

_SMALL_BYTES = 10_000_000
_GROWTH = 10


def _run(*arguments: object) -> tuple[float, float]:
    """Seconds, and the peak resident megabytes, of the command line in a process of its own."""
    command = [sys.executable, "-m", "flinders.app.cli.main", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed")
    return time.perf_counter() - start, peak / 1e6


def measure() -> Iterator[Figure]:
    source = data("cygnss-l0")
    sample = next(source.glob("*.tlm"))
    packets = sample.read_bytes()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        mission = folder / "cygnss.toml"
        _run("mission", "new", "--dictionary", source / "defs", "--sample", sample, "--out", mission)
        recordings = folder / "small.tlm", folder / "large.tlm"
        for recording, factor in zip(recordings, (1, _GROWTH), strict=True):
            with recording.open("wb") as file:
                file.writelines([packets] * (_SMALL_BYTES // len(packets) * factor))
        for work, command, options in (
            ("decode to CSV", "decode", ["--out", folder / "decoded"]),
            ("export to CSV", "export", ["--out", folder / "out.csv", "-p", "ADCS_*"]),
            ("export to Parquet", "export", ["--out", folder / "out.parquet", "-p", "ADCS_*"]),
            ("export to KISS", "export", ["--out", folder / "out.kiss"]),
        ):
            (small_s, small_mb), (large_s, large_mb) = (
                _run(command, recording, "--mission", mission, *options) for recording in recordings
            )
            yield Figure(
                f"{work}, CYGNSS packets, 10 MB then 100 MB",
                f"{small_s:.1f} s, {small_mb:.0f} MB; {large_s:.1f} s, {large_mb:.0f} MB: {large_s / small_s:.1f}×",
                "at most 12× the time, flat memory",
                large_s <= 12 * small_s and large_mb <= 1.25 * small_mb,
            )
