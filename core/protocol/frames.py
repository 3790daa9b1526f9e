"""A batch of frames as columns: one buffer, and where each frame lies in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Bytes, Floats, Ints

_NOISE_PIECE_BYTES = 4096


@dataclass(frozen=True, eq=False)
class Frames:
    """Frame `i` is `data[starts[i] : starts[i] + lengths[i]]`. A layer is peeled by moving those two, with no copy.

    `received_s` is NaN where the time of reception is unknown. `noise` marks bytes that a deframer found between
    frames: they are counted and kept, and never decoded.
    """

    data: Bytes
    starts: Ints
    lengths: Ints
    received_s: Floats
    noise: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))

    def __post_init__(self) -> None:
        if len(self.noise) != len(self.starts):
            object.__setattr__(self, "noise", np.zeros(len(self.starts), np.bool_))

    @classmethod
    def from_list(cls, frames: Sequence[bytes], received_s: ArrayLike = np.nan, noise: ArrayLike = False) -> "Frames":
        """`received_s` and `noise` are one value for all, or one for each."""
        lengths = np.fromiter(map(len, frames), np.int64, len(frames))
        return cls.packed(np.frombuffer(b"".join(frames), np.uint8), lengths, received_s, noise)

    @classmethod
    def from_rows(cls, rows: Bytes, received_s: ArrayLike = np.nan) -> "Frames":
        """Frames of one length: the rows of a matrix."""
        return cls.packed(rows.reshape(-1), np.full(len(rows), rows.shape[1], np.int64), received_s)

    @classmethod
    def packed(cls, data: Bytes, lengths: Ints, received_s: ArrayLike = np.nan, noise: ArrayLike = False) -> "Frames":
        """Frames that follow one another in `data`."""
        count = len(lengths)
        times = np.full(count, received_s, np.float64)
        return cls(data, np.cumsum(lengths) - lengths, lengths, times, np.full(count, noise, np.bool_))

    @classmethod
    def concatenate(cls, batches: Sequence["Frames"]) -> "Frames":
        if len(batches) < 2:
            return batches[0] if batches else cls.from_list([])
        offsets = np.cumsum([0] + [len(batch.data) for batch in batches[:-1]])
        return cls(
            np.concatenate([batch.data for batch in batches]),
            np.concatenate([batch.starts + offset for batch, offset in zip(batches, offsets, strict=True)]),
            np.concatenate([batch.lengths for batch in batches]),
            np.concatenate([batch.received_s for batch in batches]),
            np.concatenate([batch.noise for batch in batches]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> bytes:
        start = self.starts[index]
        return self.data[start : start + self.lengths[index]].tobytes()

    def __iter__(self) -> Iterator[bytes]:
        if not len(self):
            return iter(())
        ends = self.starts + self.lengths
        first = int(self.starts.min())
        whole = self.data[first : ends.max()].tobytes()
        return (whole[a:b] for a, b in zip((self.starts - first).tolist(), (ends - first).tolist(), strict=True))

    def take(self, which: Ints | Bools | slice) -> "Frames":
        """Some of the frames, sharing this buffer."""
        return Frames(self.data, self.starts[which], self.lengths[which], self.received_s[which], self.noise[which])

    def with_noise_cut(self) -> "Frames":
        """Long stretches of noise in short pieces, so that a given number of frames takes a bounded memory."""
        pieces = np.where(self.noise, -(-self.lengths // _NOISE_PIECE_BYTES), 1).clip(1)
        if (pieces == 1).all():
            return self
        cut = self.take(np.repeat(np.arange(len(self)), pieces))
        cut = cut.trimmed((np.arange(len(cut)) - np.repeat(np.cumsum(pieces) - pieces, pieces)) * _NOISE_PIECE_BYTES)
        return replace(cut, lengths=np.where(cut.noise, cut.lengths.clip(max=_NOISE_PIECE_BYTES), cut.lengths))

    def stamped(self, time_s: ArrayLike) -> "Frames":
        """Gives `time_s` to the frames whose time of reception is unknown."""
        return replace(self, received_s=np.where(np.isnan(self.received_s), time_s, self.received_s))

    def trimmed(self, head: Ints | int, tail: Ints | int = 0) -> "Frames":
        """Without the first `head` and last `tail` bytes of each. A frame that is too short becomes empty."""
        starts = self.starts + np.minimum(head, self.lengths)
        return replace(self, starts=starts, lengths=np.maximum(self.lengths - head - tail, 0))

    def unsigned(self, offset: Ints | int, size: int = 1) -> Ints:
        """The big-endian integer at `offset` in each frame; meaningless where the frame is too short."""
        if not (size and len(self.data)):
            return np.zeros(len(self), np.int64)
        places = self.starts + offset
        value = self.data.take(places, mode="clip").astype(np.int64)
        for _ in range(size - 1):
            places += 1
            value <<= 8
            value |= self.data.take(places, mode="clip")
        return value
