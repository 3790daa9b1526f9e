"""Counts what became of the frames of a recording."""

from collections import Counter
from dataclasses import dataclass, field

from .pipeline import Decoded

_MOST_REASONS = 100


@dataclass
class DecodeTally:
    packets: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    clock_fallbacks: int = 0

    @property
    def decoded(self) -> int:
        return self.packets.total()

    @property
    def rejected(self) -> int:
        return self.reasons.total()

    @property
    def frames(self) -> int:
        return self.decoded + self.rejected

    def add(self, decoded: Decoded) -> None:
        for batch in decoded.batches:
            self.packets[batch.name] += len(batch.index)
        for reason, index in decoded.rejections:
            self.reasons[reason if reason in self.reasons or len(self.reasons) < _MOST_REASONS else "other"] += len(
                index
            )
        self.clock_fallbacks += int(decoded.clock_fallback.sum())

    def summary(self) -> dict[str, object]:
        return {
            "frames": self.frames,
            "decoded": self.decoded,
            "rejected": self.rejected,
            "packets": dict(self.packets),
            "reasons": dict(self.reasons),
            "clock_fallbacks": self.clock_fallbacks,
        }

    def lines(self) -> list[str]:
        """The same, for a person."""
        lines = [f"{self.frames:,} frames: {self.decoded:,} decoded, {self.rejected:,} rejected."]
        lines += [f"{count:>10,}  {name}" for name, count in self.packets.most_common()]
        lines += [f"{count:>10,}  rejected: {reason}" for reason, count in self.reasons.most_common(8)]
        if self.clock_fallbacks:
            lines.append(f"{self.clock_fallbacks:,} packets had an implausible clock, so it does not date them.")
        return lines
