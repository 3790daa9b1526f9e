"""What has arrived: counts for each link and for all together, and the latest frames for the inspector."""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Ints
from ...core.mission.pipeline import Decoded, Pipeline
from ...core.protocol.frames import Frames
from ...core.protocol.framing import Framing
from ...core.protocol.unpacking import Unpacker
from ...core.telemetry.duplicates import DuplicateFinder
from ...core.telemetry.sequence import SequenceCounter
from ...core.telemetry.status import FrameRecord
from ...drivers.archive.writer import Arrival
from .source import frame_records

_KEPT_FRAMES = 500

_KeptFrame = tuple[int, float, str, bytes, bool, FrameRecord | None]


@dataclass
class LinkTally:
    """What one link has brought."""

    frames: int = 0
    duplicates: int = 0
    sequence: SequenceCounter = field(default_factory=SequenceCounter)
    unpacker: Unpacker | None = None


class ReceptionTally:
    """Frames are numbered as the archive numbers them, after `last_number`."""

    def __init__(self, last_number: int) -> None:
        self.links: defaultdict[str, LinkTally] = defaultdict(LinkTally)
        self.total = LinkTally()
        self.rejected = 0
        self.lost_frames = 0
        self.clock_fallback = False
        self._last_number = last_number
        self._last_frame: float | None = None
        self._duplicates = DuplicateFinder()
        self._lock = threading.Lock()
        self._recent = {only: deque[_KeptFrame](maxlen=_KEPT_FRAMES) for only in (False, True)}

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
            self.links[link].sequence.count(self._heard_on_link(arrival, decoded, framing))
            self.total.sequence.count(decoded.heard)
            self.lost_frames += decoded.lost_frames
        if len(timed := np.flatnonzero(~np.isnan(decoded.onboard_s) | decoded.clock_fallback)):
            self.clock_fallback = bool(decoded.clock_fallback[timed[-1]])
        if not frames.noise.all():
            self._last_frame = time.monotonic()
        originals = np.flatnonzero(~duplicate)
        # A frame that depends on those before it cannot be decoded again by itself, so its outcome is kept.
        outcomes = []
        if framing.spans_frames:
            numbers = (self._last_number + 1 + originals).tolist()
            outcomes = frame_records(frames.take(originals), decoded, numbers, [link] * len(numbers))
        chosen = {False: np.arange(len(originals))}
        if decoded.rejections:
            chosen[True] = np.unique(np.concatenate([index for _, index in decoded.rejections]))
        for rejected, index in chosen.items():
            index = index[-_KEPT_FRAMES:]
            known = [outcomes[each] for each in index.tolist()] if outcomes else [None] * len(index)
            self._keep(rejected, link, frames, originals[index], known)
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
        numbers, received_s, links, data, noise, known = zip(*rows, strict=True)
        frames = Frames.from_list(data, received_s, noise)
        again = frame_records(frames, pipeline.decode(frames, earlier=Frames.from_list([])), numbers, links)
        return [outcome or record for outcome, record in zip(known, again, strict=True)]

    def _heard_on_link(self, arrival: Arrival, decoded: Decoded, framing: Framing) -> Frames:
        """The link's own packets, with those that another link brought first."""
        tally = self.links[arrival.link]
        if not (framing.spans_frames or arrival.duplicate.any()):
            return decoded.heard
        if tally.unpacker is None or tally.unpacker.framing is not framing:
            tally.unpacker = Unpacker(framing)
        return tally.unpacker.unpack(arrival.frames).heard

    def _keep(
        self, rejected: bool, link: str, frames: Frames, index: Ints, known: Sequence[FrameRecord | None]
    ) -> None:
        kept = frames.take(index)
        numbers = (self._last_number + 1 + index).tolist()
        rows = zip(numbers, kept.received_s.tolist(), [link] * len(kept), kept, kept.noise.tolist(), known, strict=True)
        with self._lock:
            self._recent[rejected].extend(rows)
