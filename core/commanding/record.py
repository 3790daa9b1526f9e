"""One command's request and fate, in the form that the queue and the archive store."""

import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import StrEnum
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from .stages import Stage

STOPPED_WHILE_SENDING = "The station stopped while sending it: it may or may not have run."


class QueueKind(StrEnum):
    """Whether commands are for the spacecraft or for a simulator. The two never share a queue or a counter."""

    FLIGHT = "flight"
    REHEARSAL = "rehearsal"


class Release(StrEnum):
    """What lets a queued command go."""

    NOW = "now"
    HAND = "by hand"
    RISE = "at rise"
    AFTER = "after previous"  # A step of a stack.


class CommandRequest(NamedTuple):
    """A command that the operator asks for. If it is still queued at `expires_s`, it is dropped."""

    name: str
    arguments: Mapping[str, object]
    expires_s: float | None = None


class Predecessor(BaseModel):
    """A step of a stack goes `delay_s` after the command `id` has reached `stage`."""

    model_config = ConfigDict(frozen=True)

    id: str
    stage: Stage
    delay_s: float = 0.0


class CommandRecord(BaseModel):
    """`settled` means that the station has stopped waiting, so `stage` is the outcome; a late answer may better it.

    `confirmed_for` is the fingerprint of the hazard that the operator confirmed. `queue` is None in a record from a
    version that did not keep flight and rehearsal apart.
    """

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    name: str
    arguments: dict[str, Any] = {}
    stage: Stage = Stage.QUEUED
    settled: bool = False
    detail: str = ""
    release: Release = Release.HAND
    after: Predecessor | None = None
    confirmed: bool = False
    confirmed_for: str = ""
    queue: QueueKind | None = None
    queued_s: float
    expires_s: float | None = None
    sent_s: float | None = None
    link: str = ""
    counter: int | None = None
    frame_hex: str = ""

    @property
    def text(self) -> str:
        """As it would be typed: `set_wheel speed_rpm=-2700`."""
        return " ".join([self.name, *(f"{name}={_shown(value)}" for name, value in self.arguments.items())])

    @property
    def time_s(self) -> float:
        return self.queued_s if self.sent_s is None else self.sent_s

    def has_expired(self, now_s: float) -> bool:
        return self.expires_s is not None and now_s >= self.expires_s

    def lost(self, detail: str) -> "CommandRecord":
        """The command with an outcome that can no longer be learnt."""
        return self.changed(stage=Stage.UNKNOWN, settled=True, detail=detail)

    def changed(self, **changes: Any) -> "CommandRecord":
        return self.model_copy(update=changes)


def _shown(value: object) -> str:
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def history_from(journal: Iterable[tuple[float, Mapping[str, Any]]]) -> list[CommandRecord]:
    """Each command as it last stood, from an archive's journal, which has an entry for every change."""
    records = []
    for _, entry in journal:
        with suppress(ValidationError):
            records.append(CommandRecord.model_validate(entry))
    return latest_of(records)


def latest_of(records: Iterable[CommandRecord]) -> list[CommandRecord]:
    """Each command's last record, in the order of their first."""
    latest: dict[str, CommandRecord] = {}
    for record in records:
        before = latest.get(record.id)
        # After a crash the queue knows that a command was leaving, but only the journal knows when and as what.
        if before and record.stage is Stage.UNKNOWN and record.sent_s is None:
            latest[record.id] = before if before.settled else before.lost(record.detail)
        else:
            latest[record.id] = record
    return list(latest.values())
