"""Notices that a mission's files have been edited."""

from collections.abc import Sequence
from pathlib import Path

_Stamps = list[tuple[int, int] | None]


class MissionWatch:
    """Polls, because editors save by replacing the file, which makes the system's own watchers lose it."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self._reported = self._seen = self._stamps()

    def changed(self) -> bool:
        """True once for each edit, when two looks in a row agree: a file still being written is not read."""
        before, self._seen = self._seen, self._stamps()
        if self._seen != before or self._seen == self._reported:
            return False
        self._reported = self._seen
        return True

    def _stamps(self) -> _Stamps:
        return [_stamp(path) for path in self._paths]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
