"""What the watches have found, and what each is able to watch."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ...telemetry.events import Event

FindingKind = Literal["tumble", "wheel", "rod", "dipole", "magnetometer", "thruster", "limit"]
EVENT_SOURCE = "finding"


@dataclass(frozen=True)
class Finding:
    """Something wrong. `time_s` is when it could first be told, from no later data, and `since_s` when it began.

    `key` names the trouble, as "wheel:1". `ended_s` is when it went, or when a later finding took its place.
    """

    time_s: float
    kind: FindingKind
    key: str
    since_s: float
    seen: str
    cause: str = ""
    next_step: str = ""
    critical: bool = False
    ended_s: float | None = None

    @property
    def message(self) -> str:
        """What was seen, the likely cause and the next step."""
        parts = self.seen, self.cause and f"Likely cause: {self.cause}", self.next_step and f"Next: {self.next_step}"
        return " ".join(filter(None, parts))

    @property
    def event(self) -> Event:
        """The finding as an entry for the event list."""
        return Event(self.time_s, "critical" if self.critical else "warning", EVENT_SOURCE, self.message)

    def stands_at(self, time_s: float) -> bool:
        """Whether it had been told by then, and had not ended."""
        return self.time_s <= time_s and (self.ended_s is None or time_s < self.ended_s)


class WatchStatus(NamedTuple):
    """Whether one watch is at work. `reason` says what it lacks or waits for, or what part of its job it cannot do."""

    kind: FindingKind
    state: Literal["watching", "partly", "waiting", "unable", "off"]
    reason: str = ""


@dataclass(frozen=True)
class DiagnosisResult:
    """The findings in order of time, how each watch stood at the end, and what was assumed in reading the data."""

    findings: tuple[Finding, ...] = ()
    watches: tuple[WatchStatus, ...] = ()
    warnings: tuple[str, ...] = ()


class Findings:
    """All findings so far. One stands for each key at a time, so a lasting fault is told once."""

    def __init__(self) -> None:
        self._all: list[Finding] = []
        self._standing: dict[str, int] = {}

    def in_order(self) -> list[Finding]:
        """By the time at which each could first be told."""
        return sorted(self._all, key=lambda finding: (finding.time_s, finding.key))

    def standing(self, key: str) -> Finding | None:
        """The finding of that key that has not ended, if there is one."""
        return self._all[self._standing[key]] if key in self._standing else None

    def report(self, finding: Finding) -> None:
        """Adds a finding, unless one of its key is standing."""
        if finding.key not in self._standing:
            self._standing[finding.key] = len(self._all)
            self._all.append(finding)

    def end(self, key: str, time_s: float) -> None:
        """Ends the standing finding of that key, if there is one."""
        if (index := self._standing.pop(key, None)) is not None:
            self._all[index] = replace(self._all[index], ended_s=time_s)


def lacking(needs: dict[str, bool]) -> str:
    """A sentence that names the needs which are not met. Empty if all are."""
    missing = [need for need, met in needs.items() if not met]
    return f"It needs {' and '.join(missing)}." if missing else ""
