"""Every command since the station started, and the journal of its changes on the way to the archive."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..telemetry.events import Event
from .record import CommandRecord
from .stages import MOVES, OUTCOMES, SUCCESSES, Stage
from .store import HistoryStore

_KEPT = 20_000


class CommandHistory:
    """The one place where a command's stage changes. `changed` guards it, and is notified of each change."""

    def __init__(self, now_s: Callable[[], float], log: Callable[[Event], None]) -> None:
        self.changed = threading.Condition(threading.RLock())
        self.revision = 0
        self._now_s = now_s
        self._log = log
        self._records: dict[str, CommandRecord] = {}
        self._unwritten: deque[tuple[float, CommandRecord]] = deque(maxlen=5 * _KEPT)
        self._events: deque[Event] = deque()
        self._unkept: dict[str, CommandRecord] = {}

    def __getitem__(self, record_id: str) -> CommandRecord:
        return self._records[record_id]

    def get(self, record_id: str) -> CommandRecord | None:
        return self._records.get(record_id)

    def records(self) -> list[CommandRecord]:
        with self.changed:
            return list(self._records.values())

    def add(self, record: CommandRecord) -> CommandRecord:
        with self.changed:
            if len(self._records) >= _KEPT:
                self._make_room()
            if record.settled:
                self._announce(record)
            return self._put(record)

    def discard(self, record_ids: Iterable[str]) -> None:
        """Forgets queued commands that are no longer this station's concern."""
        with self.changed:
            for record_id in record_ids:
                del self._records[record_id]
            self.touch()

    def touch(self) -> None:
        """Tells those who watch that something has changed."""
        with self.changed:
            self.revision += 1
            self.changed.notify_all()

    def note(self, record_id: str, **changes: Any) -> CommandRecord:
        """Changes anything but the stage."""
        with self.changed:
            old = self._records[record_id]
            new = old.changed(**changes)
            if new.settled and not (old.settled and old.stage is new.stage):
                self._announce(new)
            return old if new == old else self._put(new)

    def move(self, record_id: str, stage: Stage, **changes: Any) -> bool:
        """False, with no change, where the table of stages has no such move."""
        with self.changed:
            if record_id not in self._records or stage not in MOVES[self._records[record_id].stage]:
                return False
            self.note(record_id, **{"stage": stage, "settled": stage in OUTCOMES, "detail": "", **changes})
            return True

    def write(self, journal: Callable[[float, Mapping[str, Any]], None]) -> None:
        """Passes on the changes so far, in order. What `journal` refuses is kept for the next call."""
        while self._events:
            self._log(self._events.popleft())
        while self._unwritten:
            time_s, record = self._unwritten[0]
            journal(time_s, record.model_dump(mode="json"))
            self._unwritten.popleft()

    def keep(self, store: HistoryStore | None) -> None:
        """Saves, for later runs, the commands that have left the queue. What `store` refuses is tried again."""
        with self.changed:
            records = list(self._unkept.values())
        if store and records:
            store.remember(records)
        with self.changed:
            for record in records:
                if self._unkept[record.id] is record:
                    del self._unkept[record.id]

    def _make_room(self) -> None:
        """Forgets the oldest tenth of the settled commands, but none that a step of a stack waits for."""
        awaited = {record.after.id for record in self._records.values() if record.after and not record.settled}
        spare = [key for key, record in self._records.items() if record.settled and key not in awaited]
        for key in spare[: _KEPT // 10]:
            del self._records[key]

    def _announce(self, record: CommandRecord) -> None:
        message = f"{record.text}: {record.stage}. {record.detail}".strip()
        self._events.append(
            Event(self._now_s(), "info" if record.stage in SUCCESSES else "warning", "command", message)
        )

    def _put(self, record: CommandRecord) -> CommandRecord:
        self._records[record.id] = record
        self._unwritten.append((self._now_s(), record))
        if record.stage is not Stage.QUEUED:
            self._unkept[record.id] = record
        self.touch()
        return record
