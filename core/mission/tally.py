"""Counts what became of the frames of a recording."""

from collections import Counter
from dataclasses import dataclass, field

from ..protocol.layer import FrameRejection
from .pipeline import Decoded, Pipeline

_MOST_REASONS = 100


@dataclass
class DecodeTally:
    """`decoded` and `rejected` count packets and stretches of bytes, of which a frame may hold several or none."""

    packets: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    clock_fallbacks: int = 0
    frames: int = 0
    passed_over: Counter[str] = field(default_factory=Counter)
    """Bytes that gave no packet, by the reason."""
    idle: int = 0
    lost_frames: int = 0

    @property
    def decoded(self) -> int:
        return self.packets.total()

    @property
    def rejected(self) -> int:
        return self.reasons.total()

    def add(self, decoded: Decoded) -> None:
        for batch in decoded.batches:
            self.packets[batch.name] += len(batch.index)
        for reason, index in decoded.rejections:
            self.reasons[reason if reason in self.reasons or len(self.reasons) < _MOST_REASONS else "other"] += len(
                index
            )
        self.clock_fallbacks += int(decoded.clock_fallback.sum())
        self.frames += len(decoded.time_s)
        self.passed_over.update(decoded.passed_over)
        self.idle += decoded.idle
        self.lost_frames += decoded.lost_frames

    def finish(self, pipeline: Pipeline) -> None:
        """Counts the packets that the recording's end cut short."""
        if sizes := pipeline.unfinished_sizes:
            self.reasons[FrameRejection.NO_END.text] += len(sizes)
            self.passed_over[FrameRejection.NO_END.text] += sum(sizes)

    def summary(self) -> dict[str, object]:
        return {
            "frames": self.frames,
            "decoded": self.decoded,
            "rejected": self.rejected,
            "packets": dict(self.packets),
            "reasons": dict(self.reasons),
            "clock_fallbacks": self.clock_fallbacks,
            "bytes_passed_over": dict(self.passed_over),
            "idle": self.idle,
            "lost_frames": self.lost_frames,
        }

    def lines(self) -> list[str]:
        """The same, for a person."""
        lines = [f"{self.frames:,} frames: {self.decoded:,} decoded, {self.rejected:,} rejected."]
        lines += [f"{count:>10,}  {name}" for name, count in self.packets.most_common()]
        for reason, count in self.reasons.most_common(8):
            size = f" ({self.passed_over[reason]:,} bytes passed over)" if self.passed_over[reason] else ""
            lines.append(f"{count:>10,}  rejected: {reason}{size}")
        if self.lost_frames:
            lines.append(f"{self.lost_frames:,} transfer frames are missing or damaged, by their counts.")
        if self.clock_fallbacks:
            lines.append(f"{self.clock_fallbacks:,} packets had an implausible clock, so it does not date them.")
        return lines
