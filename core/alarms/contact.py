"""Watches the flow of frames: silence, gaps in the sequence counts, and the summary at the end of a pass."""

import math
import statistics
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..commanding.record import CommandRecord
from ..telemetry.events import Event
from ..telemetry.status import StationStatus
from ..utc import format_utc
from .board import AlarmBoard, Level

_LEAST_SILENCE_S = 30.0
_SILENT_INTERVALS = 5
_GAP_ALARM_S = 60.0
# With no predicted passes, a contact has ended after this much silence.
_CONTACT_END_S = 300.0
# A spacecraft is often heard a little below the mask.
_PASS_MARGIN_S = 180.0


@dataclass(frozen=True)
class _Start:
    time_s: float
    status: StationStatus
    alarms: int


class ContactWatch:
    """Silence counts within a predicted pass, and for a while after any frame that no prediction explains."""

    def __init__(
        self, board: AlarmBoard, log: Callable[[Event], None], commands: Callable[[], Sequence[CommandRecord]]
    ) -> None:
        self._board = board
        self._log = log
        self._commands = commands
        self._before: _Start | None = None
        self._start: _Start | None = None
        self._heard_s: float | None = None
        self._heard_outside_passes = False
        self._intervals_s: deque[float] = deque(maxlen=21)
        self._gap_s = 0.0

    def check(self, status: StationStatus, now_s: float, passes: Sequence[tuple[float, float]]) -> None:
        present = _Start(now_s, status, self._board.raised_count)
        before = self._before or _Start(now_s, StationStatus(status.kind), 0)
        self._before = present
        if status.frames > before.status.frames:
            if self._heard_s is not None:
                self._intervals_s.append(now_s - self._heard_s)
            self._heard_s = now_s
            self._heard_outside_passes = not _within(passes, now_s, _PASS_MARGIN_S)
        patience_s = max(_LEAST_SILENCE_S, _SILENT_INTERVALS * statistics.median(self._intervals_s or [0.0]))
        unheard_s = math.inf if self._heard_s is None else now_s - self._heard_s
        expected_anyway = self._heard_outside_passes and unheard_s < max(_CONTACT_END_S, 2 * patience_s)
        # A simulator's history comes in a rush before its passes are predicted, and is no contact.
        in_contact = _within(passes, now_s) if passes else expected_anyway and status.kind != "SIMULATION"
        if in_contact and not self._start:
            self._start = before
        elif self._start and not in_contact:
            self._log(Event(now_s, "info", "pass", self._summary(self._start, present)))
            self._start = None

        quiet_s = unheard_s if expected_anyway else min(unheard_s, now_s - self._start.time_s) if self._start else 0.0
        if quiet_s > patience_s:
            self._board.trip("silence", Level.WARNING, f"No frame has come for {patience_s:.0f} s.", now_s)
        else:
            self._board.clear("silence")
        if (lost := status.lost - before.status.lost) > 0:
            self._gap_s = now_s
            packets = "1 packet was" if lost == 1 else f"{lost} packets were"
            self._board.trip("gap", Level.WARNING, f"A gap in the sequence counts: {packets} lost.", now_s)
        elif abs(now_s - self._gap_s) > _GAP_ALARM_S:
            self._board.clear("gap")

    def _summary(self, start: _Start, end: _Start) -> str:
        stages = Counter(
            record.stage for record in self._commands() if record.time_s >= start.time_s and record.settled
        )
        commands = ", ".join(f"{count} {stage}" for stage, count in stages.items()) or "none"
        return (
            f"The pass from {format_utc(start.time_s)} has ended. Frames: {end.status.frames - start.status.frames},"
            f" of which {end.status.rejected - start.status.rejected} rejected."
            f" Packets lost: {max(end.status.lost - start.status.lost, 0)}."
            f" Alarms: {end.alarms - start.alarms}. Commands: {commands}."
        )


def _within(passes: Sequence[tuple[float, float]], time_s: float, margin_s: float = 0.0) -> bool:
    return any(aos_s - margin_s <= time_s < los_s + margin_s for aos_s, los_s in passes)
