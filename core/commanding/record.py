"""One command's request and fate, in the form that the queue and the archive store."""

import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import StrEnum
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from .stages import Stage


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
    """`settled` means that the station has stopped waiting, so `stage` is the outcome; a late answer may better it."""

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

    def changed(self, **changes: Any) -> "CommandRecord":
        return self.model_copy(update=changes)


def _shown(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def history_from(journal: Iterable[tuple[float, Mapping[str, Any]]]) -> list[CommandRecord]:
    """Each command as it last stood, from an archive's journal, which has an entry for every change."""
    history: dict[str, CommandRecord] = {}
    for _, entry in journal:
        with suppress(ValidationError):
            record = CommandRecord.model_validate(entry)
            before = history.get(record.id)
            # After a crash the queue knows that a command was leaving, but only the journal knows when and as what.
            if before and record.stage is Stage.UNKNOWN and record.sent_s is None:
                record = before.changed(stage=record.stage, settled=record.settled, detail=record.detail)
            history[record.id] = record
    return list(history.values())
