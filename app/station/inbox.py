"""Frames on their way from the links' threads to the station's."""

import threading

from ...core.protocol.frames import Frames

_MOST_BYTES = 4 << 20
_BYTES_A_FRAME = 64


def weight(frames: Frames) -> int:
    """About how much memory they hold, in bytes."""
    return len(frames.data) + _BYTES_A_FRAME * len(frames)


class Inbox:
    """It holds about an hour of a 9600 baud radio. Only a sender that outruns the computer is ever made to wait."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._batches: dict[str, list[Frames]] = {}
        self._bytes = 0
        self._woken = False

    def put(self, link: str, frames: Frames) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._bytes < _MOST_BYTES)
            self._batches.setdefault(link, []).append(frames)
            self._bytes += weight(frames)
            self._changed.notify_all()

    def wake(self) -> None:
        with self._changed:
            self._woken = True
            self._changed.notify_all()

    def take(self, timeout_s: float) -> dict[str, Frames]:
        """All that has come, by link."""
        with self._changed:
            self._changed.wait_for(lambda: self._batches or self._woken, timeout_s)
            batches, self._batches, self._bytes, self._woken = self._batches, {}, 0, False
            self._changed.notify_all()
        return {link: Frames.concatenate(frames) for link, frames in batches.items()}
