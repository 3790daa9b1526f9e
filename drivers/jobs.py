"""Runs long computations in a process of their own, where they cannot hold up the window and can be ended at once."""

import multiprocessing
import signal
import time
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

from ..core.errors import FlindersError
from ..core.failures import LOG, explain, is_fault
from ..core.progress import Progress

Result = TypeVar("Result")

_REPORT_INTERVAL_S = 0.05


def run_in_process(function: Callable[..., Result], argument: object, progress: Progress) -> Result:
    """Waits for `function(argument, progress=...)` in a `Worker`, which then ends."""
    with closing(Worker(progress)) as worker:
        return worker.run(function, argument)


class Worker:
    """A process that starts when it is first needed, and serves one thread. All that passes to and fro must pickle.

    While the thread waits, `progress` is called many times a second, and the process is ended if it raises. Any
    failure of the work is raised as a `FlindersError`.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._process: Any = None
        self._pipe: Any = None

    def run(self, function: Callable[..., Result], argument: object) -> Result:
        """Returns `function(argument, progress=...)`."""
        return self._ask("run", function, argument)

    def host(self, make: Callable[..., Result], *arguments: object) -> Result:
        """Keeps `make(*arguments)` in the process, in place of any kept before. Returns a stand-in with its methods."""
        self._ask("host", make, *arguments)
        stand_in: Any = _StandIn(partial(self._ask, "method"))
        return stand_in

    def close(self) -> None:
        """Ends the process, and forgets what it kept."""
        if process := self._process:
            self._process = None
            process.kill()
            process.join()
            self._pipe.close()

    def _ask(self, *request: object) -> Any:
        try:
            if self._process is None:
                self._start()
            self._pipe.send(request)
            succeeded, answer = self._answer()
        except (EOFError, ConnectionError):
            self.close()
            LOG.error("The process that ran %r died", request[1])
            raise FlindersError("The computation's process died.") from None
        except BaseException:
            self.close()  # Its answer would be taken for the next one's.
            raise
        if not succeeded:
            raise answer
        return answer

    def _start(self) -> None:
        self._progress(0.0, "Starting")
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        process = context.Process(target=_serve, args=(far_end,), daemon=True, name="flinders-job")
        process.start()
        self._process = process
        far_end.close()
        self._answer()  # A large request sent before it is ready would block, with no way to cancel.

    def _answer(self) -> tuple[bool, Any]:
        reported = (0.0, "Starting")
        while True:
            match self._pipe.recv() if self._pipe.poll(_REPORT_INTERVAL_S) else None:
                case ("progress", fraction, message):
                    reported = fraction, message
                case ("result", result):
                    return True, result
                case ("error", error):
                    return False, error
                case ("fault", summary, trace):
                    LOG.error("A computation failed\n%s", trace)
                    return False, FlindersError(f"The computation failed, which is a fault in Flinders: {summary}")
            self._progress(*reported)


class _StandIn:
    def __init__(self, call_method: Callable[..., Any]) -> None:
        self._call_method = call_method

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return partial(self._call_method, name)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reported_at, reported_message, kept = 0.0, "", None

    def report(fraction: float, message: str = "") -> None:
        nonlocal reported_at, reported_message
        if message != reported_message or time.monotonic() - reported_at > _REPORT_INTERVAL_S:
            reported_at, reported_message = time.monotonic(), message
            pipe.send(("progress", float(fraction), message))

    with suppress(EOFError, ConnectionError):  # The program that asked has gone.
        pipe.send(("result", None))
        while True:
            try:
                match pipe.recv():
                    case ("run", function, argument):
                        pipe.send(("result", function(argument, progress=report)))
                    case ("host", make, *arguments):
                        kept = make(*arguments)
                        pipe.send(("result", None))
                    case ("method", name, *arguments):
                        pipe.send(("result", getattr(kept, name)(*arguments)))
            except (EOFError, ConnectionError):
                raise
            except Exception as error:
                if is_fault(error):
                    pipe.send(("fault", repr(error), "".join(traceback.format_exception(error))))
                else:
                    pipe.send(("error", error if isinstance(error, FlindersError) else FlindersError(explain(error))))
