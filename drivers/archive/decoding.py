"""Decodes an archive's frames a run at a time, in any order, with the same result as in one go."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.mission.pipeline import Decoded, Pipeline
from ...core.protocol.frames import Frames
from .frame_rows import StoredFrames

ReadRange = Callable[[int, int], StoredFrames]
"""Gives the frames after one id and through another."""


class Counts(NamedTuple):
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
    originals, earlier = stored.take(~stored.duplicate), Frames.from_list([])
    if pipeline.lead_in_frames and len(stored.ids):
        through_id = int(stored.ids[0]) - 1
        while through_id > 0 and (missing := pipeline.lead_in_frames - len(earlier)) > 0:
            before = read(max(through_id - missing, 0), through_id)
            earlier = Frames.concatenate([before.frames.take(~before.duplicate), earlier])
            through_id -= missing
    decoded = pipeline.decode(originals.frames, earlier=earlier)
    return DecodedRun(originals, decoded, Counts(len(stored.ids), decoded.rejected_count, int(stored.duplicate.sum())))
