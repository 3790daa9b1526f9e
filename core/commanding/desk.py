"""The command desk: what the operator may ask of the queue, and the decision of what goes when."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from ..dictionary.encoding.commands import check_arguments, encode_command
from ..errors import FlindersError, InputError
from ..mission.pipeline import Decoded
from ..protocol.frames import Frames
from ..telemetry.events import Event
from .conditions import Obstacle
from .gate import Gate, Passes, Uplink, fingerprint
from .history import CommandHistory
from .queue import Queue
from .record import STOPPED_WHILE_SENDING, CommandRecord, CommandRequest, Predecessor, QueueKind, Release, latest_of
from .stack import Step, find_command, furthest_stage
from .stages import Stage
from .store import Counter, DeskStores, HistoryStore, QueueStore, UnsavedQueue
from .transmitter import Transmitter
from .verification import Verifier

_REFRESH_S = 0.5
_OWNER_REFRESH_S = 2.0
_LISTENING = Obstacle("Listening first, in case the link leads to a simulator.")


class NeedsConfirmation(FlindersError):
    """The request has a hazardous command in it. Ask the operator, then repeat it with `confirmed=True`."""


class CommandDesk:
    """One thread calls `step`, which alone touches the link and the archive. Any thread may call the rest.

    `counter`, `store` and `past` are those of flight; `rehearsal` takes their place once the station knows that its
    spacecraft is simulated. `archived` are the commands of earlier runs that the station's archive holds.
    """

    def __init__(
        self,
        station: Uplink,
        counter: Counter,
        store: QueueStore,
        key: Callable[[], bytes | None] = lambda: None,
        elapsed_s: Callable[[], float] = time.monotonic,
        *,
        past: HistoryStore | None = None,
        rehearsal: DeskStores | None = None,
        archived: Sequence[CommandRecord] = (),
    ) -> None:
        self.station = station
        self.is_listening = False
        """While set, nothing goes at rise: the link is too new to have shown whether it leads to a simulator."""
        self._elapsed_s = elapsed_s
        self._history = CommandHistory(station.now_s, station.log)
        self._verifier = Verifier(self._history, elapsed_s)
        self._queue = Queue(self._history, elapsed_s)
        self._gate = Gate(station, self._history, self._verifier, self._queue)
        self._transmitter = Transmitter(station, self._history, self._gate, key)
        # Held while the queue's store is written, so neither telemetry nor the transmit switch may wait for it.
        self._editing = threading.RLock()
        self._held_by = ("", "")
        self._archive_obstacle: Obstacle | None = None
        self._refreshed_s = elapsed_s()
        self._closed = False
        self._archived = archived
        self._rehearsal = rehearsal or DeskStores(counter, UnsavedQueue())
        simulated = station.status().kind == "SIMULATION"
        self._stores = self._rehearsal if simulated else DeskStores(counter, store, past)
        try:
            self._queue.open(QueueKind.REHEARSAL if simulated else QueueKind.FLIGHT, self._stores.queue)
        except FlindersError:
            self._stores.queue.disown()
            raise
        self._past: list[CommandRecord] = []
        self._earlier: list[CommandRecord] = []
        self._left_behind: set[str] = set()
        self._recall(afresh=True)

    @property
    def revision(self) -> int:
        """Grows with every change that a panel might show."""
        return self._history.revision

    @property
    def transmit_link(self) -> str | None:
        return self._gate.link

    @property
    def read_only(self) -> str | None:
        """Why this station may only look at the queue, or None if it owns it."""
        return self._queue.read_only

    @property
    def is_rehearsal(self) -> bool:
        """Whether the spacecraft is a simulated one."""
        return self._queue.kind is QueueKind.REHEARSAL

    @property
    def queued_count(self) -> int:
        return len(self._queue)

    @property
    def passes(self) -> Passes:
        """Rise and set times. Set them, or give `follow_passes` a way to find them."""
        return self._gate.find_passes(self.station.now_s())

    @passes.setter
    def passes(self, passes: Passes) -> None:
        self.follow_passes(lambda now_s: passes)

    def follow_passes(self, find: Callable[[float], Passes]) -> None:
        """`find` gives the passes about a time. The desk asks it afresh, on its own thread."""
        self._gate.find_passes = find

    def enable_transmit(self, link: str | None) -> None:
        """Lets commands go on this link and no other. None turns transmit off, as it is at every start."""
        if link != self._gate.link:
            self._gate.switch(link)
            self._history.touch()
            self._say(f"Transmit enabled on {link}." if link else "Transmit turned off.")

    def record(self, record_id: str) -> CommandRecord:
        """A command as it now stands. Raises KeyError for an id that is not known."""
        return self._history.get(record_id) or {each.id: each for each in (*self._earlier, *self.queued())}[record_id]

    def records(self) -> list[CommandRecord]:
        """The commands since the station started, oldest first, queued ones too."""
        return self._history.records()

    def history(self) -> list[CommandRecord]:
        """The commands of earlier runs, of other stations and scripts, and of this run."""
        return latest_of([*self._earlier, *self.records()])

    def queued(self) -> list[CommandRecord]:
        return self._queue.records()

    def due(self) -> list[CommandRecord]:
        """The queued commands that would start to go if transmit were on now, with the rest of their stacks."""
        records, risen = self.queued(), self._gate.is_risen()
        by_id = {record.id: record for record in records}
        goes: dict[str, bool] = {}
        for record in records:
            first = record
            while first.id not in goes and first.after and first.after.id in by_id:
                first = by_id[first.after.id]
            is_released = risen if first.release is Release.RISE else first.release is not Release.HAND
            goes[record.id] = goes.get(first.id, is_released)
        return [record for record in records if goes[record.id] and not record.has_expired(self.station.now_s())]

    def is_hazardous(self, record: CommandRecord) -> bool:
        command = self.station.mission.dictionary.commands.get(record.name)
        return bool(command and command.hazardous)

    def obstacle(self, name: str, arguments: Mapping[str, object]) -> str | None:
        """Why this command would not go if it were sent now."""
        obstacle = self._gate.request_obstacle(name, arguments)
        return str(obstacle) if obstacle else None

    def check(self, name: str, arguments: Mapping[str, object], *, confirmed: bool = False) -> None:
        """Raises what `send` would raise, and does nothing else."""
        self._confirm([self._request(CommandRequest(name, arguments))], confirmed)

    def send(self, name: str, arguments: Mapping[str, object], *, confirmed: bool = False) -> CommandRecord:
        """Returns at once. A command that cannot go now is recorded as not sent, and never goes later."""
        return self.enqueue(name, arguments, Release.NOW, confirmed=confirmed)

    def enqueue(
        self,
        name: str,
        arguments: Mapping[str, object],
        release: Release = Release.HAND,
        *,
        confirmed: bool = False,
        expires_s: float | None = None,
    ) -> CommandRecord:
        """Queues one command, as `enqueue_many` does."""
        return self.enqueue_many([CommandRequest(name, arguments, expires_s)], release, confirmed=confirmed)[0]

    def enqueue_many(
        self, requests: Sequence[CommandRequest], release: Release = Release.HAND, *, confirmed: bool = False
    ) -> list[CommandRecord]:
        """Queues all of them, or raises and queues none. A held hazard is confirmed only when it is released."""
        records = [self._request(request).changed(release=release) for request in requests]
        return self._add(records if release is Release.HAND else self._confirm(records, confirmed))

    def enqueue_stack(self, steps: Sequence[Step]) -> list[CommandRecord]:
        """Queues all of the steps, or raises and queues none. Releasing the first starts them."""
        records: list[CommandRecord] = []
        after = None
        for step in steps:
            record = self._request(CommandRequest(step.command, step.arguments))
            records.append(record.changed(release=Release.AFTER, after=after) if after else record)
            furthest = furthest_stage(self.station.mission, find_command(self.station.mission, step.command))
            after = Predecessor(id=record.id, stage=Stage(step.wait_for or furthest), delay_s=step.delay_s)
        return self._add(records)

    def release(self, record_id: str, when: Release = Release.NOW, *, confirmed: bool = False) -> None:
        """Lets a queued command go now or at rise, or holds it again. Raises if it cannot go now; it stays."""
        if when is Release.HAND:
            self.hold_many([record_id])
            return
        with self._editing:
            chain = self._confirm(self._queue.chain(record_id), confirmed)
            if when is Release.NOW and (obstacle := self.obstacle(chain[0].name, chain[0].arguments)):
                raise FlindersError(f"{chain[0].name} stays in the queue. {obstacle}")
            self._queue.release(chain, when)

    def hold_many(self, record_ids: Iterable[str]) -> None:
        """Keeps commands for release by hand; a hazard must then be confirmed again. Raises if one has gone already."""
        self._stop(self._queue.hold, record_ids)

    def cancel(self, record_id: str) -> None:
        self.cancel_many([record_id])

    def cancel_many(self, record_ids: Iterable[str]) -> None:
        """Takes commands out of the queue. Raises if one has gone already, once the others are cancelled."""
        self._stop(self._queue.cancel, record_ids)

    def expire(self, record_id: str, expires_s: float | None) -> None:
        """Sets the time after which a queued command is dropped; None for never."""
        if expires_s is not None and not math.isfinite(expires_s):
            raise InputError("the time at which it expires must be a date.")
        with self._editing:
            self._queue.change({record_id: {"expires_s": expires_s}})

    def move(self, record_id: str, places: int) -> None:
        """Moves a command down the queue, or up it if `places` is negative."""
        with self._editing:
            self._queue.move(record_id, places)

    def wait(self, record_id: str, timeout_s: float | None = None) -> CommandRecord:
        """The command once it has settled, or as it stands after `timeout_s` or when the desk closes."""
        with self._history.changed:
            self._history.changed.wait_for(lambda: self.record(record_id).settled or self._closed, timeout_s)
            return self.record(record_id)

    def wait_for_change(self, revision: int, timeout_s: float) -> None:
        with self._history.changed:
            self._history.changed.wait_for(lambda: self.revision != revision, timeout_s)

    def observe(self, frames: Frames, decoded: Decoded) -> None:
        """Takes each batch of frames, once the station's present values have it."""
        with self._history.changed:
            self._verifier.observe(frames, decoded, self.station.mission)

    def step(self) -> None:
        """Settles what can be settled, and sends at most one command."""
        with self._history.changed:
            self._verifier.review()
        record = None
        # A store that cannot be written leaves its commands in the queue, with the reason, for the next step.
        with self._editing:
            with suppress(FlindersError):
                self._follow_station()
                self._follow_others()
                self._queue.drop_dead(self.station.now_s())
            with suppress(FlindersError):
                record = self._claim_next()
            link, counter = self._gate.link or "", self._stores.counter
        if record:
            self._transmitter.send(record, link, counter)
            with self._editing:
                self._queue.forget(record)
        self._write_journal()

    def close(self) -> None:
        """Turns the switch off, settles what is unanswered as unknown, and gives up the queue."""
        self._gate.switch(None)
        with self._history.changed:
            self._verifier.abandon()
        with self._editing:
            with suppress(FlindersError):
                self._follow_station()
            self._queue.close()
        self._closed = True
        self._history.touch()
        self._write_journal()

    def _follow_station(self) -> None:
        if not (self.is_rehearsal or self._closed) and self.station.status().kind == "SIMULATION":
            self._queue.become_rehearsal(self._rehearsal.queue)
            self._stores = self._rehearsal
            self._past = []
            self._recall(afresh=True)
            self._say("The link leads to a simulator, so this is a rehearsal, with a queue and counter of its own.")

    def _follow_others(self) -> None:
        """Another station may own the queue, and scripts share the history whoever does."""
        was_read_only = self.read_only
        if self._closed or self._elapsed_s() < self._refreshed_s + (_REFRESH_S if was_read_only else _OWNER_REFRESH_S):
            return
        self._refreshed_s = self._elapsed_s()
        if was_read_only:
            self._queue.refresh()
        if took_over := was_read_only != self.read_only:
            self.enable_transmit(None)
            self._say("The other station has gone, and this one now owns the queue.")
        self._recall(afresh=took_over)

    def _recall(self, afresh: bool) -> None:
        """Reads the shared history. What is open when a station takes up the queue is unknown until it is settled."""
        past = self._past
        with suppress(FlindersError):
            past = self._stores.history.past() if self._stores.history else []
        if past == self._past and not afresh:
            return
        archived = [record for record in self._archived if record.queue in (None, self._queue.kind)]
        records = sorted(latest_of([*past, *archived]), key=lambda record: record.time_s)
        gone = [record for record in records if record.stage is not Stage.QUEUED]
        if afresh and not self.read_only:
            self._left_behind = {record.id for record in gone}
        self._past = past
        self._earlier = [_abandoned(record) if record.id in self._left_behind else record for record in gone]
        self._history.touch()

    def _claim_next(self) -> CommandRecord | None:
        # Commands that wait for rise go in order and one at a time: most radios cannot hear while they transmit.
        with self._history.changed:
            rise_is_free = not self._verifier.awaits_answer()
        rise_is_free = rise_is_free and self._gate.is_risen()
        for record in self._queue.due():
            if record.release is Release.RISE and not rise_is_free:
                continue
            obstacle = self._gate.obstacle(record) or self._transmitter.obstacle()
            if record.release is Release.RISE:  # Nobody may be there to see one after another come to nothing.
                obstacle = obstacle or self._archive_obstacle or (_LISTENING if self.is_listening else None)
            if obstacle is None:
                return record if self._queue.claim(record) else None
            if record.release is not Release.RISE:
                self._queue.drop({record.id: str(obstacle)})
                continue
            rise_is_free = False
            # Each change of the detail is archived, so new figures alone are not one.
            if self._held_by != (record.id, obstacle.cause) or not record.detail:
                self._held_by = (record.id, obstacle.cause)
                self._history.note(record.id, detail=str(obstacle))
        return None

    def _request(self, request: CommandRequest) -> CommandRecord:
        name, arguments, expires_s = request
        command, now_s = find_command(self.station.mission, name), self.station.now_s()
        encode_command(command, arguments)
        if expires_s is not None and not now_s < expires_s < math.inf:
            raise InputError("the time at which it expires must be in the future.", name)
        checked = {key: _storable(value) for key, value in check_arguments(command, arguments).items()}
        return CommandRecord(name=name, arguments=checked, queued_s=now_s, expires_s=expires_s)

    def _confirm(self, records: Sequence[CommandRecord], confirmed: bool) -> list[CommandRecord]:
        """The records with each hazard confirmed. Raises `NeedsConfirmation` if the operator has yet to say so."""
        mission = self.station.mission
        marks = {record.id: fingerprint(record, mission) for record in records if self.is_hazardous(record)}
        unconfirmed = [record for record in records if record.id in marks and record.confirmed_for != marks[record.id]]
        if unconfirmed and not confirmed:
            lines = (f"{each.text} is hazardous. {find_command(mission, each.name).hazard}" for each in unconfirmed)
            raise NeedsConfirmation("\n".join(line.strip() for line in lines))
        return [each.changed(confirmed=each.id in marks, confirmed_for=marks.get(each.id, "")) for each in records]

    def _add(self, records: Sequence[CommandRecord]) -> list[CommandRecord]:
        with self._editing:
            self._follow_station()
            return self._queue.add(records)

    def _stop(self, stop: Callable[[Sequence[str]], None], record_ids: Iterable[str]) -> None:
        """That one command has left must not let the others go too."""
        with self._editing:
            wanted, queued = dict.fromkeys(record_ids), {record.id for record in self.queued()}
            stop([record_id for record_id in wanted if record_id in queued])
        if gone := len(wanted.keys() - queued):
            which = (
                "That command is" if len(wanted) == 1 else f"{gone:,} of those commands {'are' if gone > 1 else 'is'}"
            )
            raise FlindersError(f"{which} no longer in the queue.")

    def _say(self, message: str) -> None:
        self.station.log(Event(self.station.now_s(), "info", "command", message))

    def _write_journal(self) -> None:
        # The station raises its own alarm for an archive that cannot be written, and the entries are kept meanwhile.
        try:
            self._history.write(self.station.record_command)
            self._archive_obstacle = None
        except (FlindersError, OSError) as error:
            self._archive_obstacle = Obstacle(str(error))
        with suppress(FlindersError):
            self._history.keep(self._stores.history)


def _abandoned(record: CommandRecord) -> CommandRecord:
    """A command of an earlier run, for whose answer no station waits any more."""
    if record.settled or record.stage is Stage.ACCEPTED:
        return record.changed(settled=True)
    return record.lost(STOPPED_WHILE_SENDING)


def _storable(value: object) -> object:
    if isinstance(value, list):
        return [_storable(item) for item in value]
    return value.hex() if isinstance(value, bytes) else value
