"""The command desk: the queue, and the decision of what goes when."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from ..dictionary.commands import check_arguments, encode_command
from ..errors import FlindersError, InputError
from ..mission.pipeline import Decoded
from ..protocol.frames import Frames
from ..telemetry.events import Event
from .conditions import Obstacle, raw_names
from .history import History
from .queue import Queue
from .record import CommandRecord, CommandRequest, Predecessor, Release
from .stack import Step, find_command, furthest_stage
from .stages import Stage
from .store import Counter, QueueStore
from .transmitter import Transmitter, Uplink
from .verification import Verifier


class NeedsConfirmation(FlindersError):
    """The request has a hazardous command in it. Ask the operator, then repeat it with `confirmed=True`."""


class CommandDesk:
    """One thread calls `step`, which alone touches the link and the archive. Any thread may call the rest."""

    def __init__(
        self,
        station: Uplink,
        counter: Counter,
        store: QueueStore,
        key: Callable[[], bytes | None] = lambda: None,
        elapsed_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.station = station
        self.passes: Sequence[tuple[float, float]] = ()
        self._history = History(station.now_s, station.log)
        self._lock = self._history.changed
        self._verifier = Verifier(self._history, elapsed_s)
        self._transmitter = Transmitter(station, self._history, self._verifier, counter, key)
        self._queue = Queue(self._history, store, elapsed_s)
        self._held_by = ("", "")
        self._raw_names = (station.mission, raw_names(station.mission.dictionary.commands.values()))

    @property
    def revision(self) -> int:
        return self._history.revision

    @property
    def transmit_link(self) -> str | None:
        return self._transmitter.link

    @property
    def read_only(self) -> str | None:
        """Why this station may only look at the queue, or None if it owns it."""
        return None

    @property
    def is_rehearsal(self) -> bool:
        """Whether the spacecraft is a simulated one."""
        return self.station.status().kind == "SIMULATION"

    @property
    def queued_count(self) -> int:
        return len(self.queued())

    def due(self) -> list[CommandRecord]:
        """The queued commands that would start to go if transmit were on now."""
        with self._lock:
            risen = any(aos_s <= self.station.now_s() < los_s for aos_s, los_s in self.passes)
            return [record for record in self._queue.due() if risen or record.release is not Release.RISE]

    def is_hazardous(self, record: CommandRecord) -> bool:
        command = self.station.mission.dictionary.commands.get(record.name)
        return bool(command and command.hazardous)

    def history(self) -> list[CommandRecord]:
        """The commands of earlier runs and of this one, oldest first."""
        return self.records()

    def enqueue_many(
        self, requests: Sequence[CommandRequest], release: Release = Release.HAND, *, confirmed: bool = False
    ) -> list[CommandRecord]:
        """Queues all of them, or raises and queues none."""
        return [self.enqueue(*each[:2], release, confirmed=confirmed, expires_s=each.expires_s) for each in requests]

    def cancel_many(self, record_ids: Iterable[str]) -> None:
        for record_id in record_ids:
            self.cancel(record_id)

    def hold_many(self, record_ids: Iterable[str]) -> None:
        for record_id in record_ids:
            self.release(record_id, Release.HAND)

    def enable_transmit(self, link: str | None) -> None:
        """Lets commands go on this link and no other. None turns transmit off, as it is at every start."""
        if link != self._transmitter.link:
            self._transmitter.link = link
            message = f"Transmit enabled on {link}." if link else "Transmit turned off."
            self.station.log(Event(self.station.now_s(), "info", "command", message))

    def record(self, record_id: str) -> CommandRecord:
        return self._history[record_id]

    def records(self) -> list[CommandRecord]:
        """The commands since the station started, oldest first, queued ones too."""
        return self._history.records()

    def queued(self) -> list[CommandRecord]:
        with self._lock:
            return self._queue.records()

    def obstacle(self, name: str, arguments: Mapping[str, object]) -> str | None:
        """Why this command would not go if it were sent now."""
        obstacle = self._transmitter.obstacle(name, arguments)
        return str(obstacle) if obstacle else None

    def check(self, name: str, arguments: Mapping[str, object], *, confirmed: bool = False) -> None:
        """Raises what `send` would raise, and does nothing else."""
        record = self._request(name, arguments)
        if not confirmed:
            self._refuse_hazards([record])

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
        record = self._request(name, arguments).changed(release=release, confirmed=confirmed, expires_s=expires_s)
        if expires_s is not None and not self.station.now_s() < expires_s < math.inf:
            raise InputError("the time at which it expires must be in the future.", name)
        if release is not Release.HAND and not confirmed:
            self._refuse_hazards([record])
        with self._lock:
            return self._queue.add(record)

    def enqueue_stack(self, steps: Sequence[Step]) -> list[CommandRecord]:
        """Queues the steps. Releasing the first starts them."""
        records: list[CommandRecord] = []
        after = None
        for step in steps:
            record = self._request(step.command, step.arguments)
            records.append(record.changed(release=Release.AFTER, after=after) if after else record)
            furthest = furthest_stage(self.station.mission, find_command(self.station.mission, step.command))
            after = Predecessor(id=record.id, stage=Stage(step.wait_for or furthest), delay_s=step.delay_s)
        with self._lock:
            return [self._queue.add(record) for record in records]

    def release(self, record_id: str, when: Release = Release.NOW, *, confirmed: bool = False) -> None:
        """Lets a queued command go now or at rise, or holds it again. Raises if it cannot go now; it stays."""
        with self._lock:
            chain = self._queue.chain(record_id)
            if when is not Release.HAND and not confirmed:
                self._refuse_hazards(record for record in chain if not record.confirmed)
            if when is Release.NOW and (obstacle := self.obstacle(chain[0].name, chain[0].arguments)):
                raise FlindersError(f"{chain[0].name} stays in the queue. {obstacle}")
            self._queue.release(chain, when, confirmed)

    def expire(self, record_id: str, expires_s: float | None) -> None:
        """Sets the time after which a queued command is dropped; None for never."""
        with self._lock:
            self._queue.change(record_id, expires_s=expires_s)

    def cancel(self, record_id: str) -> None:
        with self._lock:
            self._queue.cancel(record_id)

    def move(self, record_id: str, places: int) -> None:
        with self._lock:
            self._queue.move(record_id, places)

    def wait(self, record_id: str, timeout_s: float | None = None) -> CommandRecord:
        """The command once it has settled, or as it stands after `timeout_s`."""
        with self._lock:
            self._lock.wait_for(lambda: self._history[record_id].settled, timeout_s)
            return self._history[record_id]

    def wait_for_change(self, revision: int, timeout_s: float) -> None:
        with self._lock:
            self._lock.wait_for(lambda: self.revision != revision, timeout_s)

    def observe(self, frames: Frames, decoded: Decoded) -> None:
        mission = self.station.mission
        if mission is not self._raw_names[0]:
            self._raw_names = (mission, raw_names(mission.dictionary.commands.values()))
        with self._lock:
            for batch in decoded.batches:
                if batch.name not in mission.spec.time.stored_packets:
                    for name in self._raw_names[1] & batch.raw.keys():
                        self._transmitter.raw_values[name] = batch.raw[name][-1]
            self._verifier.observe(frames, decoded, mission)

    def step(self) -> None:
        """Settles what can be settled, and sends at most one command."""
        with self._lock:
            self._verifier.review(self.station.mission)
            self._queue.drop_dead(self.station.now_s())
            link, record = self._transmitter.link, self._next()
        if record and link:
            self._transmitter.send(record, link)
            self._queue.forget(record)
        self._write_journal()

    def close(self) -> None:
        with self._lock:
            self._verifier.abandon()
            self._queue.close()
        self._write_journal()

    def _next(self) -> CommandRecord | None:
        now_s = self.station.now_s()
        # Commands that wait for rise go in order and one at a time: most radios cannot hear while they transmit.
        risen = any(aos_s <= now_s < los_s for aos_s, los_s in self.passes) and not self._verifier.awaits_answer()
        for record in self._queue.due():
            if record.release is Release.RISE and not risen:
                continue
            obstacle = self._transmitter.obstacle(record.name, record.arguments) or self._unconfirmed(record)
            if obstacle is None:
                if self._queue.claim(record):
                    return record
            elif record.release is Release.RISE:
                risen = False
                # Each change of the detail is archived, so new figures alone are not one.
                if self._held_by != (record.id, obstacle.cause) or not record.detail:
                    self._held_by = (record.id, obstacle.cause)
                    self._history.note(record.id, detail=str(obstacle))
            else:
                self._queue.drop(record, str(obstacle))
        return None

    def _request(self, name: str, arguments: Mapping[str, object]) -> CommandRecord:
        command = find_command(self.station.mission, name)
        encode_command(command, arguments)
        checked = {key: _storable(value) for key, value in check_arguments(command, arguments).items()}
        return CommandRecord(name=name, arguments=checked, queued_s=self.station.now_s())

    def _unconfirmed(self, record: CommandRecord) -> Obstacle | None:
        """The mission file may have made a command hazardous since it was queued."""
        hazardous = find_command(self.station.mission, record.name).hazardous
        return Obstacle("It is hazardous, and has not been confirmed.") if hazardous and not record.confirmed else None

    def _refuse_hazards(self, records: Iterable[CommandRecord]) -> None:
        commands = [(record, find_command(self.station.mission, record.name)) for record in records]
        hazards = [
            f"{record.text} is hazardous. {command.hazard}".strip() for record, command in commands if command.hazardous
        ]
        if hazards:
            raise NeedsConfirmation("\n".join(hazards))

    def _write_journal(self) -> None:
        # The station raises its own alarm for an archive that cannot be written, and the entries are kept meanwhile.
        with suppress(FlindersError, OSError):
            self._history.write(self.station.record_command)


def _storable(value: object) -> object:
    if isinstance(value, list):
        return [_storable(item) for item in value]
    return value.hex() if isinstance(value, bytes) else value
