"""Gives times to the frames of a recording that does not say when they were received."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..assumptions import MadeUpTimes
from ..protocol.frames import Frames
from ..utc import format_utc
from .mission import Mission
from .pipeline import Pipeline

DEFAULT_START_S = 946_684_800.0  # 2000-01-01


def dated(
    chunks: Iterable[Frames], mission: Mission, start_s: float | None, warn: Callable[[str], None]
) -> Iterator[Frames]:
    """A frame with no time of reception takes its own onboard time, or else that of the frame before it.

    Where no frame has either, they are put a second apart from `start_s` on, and `warn` is given a `MadeUpTimes`.
    """
    pipeline = Pipeline(mission, is_wanted=lambda name: False)
    latest_s, counted, borrowed = np.nan, 0, False
    origin_s = DEFAULT_START_S if start_s is None else start_s
    for frames in chunks:
        decoded = pipeline.decode(frames) if np.isnan(frames.received_s).any() else None
        times_s = decoded.time_s if decoded else frames.received_s
        known = ~np.isnan(times_s)
        if np.isnan(latest_s) and known.any():
            latest_s = times_s[known.argmax()]
        if np.isnan(latest_s):
            if not counted:
                made_up = f"The frames have no times, so they are put a second apart from {format_utc(origin_s)}."
                warn(MadeUpTimes(f"{made_up} A mission file's [time] table says how packets are dated."))
            yield frames.stamped(origin_s + counted + np.arange(len(frames)))
            counted += len(frames)
            continue
        # A frame that ends no packet has nothing to date.
        if decoded and not borrowed and (borrowed := not known[decoded.packet_frames].all()):
            warn("Some frames have no time of their own, and are given that of the frame before.")
        last_known = np.maximum.accumulate(np.where(known, np.arange(len(frames)), -1))
        times_s = np.where(last_known < 0, latest_s, times_s[last_known])
        latest_s = times_s[-1]
        yield frames.stamped(times_s)
