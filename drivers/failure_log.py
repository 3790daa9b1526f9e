"""The log file, which holds the traceback of every fault: caught or not, on any thread, and from Qt's slots."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ..core.failures import LOG, log_fault
from .files.home import data_folder

LARGEST_BYTES = 1_000_000
OLDER_FILES = 3
_REPEAT_S = 60.0


def log_path() -> Path:
    """The newest log. There is no such file until something has failed."""
    return data_folder() / "flinders.log"


def read_log() -> str:
    """The text of the newest log, which is empty if nothing has failed. Raises `OSError`."""
    return log_path().read_text("utf-8", "replace") if log_path().exists() else ""


class _LogFile(logging.Handler):
    """Opens the file for each entry, since several processes may share it and any of them may rotate it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._written_s: dict[str, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        from logging.handlers import RotatingFileHandler

        # A fault in a loop comes many times a second, and would soon push its own cause out of the log.
        text, now_s = self.format(record), time.monotonic()
        self._written_s = {each: at_s for each, at_s in self._written_s.items() if now_s - at_s < _REPEAT_S}
        if text in self._written_s:
            return
        self._written_s[text] = now_s
        layout = logging.Formatter("%(asctime)sZ %(levelname)s [%(threadName)s] %(message)s", "%Y-%m-%dT%H:%M:%S")
        layout.converter = time.gmtime
        try:
            file = RotatingFileHandler(log_path(), "a", LARGEST_BYTES, OLDER_FILES, "utf-8", errors="backslashreplace")
        except OSError as error:
            print(f"flinders: the log cannot be written ({error}).\n{text}", file=sys.stderr)
            return
        with closing(file):
            file.setFormatter(layout)
            file.emit(record)


@contextmanager
def logging_failures() -> Iterator[None]:
    """Within it, what is logged goes to the file, and so does every exception that nothing catches."""

    def in_slot(kind: object, error: BaseException, traceback: object) -> None:
        log_fault(error, "Uncaught exception")

    def elsewhere(event: Any) -> None:
        if event.exc_value is not None and not isinstance(event.exc_value, SystemExit):
            log_fault(event.exc_value, "Uncaught exception")

    handler, hooks = _LogFile(), (sys.excepthook, threading.excepthook, sys.unraisablehook)
    LOG.addHandler(handler)
    sys.excepthook, threading.excepthook, sys.unraisablehook = in_slot, elsewhere, elsewhere
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook, sys.unraisablehook = hooks
        LOG.removeHandler(handler)
