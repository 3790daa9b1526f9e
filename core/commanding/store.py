"""What the command desk must keep through a crash. Each call is durable when it returns, or raises `FlindersError`."""

from collections.abc import Sequence
from typing import Protocol

from .record import CommandRecord


class Counter(Protocol):
    def take(self, above: int, greatest_step: int) -> int:
        """A number greater than any that was ever taken, and than `above` unless that is implausibly far ahead."""


class QueueStore(Protocol):
    def load(self) -> list[tuple[CommandRecord, bool]]:
        """The queue in order, and for each command whether it had been claimed."""

    def put(self, record: CommandRecord) -> None:
        """Adds a command at the end."""

    def update(self, record: CommandRecord) -> None:
        """Changes a command, if it is still there."""

    def reorder(self, ids: Sequence[str]) -> None: ...

    def claim(self, record_id: str) -> bool:
        """True once at most for each command, whoever asks: the right to send it."""

    def remove(self, record_id: str) -> None: ...


class UnsavedQueue:
    """The store of a queue that ends with its station. A rehearsal's commands must never meet a real link."""

    def load(self) -> list[tuple[CommandRecord, bool]]:
        return []

    def put(self, record: CommandRecord) -> None:
        return

    def update(self, record: CommandRecord) -> None:
        return

    def reorder(self, ids: Sequence[str]) -> None:
        return

    def claim(self, record_id: str) -> bool:
        return True

    def remove(self, record_id: str) -> None:
        return
