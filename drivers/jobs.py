"""Runs a long computation in a process of its own, where it cannot hold up the window and can be ended at once."""

import multiprocessing
import signal
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from ..core.errors import FlindersError
from ..core.failures import LOG, explain, is_fault

Result = TypeVar("Result")

_REPORT_INTERVAL_S = 0.05


def run_in_process(function: Callable[..., Result], argument: object, progress: Callable[[float, str], None]) -> Result:
    """Waits for `function(argument, progress=...)`. The function, its argument and its result must pickle.

    `progress` is called many times a second, and the process is ended if it raises. Any failure of the function is
    raised as a `FlindersError`.
    """
    reported = (0.0, "Starting")
    progress(*reported)
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    process = context.Process(target=_work, args=(far_end,), daemon=True, name="flinders-job")
    process.start()
    far_end.close()
    try:
        while True:
            match pipe.recv() if pipe.poll(_REPORT_INTERVAL_S) else None:
                case ("ready",):  # A large argument sent sooner would block, with no way to cancel.
                    pipe.send((function, argument))
                case ("progress", fraction, message):
                    reported = fraction, message
                case ("result", result):
                    return result
                case ("error", error):
                    raise error
                case ("fault", summary, trace):
                    LOG.error("A computation failed\n%s", trace)
                    raise FlindersError(f"The computation failed, which is a fault in Flinders: {summary}")
            progress(*reported)
    except (EOFError, ConnectionError):
        LOG.error("The process that ran %r died", function)
        raise FlindersError("The computation's process died.") from None
    finally:
        process.kill()
        process.join()
        pipe.close()


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reported_at, reported_message = 0.0, ""

    def report(fraction: float, message: str = "") -> None:
        nonlocal reported_at, reported_message
        if message != reported_message or time.monotonic() - reported_at > _REPORT_INTERVAL_S:
            reported_at, reported_message = time.monotonic(), message
            pipe.send(("progress", float(fraction), message))

    try:
        pipe.send(("ready",))
        function, argument = pipe.recv()
        pipe.send(("result", function(argument, progress=report)))
    except (EOFError, ConnectionError):
        pass  # The program that asked has gone.
    except Exception as error:
        if is_fault(error):
            pipe.send(("fault", repr(error), "".join(traceback.format_exception(error))))
        else:
            pipe.send(("error", error if isinstance(error, FlindersError) else FlindersError(explain(error))))
