"""The commands that have not gone yet, in order, and their copy on the disk."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ..errors import FlindersError
from .history import History
from .record import CommandRecord, Release
from .stages import Stage, has_reached
from .store import QueueStore

MOST_QUEUED = 5000


class Queue:
    """Call it with the history's lock held."""

    def __init__(self, history: History, store: QueueStore, elapsed_s: Callable[[], float]) -> None:
        self._history = history
        self._store = store
        self._elapsed_s = elapsed_s
        self._ids: list[str] = []
        self._stored: set[str] = set()
        self._ready_at_s: dict[str, float] = {}
        self._restore()

    def records(self) -> list[CommandRecord]:
        return [self._history[record_id] for record_id in self._ids]

    def add(self, record: CommandRecord) -> CommandRecord:
        if len(self._ids) >= MOST_QUEUED:
            raise FlindersError(f"The queue is full: it holds {MOST_QUEUED:,} commands.")
        # "Now" does not outlive the station.
        if record.release is not Release.NOW:
            self._store.put(record)
            self._stored.add(record.id)
        self._ids.append(record.id)
        return self._history.add(record)

    def chain(self, record_id: str) -> list[CommandRecord]:
        """A command, and the steps of its stack that follow it."""
        self._require(record_id)
        follower = {record.after.id: record for record in self.records() if record.after}
        chain = [self._history[record_id]]
        while chain[-1].id in follower:
            chain.append(follower[chain[-1].id])
        return chain

    def release(self, chain: Sequence[CommandRecord], when: Release, confirmed: bool) -> None:
        """Releasing a later step of a stack cuts it loose from those before it."""
        for record in chain if confirmed else ():
            self.change(record.id, confirmed=True)
        self.change(chain[0].id, release=when, after=None, detail="")

    def change(self, record_id: str, **changes: object) -> None:
        self._require(record_id)
        if record_id in self._stored:
            self._store.update(self._history[record_id].changed(**changes))
        self._history.note(record_id, **changes)

    def move(self, record_id: str, places: int) -> None:
        self._require(record_id)
        ids = [other for other in self._ids if other != record_id]
        ids.insert(max(self._ids.index(record_id) + places, 0), record_id)
        self._store.reorder(ids)
        self._ids = ids
        self._history.revision += 1

    def due(self) -> Iterator[CommandRecord]:
        """In order, those that wait for nothing but a pass."""
        for record in self.records():
            if record.release in (Release.NOW, Release.RISE):
                yield record
            elif record.after and has_reached(self._history[record.after.id].stage, record.after.stage):
                ready_at_s = self._ready_at_s.setdefault(record.id, self._elapsed_s() + record.after.delay_s)
                if self._elapsed_s() >= ready_at_s:
                    yield record

    def drop_dead(self, now_s: float) -> None:
        for record in self.records():
            before = self._history[record.after.id] if record.after else None
            if record.expires_s is not None and now_s >= record.expires_s:
                self.drop(record, "It expired in the queue.")
            elif before and record.after and before.settled and not has_reached(before.stage, record.after.stage):
                self.drop(record, f"The stack stopped: {before.name} was not {record.after.stage}.")

    def cancel(self, record_id: str) -> None:
        """Raises if the disk's copy cannot be removed, for then the command would be back at the next start."""
        self._require(record_id)
        if record_id in self._stored:
            self._store.remove(record_id)
            self._stored.discard(record_id)
        self._leave(self._history[record_id], "Cancelled.")

    def claim(self, record: CommandRecord) -> bool:
        """Takes a command out to be sent. A crash from here on leaves it unknown, never queued."""
        try:
            if record.id in self._stored and not self._store.claim(record.id):
                self._stored.discard(record.id)
                self._leave(record, "Another station with the same queue has taken it.")
                return False
        except FlindersError as error:
            self._leave(record, str(error))
            return False
        self._ids.remove(record.id)
        return True

    def forget(self, record: CommandRecord) -> None:
        """Removes a command that has left the queue from the disk, if the disk allows."""
        if record.id in self._stored:
            self._stored.discard(record.id)
            with suppress(FlindersError):
                self._store.remove(record.id)

    def close(self) -> None:
        for record in self.records():
            if record.id not in self._stored:
                self._leave(record, "The station closed first.")

    def _require(self, record_id: str) -> None:
        if record_id not in self._ids:
            raise FlindersError("That command is no longer in the queue.")

    def drop(self, record: CommandRecord, reason: str) -> None:
        self.forget(record)
        self._leave(record, reason)

    def _leave(self, record: CommandRecord, reason: str) -> None:
        self._ids.remove(record.id)
        self._ready_at_s.pop(record.id, None)
        self._history.move(record.id, Stage.NOT_SENT, detail=reason)

    def _restore(self) -> None:
        stored = self._store.load()
        waiting = {record.id for record, claimed in stored if not claimed}
        for record, claimed in stored:
            self._stored.add(record.id)
            if claimed:
                detail = "The station stopped while sending it: it may or may not have run."
                self._history.add(record.changed(stage=Stage.UNKNOWN, detail=detail))
                self._history.note(record.id, settled=True)
                self.forget(record)
                continue
            if record.release is Release.NOW or (record.after and record.after.id not in waiting):
                record = record.changed(release=Release.HAND, after=None, detail="Held, because the station stopped.")
            self._ids.append(record.id)
            self._history.add(record)
