"""The commands that have not gone yet, in order, and their copy on the disk."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..errors import FlindersError
from .history import CommandHistory
from .record import STOPPED_WHILE_SENDING, CommandRecord, QueueKind, Release
from .stages import Stage, has_reached
from .store import QueueStore, UnsavedQueue

MOST_QUEUED = 5000
EXPIRED = "It expired in the queue."

_OWNED_ELSEWHERE = "Another station owns this mission's queue. Command from that one, or close it."
_UNCONFIRMED: dict[str, Any] = {"confirmed": False, "confirmed_for": ""}
_HELD = {"release": Release.HAND, "after": None, **_UNCONFIRMED}


class Queue:
    """One thread at a time may change it. Any may call `records`, which never waits for the disk.

    The disk changes first, so that a restart cannot undo what the operator was told. `read_only` says why this station
    may only look at the queue, and is None while it is the owner.
    """

    def __init__(self, history: CommandHistory, elapsed_s: Callable[[], float]) -> None:
        self.kind = QueueKind.FLIGHT
        self.read_only: str | None = None
        self._history = history
        self._elapsed_s = elapsed_s
        self._store: QueueStore = UnsavedQueue()
        self._ids: tuple[str, ...] = ()
        self._watched: list[CommandRecord] = []
        self._stored: set[str] = set()
        self._restored: set[str] = set()
        self._ready_at_s: dict[str, float] = {}

    def __len__(self) -> int:
        return len(self._ids) + len(self._watched)

    def records(self) -> list[CommandRecord]:
        """In order; another station's, if that owns the queue."""
        with self._history.changed:
            return [*self._watched, *(self._history[record_id] for record_id in self._ids)]

    def open(self, kind: QueueKind, store: QueueStore) -> None:
        """Takes up the queue in a store, as its owner if no other station is."""
        self.kind, self._store, self.read_only = kind, store, _OWNED_ELSEWHERE
        self.refresh()

    def refresh(self) -> None:
        """While another station owns the queue, reads it again; and takes it over once that station has gone."""
        if self._store.own():
            self._restore()
            self.read_only, watched = None, []
        else:
            watched = [record for record, claimed in self._store.load() if not claimed]
        if watched != self._watched or not self.read_only:
            self._watched = watched
            self._history.touch()

    def become_rehearsal(self, store: QueueStore) -> None:
        """The spacecraft has proved to be a simulator, so what was queued in this run was never meant for flight."""
        own = [self._history[record_id] for record_id in self._ids]
        moved = [record for record in own if record.id not in self._restored]
        self._remove_from_disk([record.id for record in moved])
        self._store.disown()
        with self._history.changed:
            self._history.discard(self._restored.intersection(self._ids))
            self._ids, self._watched = (), []
        try:
            self.open(QueueKind.REHEARSAL, store)
            if moved:
                self.add(moved)
        except FlindersError as error:
            self._leave({record.id: str(error) for record in moved})

    def add(self, records: Sequence[CommandRecord]) -> list[CommandRecord]:
        """Queues all of the commands, or raises and queues none."""
        self._require()
        if len(records) > (room := MOST_QUEUED - len(self._ids)):
            raise FlindersError(
                f"The queue is full: it holds {MOST_QUEUED:,} commands, and has room for {room:,}. Nothing was queued."
            )
        records = [record.changed(queue=self.kind) for record in records]
        # "Now" does not outlive the station, and nor does the rest of a stack that starts now.
        if records and records[0].release is not Release.NOW:
            self._store.put(*records)
            self._stored.update(record.id for record in records)
        with self._history.changed:
            self._ids += tuple(self._history.add(record).id for record in records)
        return records

    def chain(self, *record_ids: str) -> list[CommandRecord]:
        """The commands, each with the steps of its stack that follow it."""
        self._require(*record_ids)
        follower = {record.after.id: record for record in self.records() if record.after}
        chain: dict[str, CommandRecord] = {}
        for record_id in record_ids:
            record: CommandRecord | None = self._history[record_id]
            while record and record.id not in chain:
                chain[record.id] = record
                record = follower.get(record.id)
        return list(chain.values())

    def release(self, chain: Sequence[CommandRecord], when: Release) -> None:
        """Keeps the chain's confirmations. Releasing a later step of a stack cuts it loose from those before it."""
        changes: dict[str, dict[str, Any]] = {
            record.id: {"confirmed": record.confirmed, "confirmed_for": record.confirmed_for} for record in chain
        }
        changes[chain[0].id] |= {"release": when, "after": None, "detail": ""}
        self.change(changes)

    def hold(self, record_ids: Sequence[str]) -> None:
        """Keeps commands for release by hand, and withdraws their confirmations. A stack stays a stack.

        They are held even if the disk cannot be told, though this then raises.
        """
        chain = self.chain(*record_ids)
        within = {record.id for record in chain}
        changes = {
            record.id: _UNCONFIRMED if record.after and record.after.id in within else _HELD | {"detail": ""}
            for record in chain
        }
        self._note(changes)
        self.change(changes)

    def change(self, changes: Mapping[str, Mapping[str, Any]]) -> None:
        """Gives new values to the fields of commands, by their ids."""
        self._require(*changes)
        if stored := [self._history[key].changed(**changes[key]) for key in changes if key in self._stored]:
            self._store.update(*stored)
        self._note(changes)

    def move(self, record_id: str, places: int) -> None:
        self._require(record_id)
        ids = [other for other in self._ids if other != record_id]
        ids.insert(max(self._ids.index(record_id) + places, 0), record_id)
        self._store.reorder(ids)
        self._ids = tuple(ids)
        self._history.touch()

    def cancel(self, record_ids: Sequence[str]) -> None:
        """Raises if the disk's copies cannot be removed; the commands are then held."""
        self._require(*record_ids)
        self.drop(dict.fromkeys(record_ids, "Cancelled."))

    def drop(self, reasons: Mapping[str, str]) -> None:
        """Ends commands as not sent. If the disk keeps them, they would be back at a restart: it holds and raises."""
        try:
            self._remove_from_disk(reasons)
        except FlindersError as error:
            self._note({key: _HELD | {"detail": f"Held, as it could not be removed: {error}"} for key in reasons})
            raise
        self._leave(reasons)

    def drop_dead(self, now_s: float) -> None:
        """Drops what has expired, and what is left of each stack that has stopped."""
        while not self.read_only:
            reasons = {
                record.id: reason
                for record in self.records()
                if (reason := EXPIRED if record.has_expired(now_s) else self.stack_stopped(record))
            }
            if not reasons:
                return
            for record in self.chain(*reasons):
                if record.after and record.id not in reasons:
                    before = self._history[record.after.id]
                    reasons[record.id] = f"The stack stopped: {before.name} was not {record.after.stage}."
            self.drop(reasons)

    def stack_stopped(self, record: CommandRecord) -> str | None:
        """Why a step of a stack can never go, if the one before it has fallen short."""
        if record.after is None:
            return None
        before = self._history[record.after.id]
        if before.settled and not has_reached(before.stage, record.after.stage):
            return f"The stack stopped: {before.name} was not {record.after.stage}."
        return None

    def due(self) -> Iterator[CommandRecord]:
        """In order, those that wait for nothing but a pass."""
        for record in () if self.read_only else self.records():
            if record.release in (Release.NOW, Release.RISE):
                yield record
            elif record.after and has_reached(self._history[record.after.id].stage, record.after.stage):
                ready_at_s = self._ready_at_s.setdefault(record.id, self._elapsed_s() + record.after.delay_s)
                if self._elapsed_s() >= ready_at_s:
                    yield record

    def claim(self, record: CommandRecord) -> bool:
        """Takes a command out to be sent, or returns False. A crash from here on leaves it unknown, never queued."""
        try:
            ours = record.id not in self._stored or self._store.claim(record.id)
        except FlindersError as error:
            held = {} if record.release is Release.RISE else _HELD
            self._history.note(record.id, **held, detail=f"It stays in the queue: {error}")
            return False
        self._ids = tuple(other for other in self._ids if other != record.id)
        self._ready_at_s.pop(record.id, None)
        if not ours:  # An earlier version of Flinders shares the queue without owning it.
            self._history.add(record.lost("Another station has taken it from the queue: it may or may not have run."))
        return ours

    def forget(self, record: CommandRecord) -> None:
        """Removes a claimed command from the disk, if the disk allows."""
        with suppress(FlindersError):
            self._remove_from_disk([record.id])

    def close(self) -> None:
        """Gives up the queue. What is not on the disk ends as not sent."""
        saved = set() if isinstance(self._store, UnsavedQueue) else self._stored
        self._leave({key: "The station closed first." for key in self._ids if key not in saved})
        self.read_only = "The station has closed."
        self._store.disown()

    def _require(self, *record_ids: str) -> None:
        if self.read_only:
            raise FlindersError(self.read_only)
        if not set(self._ids).issuperset(record_ids):
            raise FlindersError("That command is no longer in the queue.")

    def _note(self, changes: Mapping[str, Mapping[str, Any]]) -> None:
        for record_id, fields in changes.items():
            self._history.note(record_id, **fields)

    def _remove_from_disk(self, record_ids: Iterable[str]) -> None:
        if stored := self._stored.intersection(record_ids):
            self._store.remove(*stored)
            self._stored -= stored

    def _leave(self, reasons: Mapping[str, str]) -> None:
        self._ids = tuple(record_id for record_id in self._ids if record_id not in reasons)
        for record_id, reason in reasons.items():
            self._ready_at_s.pop(record_id, None)
            self._history.move(record_id, Stage.NOT_SENT, detail=reason)

    def _restore(self) -> None:
        stored = self._store.load()
        waiting = _as_restored([record for record, claimed in stored if not claimed])
        self._stored = {record.id for record, _ in stored}
        self._restored = set(self._stored)
        for record, claimed in stored:
            if claimed:
                self._history.add(record.lost(STOPPED_WHILE_SENDING))
                self.forget(record)
        with self._history.changed:
            self._watched = []
            self._ids = tuple(self._history.add(record.changed(queue=self.kind)).id for record in waiting)
        with suppress(FlindersError):  # The next owner would hold the same ones; this is for stations that look on.
            if waiting != [record for record, claimed in stored if not claimed]:
                self._store.update(*waiting)


def _as_restored(records: Sequence[CommandRecord]) -> list[CommandRecord]:
    """A queue as it comes back from the disk: nothing is confirmed, and what is in any doubt is held."""
    ids = {record.id for record in records}
    follower = {record.after.id: record for record in records if record.after}

    def was_confirmed(record: CommandRecord | None) -> bool:
        while record and not record.confirmed:
            record = follower.get(record.id)
        return record is not None

    def why_held(record: CommandRecord) -> str | None:
        if record.release is Release.HAND or (record.after and record.after.id in ids):
            return None
        if record.queue is None:
            return "Held, because an earlier version queued it, perhaps in a rehearsal."
        if record.release is not Release.RISE:
            return "Held, because the station stopped."
        return "Held, because a hazard must be confirmed again after a restart." if was_confirmed(record) else None

    return [
        record.changed(**_HELD, detail=why) if (why := why_held(record)) else record.changed(**_UNCONFIRMED)
        for record in records
    ]
