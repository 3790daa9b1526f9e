"""What has arrived: counts for each link and for all together, and the latest frames for the inspector."""

import threading
import time
from collections import defaultdict, deque
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Ints
from ...core.mission.pipeline import Decoded, Pipeline
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing, unwrap
from ...core.telemetry.duplicates import DuplicateFinder
from ...core.telemetry.sequence import SequenceCounter
from ...core.telemetry.status import FrameRecord
from ...drivers.archive.writer import Arrival
from .source import frame_records

_KEPT_FRAMES = 500


@dataclass
class LinkTally:
    frames: int = 0
    duplicates: int = 0
    sequence: SequenceCounter = field(default_factory=SequenceCounter)


class ReceptionTally:
    """Frames are numbered as the archive numbers them, after `last_number`."""

    def __init__(self, last_number: int) -> None:
        self.links: defaultdict[str, LinkTally] = defaultdict(LinkTally)
        self.total = LinkTally()
        self.rejected = 0
        self.clock_fallback = False
        self._last_number = last_number
        self._last_frame: float | None = None
        self._duplicates = DuplicateFinder()
        self._lock = threading.Lock()
        self._recent = {only: deque[tuple[int, float, str, bytes, bool]](maxlen=_KEPT_FRAMES) for only in (False, True)}

    @property
    def last_frame_age_s(self) -> float | None:
        return None if self._last_frame is None else time.monotonic() - self._last_frame

    def admit(self, link: str, frames: Frames, has_rivals: bool) -> Arrival:
        """Marks the frames that another link has already brought."""
        duplicate = self._duplicates.find(frames, link) if has_rivals else np.zeros(len(frames), np.bool_)
        return Arrival(frames, link, duplicate)

    def count(self, arrival: Arrival, decoded: Decoded, framing: Framing) -> None:
        """`decoded` is of the frames that are not duplicates."""
        frames, link, duplicate = arrival
        if framing.carries_ccsds:
            is_proven = not (decoded.rejections or duplicate.any())
            packets, reasons = unwrap(framing.model_copy(update={"checksum": None}) if is_proven else framing, frames)
            self.links[link].sequence.count(packets.take(reasons == 0))
            self.total.sequence.count(packets.take((reasons == 0) & ~duplicate))
        if len(timed := np.flatnonzero(~np.isnan(decoded.onboard_s) | decoded.clock_fallback)):
            self.clock_fallback = bool(decoded.clock_fallback[timed[-1]])
        if not frames.noise.all():
            self._last_frame = time.monotonic()
        originals = np.flatnonzero(~duplicate)
        self._keep(False, link, frames, originals)
        if decoded.rejections:
            self._keep(
                True, link, frames, originals[np.sort(np.concatenate([index for _, index in decoded.rejections]))]
            )
        self.rejected += decoded.rejected_count
        self._last_number += len(frames)
        for tally in (self.links[link], self.total):
            tally.duplicates += len(frames) - len(originals)
            tally.frames += len(frames)

    def recent_frames(self, pipeline: Pipeline, count: int, rejected_only: bool) -> list[FrameRecord]:
        with self._lock:
            rows = list(self._recent[rejected_only])[-count:] if count > 0 else []
        if not rows:
            return []
        numbers, received_s, links, data, noise = zip(*rows, strict=True)
        frames = Frames.from_list(data, received_s, noise)
        return frame_records(frames, pipeline.decode(frames), numbers, links)

    def _keep(self, rejected: bool, link: str, frames: Frames, index: Ints) -> None:
        kept = frames.take(index := index[-_KEPT_FRAMES:])
        numbers = (self._last_number + 1 + index).tolist()
        rows = zip(numbers, kept.received_s.tolist(), [link] * len(kept), kept, kept.noise.tolist(), strict=True)
        with self._lock:
            self._recent[rejected].extend(rows)
