"""Copies of a frame heard within seconds count once. The same bytes at another time are another frame."""

import numpy as np

from ..arrays import Bools
from ..protocol.frames import Frames
from ..protocol.framing import Framing

WINDOW_S = 10.0
_REMEMBERED_FRAMES = 100_000
_REMEMBERED_REPEATS = 32

_Hearing = tuple[float, set[str | None]]


def link_of_recording(framing: Framing) -> str | None:
    """The `link` to give `DuplicateFinder.find` for the frames of a file.

    A transfer frame may rightly recur each time that its count wraps, and its count shows any true copy.
    """
    return "" if framing.transfer_layer else None


class DuplicateFinder:
    """Remembers a bounded number of frames, by their hashes."""

    def __init__(self) -> None:
        self._recent: dict[int, list[_Hearing]] = {}
        self._older: dict[int, list[_Hearing]] = {}
        self._added = 0

    def find(self, frames: Frames, link: str | None) -> Bools:
        """Marks the copies of what another link brought. What one link repeats, the spacecraft has repeated.

        `link` is None for a recording that mixes stations without naming them: then any close repeat is a copy.
        """
        copies = np.zeros(len(frames), np.bool_)
        for index, (key, time_s) in enumerate(zip(map(hash, frames), frames.received_s.tolist(), strict=True)):
            hearings = self._recent.get(key) or self._older.get(key) or []
            for heard_s, links in hearings:
                if abs(heard_s - time_s) <= WINDOW_S and (link is None or link not in links):
                    links.add(link)
                    copies[index] = True
                    break
            else:
                self._recent[key] = [*hearings[1 - _REMEMBERED_REPEATS :], (time_s, {link})]
                self._added += 1
                if self._added % (_REMEMBERED_FRAMES // 2) == 0:
                    self._older, self._recent = self._recent, {}
        return copies
