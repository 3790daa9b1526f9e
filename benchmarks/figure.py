"""What a benchmark reports. Each `bench_NAME.py` has a `measure()` that yields figures."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("FLINDERS_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


class Skipped(Exception):
    """The benchmark cannot run here; the message says why."""


@dataclass(frozen=True)
class Figure:
    work: str
    ours: str
    target: str = ""
    met: bool | None = None
    peer: str = ""


def data(name: str) -> Path:
    if not (DATA / name).exists():
        raise Skipped(f"the reference data {name} is not in {DATA}")
    return DATA / name


def best_time_s(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs: the one least disturbed by the rest of the machine."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
