"""What happened, for the operator's event list and the archive."""

import threading
from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import Literal, NamedTuple

Severity = Literal["info", "warning", "critical"]


class Event(NamedTuple):
    """One line of the event log."""

    time_s: float
    severity: Severity
    source: str
    message: str


class EventLog:
    """The latest events, in the order in which they were logged; safe to use from any thread."""

    def __init__(self, events: Iterable[Event] = (), capacity: int = 10_000) -> None:
        self._lock = threading.Lock()
        self._events = deque(events, capacity)
        self.revision = len(self._events)

    def add(self, event: Event) -> None:
        with self._lock:
            self._events.append(event)
            self.revision += 1

    def replace(self, events: Iterable[Event]) -> None:
        """For replay, in which the past changes with each seek."""
        with self._lock:
            self._events = deque(events, self._events.maxlen)
            self.revision += 1

    def events(self) -> list[Event]:
        """Oldest first. Ask again when `revision` has changed."""
        with self._lock:
            return list(self._events)

    def since(self, revision: int) -> tuple[list[Event], int]:
        """The events added after the log had that revision, and its revision now."""
        with self._lock:
            return list(islice(reversed(self._events), self.revision - revision))[::-1], self.revision

    def __len__(self) -> int:
        return len(self._events)
