"""Runs a long computation in a process of its own, so that the window stays live and the work can be cancelled."""

import multiprocessing
import signal
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ..core.errors import FlindersError

Result = TypeVar("Result")

_REPORT_INTERVAL_S = 0.05


class Job(Generic[Result]):
    """Calls `function(*args, progress=report, **kwargs)`. The function, its arguments and its result must pickle.

    Nothing here blocks but `result`: a panel polls `progress`, `message` and `done`.
    """

    def __init__(self, function: Callable[..., Result], *args: Any, **kwargs: Any) -> None:
        self.progress = 0.0
        self.message = "Starting"
        self.cancelled = False
        self._result: Result
        self._error: FlindersError | None = None
        self._finished = threading.Event()
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end,), daemon=True, name="flinders-job")
        self._process.start()
        far_end.close()
        threading.Thread(target=self._attend, args=((function, args, kwargs),), daemon=True, name="job").start()

    @property
    def done(self) -> bool:
        return self._finished.is_set()

    def result(self, timeout_s: float | None = None) -> Result:
        """Waits for the end. Any failure of the function, and cancellation, is raised as a `FlindersError`."""
        if not self._finished.wait(timeout_s):
            raise TimeoutError(f"The computation has not ended after {timeout_s} s.")
        if self._error is not None:
            raise self._error
        return self._result

    def cancel(self) -> None:
        if not self.done:
            self.cancelled = True
            self._process.kill()
            self._finished.wait()

    def _attend(self, call: tuple[Any, ...]) -> None:
        try:
            self._pipe.send(call)
            while (message := self._pipe.recv())[0] == "progress":
                _, self.progress, self.message = message
            if message[0] == "result":
                self._result, self.progress = message[1], 1.0
            else:
                self._error = message[1]
        except (EOFError, OSError):
            self._error = FlindersError("Cancelled." if self.cancelled else "The computation's process died.")
        except Exception as error:
            self._error = _as_flinders_error(error)
        finally:
            self._finished.set()
            self._pipe.close()
            self._process.join()


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reported_at, reported_message = 0.0, ""

    def report(fraction: float, message: str = "") -> None:
        nonlocal reported_at, reported_message
        if message != reported_message or time.monotonic() - reported_at > _REPORT_INTERVAL_S:
            reported_at, reported_message = time.monotonic(), message
            pipe.send(("progress", float(fraction), message))

    try:
        function, args, kwargs = pipe.recv()
        pipe.send(("result", function(*args, progress=report, **kwargs)))
    except (EOFError, ConnectionError):
        pass  # The program that asked has gone.
    except Exception as error:
        pipe.send(("error", _as_flinders_error(error)))


def _as_flinders_error(error: Exception) -> FlindersError:
    if isinstance(error, FlindersError):
        return error
    if isinstance(error, OSError) and error.filename:
        return FlindersError(f"{error.filename}: {error.strerror}")
    failure = FlindersError(f"The computation failed, which is a fault in Flinders: {error!r}")
    failure.add_note("".join(traceback.format_exception(error)))
    return failure
