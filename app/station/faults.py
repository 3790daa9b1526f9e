"""The station's present problems. Each one's coming and going is an event."""

import math
import threading
import time
from collections.abc import Callable

from ...core.failures import log_fault
from ...core.telemetry.events import Severity

_PASSING_S = 30.0


class Faults:
    """Problems by key, for any thread. `log` is given the severity, source and message of each change."""

    def __init__(self, log: Callable[[Severity, str, str], None]) -> None:
        self._log = log
        self._lock = threading.Lock()
        self._faults: dict[str, tuple[str, float]] = {}

    def set(self, key: str, message: str, severity: Severity = "warning", passing: bool = False) -> None:
        """A `passing` fault is something that happened, rather than a state: it clears by itself."""
        with self._lock:
            is_news = self._current().get(key) != message
            self._faults[key] = message, time.monotonic() + _PASSING_S if passing else math.inf
        if is_news:
            self._log(severity, key.partition(":")[0], message)

    def failed(self, key: str, message: str, error: Exception, passing: bool = False) -> None:
        """A critical fault that an exception caused. Its traceback is logged, but not at each repeat."""
        if self.current().get(key) != message:
            log_fault(error, message)
        self.set(key, message, "critical", passing)

    def clear(self, key: str, message: str = "") -> None:
        """`message` is logged if there was such a fault."""
        with self._lock:
            was_set = self._faults.pop(key, None)
        if was_set and message:
            self._log("info", key.partition(":")[0], message)

    def hint(self, key: str, message: str) -> None:
        """Logs advice on something that may be no fault, and so raises none."""
        self._log("info", key.partition(":")[0], message)

    def current(self) -> dict[str, str]:
        with self._lock:
            return self._current()

    def _current(self) -> dict[str, str]:
        return {key: message for key, (message, until) in self._faults.items() if time.monotonic() < until}
