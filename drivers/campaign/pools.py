"""Flies a campaign's runs in local processes, or on a Dask cluster. Both run the same function on the same inputs."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from itertools import islice

from ...core.errors import FlindersError, InputError
from ...core.sim.campaign.runs import CampaignPlan, Run, fly_run
from ...core.sim.scenario import Scenario

_CONNECT_TIMEOUT_S = 10
_POLL_S = 1.0
_INSTALL = "install this version on the scheduler and on every worker."
_RESUME = "The runs that ended are kept: give the same command to resume."


@dataclass(frozen=True)
class Pool:
    """`slots()` is how many runs can be flown at once just now; `failures` are the errors that mean a lost worker."""

    executor: Executor
    slots: Callable[[], int]
    failures: tuple[type[BaseException], ...]


@contextmanager
def local_pool(processes: int | None) -> Iterator[Pool]:
    """Yields a pool of that many processes, or of one for each core."""
    count = processes or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    count = min(count, 61) if os.name == "nt" else count  # Windows waits on no more than that.
    executor = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield Pool(executor, lambda: count, (BrokenExecutor,))
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """The scheduler gives the runs of a worker that dies to the others."""
    try:
        from distributed import Client, KilledWorker
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError(
            'a cluster needs Dask. Install it with: pip install "flinders[cluster]"', "--scheduler"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Write it as tcp://host:8786.", "--scheduler"
        ) from None

    def slots() -> int:
        if client.status != "running":
            raise ConnectionError("the scheduler has gone")
        return sum(client.nthreads().values())

    # Dask would log its own tracebacks when the scheduler goes.
    with silence_logging_cmgr(logging.CRITICAL), client:
        # A lambda travels whole, where a function of this file would be looked for in Flinders at the other end.
        if not client.run_on_scheduler(lambda: find_spec("flinders") is not None):
            raise InputError(f"the scheduler at {address} has no Flinders: {_INSTALL}", "--scheduler")
        if lacking := [name for name, has in client.run(lambda: find_spec("flinders") is not None).items() if not has]:
            raise InputError(f"the worker at {lacking[0]} has no Flinders: {_INSTALL}", "--scheduler")
        yield Pool(client.get_executor(pure=False), slots, (KilledWorker, CancelledError, OSError))


def fly_runs(pool: Pool, plan: CampaignPlan, scenario: Scenario, seeds: Iterable[int]) -> Iterator[list[Run]]:
    """Yields the runs that have ended, in any order, at least once a second.

    The first is flown alone, so that one process compiles the kernels and the others find them ready.
    """
    waiting, room = iter(seeds), 1
    flying: set[Future[Run]] = set()
    try:
        while True:
            for seed in islice(waiting, max(room - len(flying), 0)):
                flying.add(pool.executor.submit(_fly, plan, scenario, seed))
            if not flying:
                return
            ended, flying = wait(flying, _POLL_S, FIRST_COMPLETED)
            yield [future.result() for future in ended]
            slots = pool.slots()
            room = 2 * slots + 1 if ended else room
    except ModuleNotFoundError as error:
        raise FlindersError(f"A worker lacks part of Flinders ({error}): {_INSTALL} {_RESUME}") from None
    except pool.failures as error:
        cause = f" ({error})" if str(error) else ""
        raise FlindersError(f"The campaign lost its workers{cause}. {_RESUME}") from None


def _fly(plan: CampaignPlan, scenario: Scenario, seed: int) -> Run:
    if version("flinders") != plan.version:
        raise FlindersError(
            f"A worker has Flinders {version('flinders')}. Install {plan.version} on every one. {_RESUME}"
        )
    return fly_run(scenario, plan.dispersion, seed)


def _follow_parent() -> None:
    """A worker leaves Ctrl+C to the campaign's process, and does not outlive it even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
