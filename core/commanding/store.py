"""What the command desk must keep through a crash. Each call is durable when it returns, or raises `FlindersError`."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from .record import CommandRecord


class Counter(Protocol):
    """The source of a mission's command counters."""

    def take(self, above: int, greatest_step: int) -> int:
        """A number greater than any that was ever taken, and than `above` unless that is implausibly far ahead."""


class QueueStore(Protocol):
    """A change to several commands is made to all of them or to none."""

    def own(self) -> bool:
        """Takes the queue for this station until `disown` or its death. False while another station has it."""

    def disown(self) -> None: ...

    def load(self) -> list[tuple[CommandRecord, bool]]:
        """The queue in order, and for each command whether it had been claimed."""

    def put(self, *records: CommandRecord) -> None:
        """Adds commands at the end."""

    def update(self, *records: CommandRecord) -> None:
        """Changes those of the commands that are still there."""

    def reorder(self, ids: Sequence[str]) -> None: ...

    def claim(self, record_id: str) -> bool:
        """True once at most for each command, whoever asks: the right to send it."""

    def remove(self, *record_ids: str) -> None: ...


class HistoryStore(Protocol):
    """Commands of earlier runs."""

    def past(self) -> list[CommandRecord]:
        """The latest commands to have left any station's queue, oldest first, each as it last stood."""

    def remember(self, records: Sequence[CommandRecord]) -> None:
        """Adds commands, or brings them up to date. It does not wait for a busy disk."""


class UnsavedQueue:
    """The store of a queue that ends with its station."""

    def own(self) -> bool:
        return True

    def disown(self) -> None:
        return

    def load(self) -> list[tuple[CommandRecord, bool]]:
        return []

    def put(self, *records: CommandRecord) -> None:
        return

    def update(self, *records: CommandRecord) -> None:
        return

    def reorder(self, ids: Sequence[str]) -> None:
        return

    def claim(self, record_id: str) -> bool:
        return True

    def remove(self, *record_ids: str) -> None:
        return


class DeskStores(NamedTuple):
    """All that is kept for one mission in flight, or for its rehearsals."""

    counter: Counter
    queue: QueueStore
    history: HistoryStore | None = None
