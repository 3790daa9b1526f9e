"""Packets lost, as the CCSDS sequence count of each APID shows them."""

import numpy as np

from ..protocol import ccsds
from ..protocol.ccsds import COUNT_MODULUS, IDLE_APID
from ..protocol.frames import Frames

_NEW_PASS_S = 300.0
_FURTHEST_BEHIND = 1024
_REMEMBERED_GAPS = 256


class SequenceCounter:
    """A packet that comes late is taken off the loss. Leaps between passes, and restarts, are no loss."""

    def __init__(self) -> None:
        self.gaps = 0
        self.lost = 0
        self._streams: dict[int, _Stream] = {}

    def count(self, packets: Frames) -> None:
        """`packets` are sound CCSDS packets, in order of arrival."""
        apids, counts = ccsds.apids(packets), ccsds.sequence_counts(packets)
        for apid in set(apids.tolist()) - {IDLE_APID}:
            chosen = apids == apid
            own, times_s = counts[chosen], packets.received_s[chosen]
            stream = self._streams.setdefault(apid, _Stream(int(own[0]) - 1, float(times_s[0])))
            if (np.diff(own, prepend=stream.last) % COUNT_MODULUS == 1).all():
                stream.last, stream.time_s = stream.last + len(own), float(times_s[-1])
                continue
            for count, time_s in zip(own.tolist(), times_s.tolist(), strict=True):
                self._follow(stream, count, time_s)

    def _follow(self, stream: "_Stream", count: int, time_s: float) -> None:
        ahead = (count - stream.last) % COUNT_MODULUS
        silence_s, stream.time_s = abs(time_s - stream.time_s), time_s
        if silence_s <= _NEW_PASS_S and ahead > COUNT_MODULUS // 2:
            if self._fills_gap(stream, number := stream.last + ahead - COUNT_MODULUS):
                return
            # One step back is a stray repeat. A second that follows from it shows that the count has restarted.
            was_stray, stream.stray = stream.stray, number
            if was_stray != number - 1:
                return
        if silence_s > _NEW_PASS_S or ahead > COUNT_MODULUS // 2:
            stream.gaps.clear()
        elif ahead > 1 and (count != 0 or ahead <= _FURTHEST_BEHIND):  # A long leap to 0 is a restart too.
            self.gaps += 1
            self.lost += ahead - 1
            stream.gaps[:] = [
                *stream.gaps[1 - _REMEMBERED_GAPS :],
                (range(stream.last + 1, stream.last + ahead), set()),
            ]
        stream.last += ahead

    def _fills_gap(self, stream: "_Stream", number: int) -> bool:
        for missing, filled in reversed(stream.gaps):
            if number in missing and number not in filled and stream.last - number <= _FURTHEST_BEHIND:
                filled.add(number)
                self.lost -= 1
                self.gaps -= len(filled) == len(missing)
                return True
        return False


class _Stream:
    """One APID. Its packets are numbered on past the wrap of the count."""

    def __init__(self, last: int, time_s: float) -> None:
        self.last = last
        self.time_s = time_s
        self.stray: int | None = None
        self.gaps: list[tuple[range, set[int]]] = []
