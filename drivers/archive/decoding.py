"""Decodes an archive's frames a run at a time, in any order, with the same result as in one go."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.mission.pipeline import Decoded, Pipeline
from ...core.protocol.frames import Frames
from ...core.protocol.unpacking import REASSEMBLY_FRAMES
from .frame_rows import StoredFrames

ReadRange = Callable[[int, int], StoredFrames]
"""Gives the frames after one id and through another."""


class Counts(NamedTuple):
    """How many frames there were, and how many of them were rejected or were copies."""

    frames: int = 0
    rejected: int = 0
    duplicates: int = 0

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*(a + b for a, b in zip(self, other, strict=True)))


class DecodedRun(NamedTuple):
    """`decoded` is of `originals`, which leave out the copies of what another link brought."""

    originals: StoredFrames
    decoded: Decoded
    counts: Counts


def decode_run(stored: StoredFrames, pipeline: Pipeline, read: ReadRange) -> DecodedRun:
    """Where packets span frames, `stored` must follow one another, and those just before them are `read` too."""
    originals = stored.take(~stored.duplicate)
    decoded = pipeline.decode(originals.frames, earlier=_frames_before(stored, pipeline.lead_in_frames, read))
    if decoded.unflagged and not pipeline.lead_in_frames:
        decoded = pipeline.decode(originals.frames, earlier=_frames_before(stored, REASSEMBLY_FRAMES, read))
    return DecodedRun(originals, decoded, Counts(len(stored.ids), decoded.rejected_count, int(stored.duplicate.sum())))


def _frames_before(stored: StoredFrames, count: int, read: ReadRange) -> Frames:
    """So many, leaving out duplicates, or all that there are."""
    earlier, through_id = Frames.from_list([]), int(stored.ids[0]) - 1 if len(stored.ids) else 0
    while through_id > 0 and (missing := count - len(earlier)) > 0:
        before = read(max(through_id - missing, 0), through_id)
        earlier = Frames.concatenate([before.frames.take(~before.duplicate), earlier])
        through_id -= missing
    return earlier
