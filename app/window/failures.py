"""Keeps a failure in one part of the window from taking down the rest, which may be running a pass."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...core.errors import FlindersError

_log = logging.getLogger("flinders")


def explain(error: BaseException) -> str:
    """One sentence for the operator. The traceback of a fault in Flinders itself goes to the log."""
    if isinstance(error, FlindersError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    _log.error("unexpected failure", exc_info=error)
    return f"Flinders met an unexpected fault ({type(error).__name__}: {error})."


@contextmanager
def contained(report: Callable[[str], object]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        report(explain(error))
