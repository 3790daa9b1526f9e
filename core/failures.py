"""Turns an exception into a sentence for the operator, and sends the traceback of a fault in Flinders to the log."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import FlindersError

LOG = logging.getLogger("flinders")


def is_fault(error: BaseException) -> bool:
    """Whether the blame lies with Flinders, and not with its input, a file or a connection."""
    return not isinstance(error, FlindersError | OSError)


def log_fault(error: BaseException, doing: str = "Unexpected fault") -> None:
    """Logs `error` with its traceback. Every handler that catches all exceptions and carries on calls this."""
    LOG.error(doing, exc_info=error)


def explain(error: BaseException) -> str:
    """Returns one sentence for the operator. A fault in Flinders itself is logged too."""
    if is_fault(error):
        log_fault(error)
        return f"Flinders met an unexpected fault ({type(error).__name__}: {error})."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error)


@contextmanager
def contained(report: Callable[[str], object], *, log_all: bool = False) -> Iterator[None]:
    """Gives `report` the explanation of any exception, so that one part cannot take down the rest during a pass.

    `log_all` is for work that should never fail, where even an error of input means that something was overlooked.
    """
    try:
        yield
    except Exception as error:
        if log_all and not is_fault(error):
            log_fault(error)
        report(explain(error))
