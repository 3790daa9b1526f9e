"""The one time axis that all plots share."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from .time_scale import Times, TimeScale

SHORTEST_S = 0.01
LONGEST_S = 100 * 365.25 * 86400
_EARLIEST_S, _LATEST_S = -3e10, 2e11
# While following, the present sits this far from the right edge, as a share of the width.
_LEAD = 0.015
_NEAR_PASS_S, _LEAST_HALF_WIDTH_S, _SLIVER = 60.0, 300.0, 0.05


class TimeMark(NamedTuple):
    """An instant flagged on every time plot, such as a command."""

    time_s: float
    label: str
    tone: str = "violet"


class Interval(NamedTuple):
    """A stretch of time shaded on every time plot, such as an eclipse."""

    start_s: float
    end_s: float
    label: str = ""
    tone: str = "muted"


class Overlay(NamedTuple):
    """A stretch of time that every plot draws again, faintly, with its start moved to `onto_s`."""

    start_s: float
    end_s: float
    onto_s: float

    @property
    def shift_s(self) -> float:
        return self.onto_s - self.start_s


class TimeView(QObject):
    """Read the attributes; change them through the methods.

    `spans` are the stretches that the operator has selected by dragging with Shift held, in order and disjoint.
    `heard` are the recorded passes. While `closes_silences`, `scale` gives the time between them almost no room.
    """

    range_changed = Signal()
    cursor_changed = Signal()
    spans_changed = Signal()
    decorations_changed = Signal()
    truth_changed = Signal(bool)

    def __init__(self, width_s: float = 6000.0) -> None:
        super().__init__()
        self.now_s = 0.0
        self.start_s = -width_s
        self.end_s = 0.0
        self.following = True
        self.show_truth = False
        self.cursor_s: float | None = None
        self.spans: list[tuple[float, float]] = []
        self.heard: list[tuple[float, float]] = []
        self.closes_silences = False
        self.scale = TimeScale()
        self.overlay: Overlay | None = None
        self._marks: dict[str, list[TimeMark]] = {}
        self._intervals: dict[str, list[Interval]] = {}

    @property
    def width_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def reading_s(self) -> float:
        """The time whose values are read out: the cursor's, or else the present."""
        return self.now_s if self.cursor_s is None else self.cursor_s

    @property
    def legend_s(self) -> float | None:
        """The time that a plot's legend reads: the cursor's, or the end of a range in the past. None is the present."""
        return self.end_s if self.cursor_s is None and self.end_s < self.now_s else self.cursor_s

    @property
    def magnification(self) -> float:
        """How much wider a pass is drawn than it would be on an even axis."""
        return self.width_s / self._scaled_width() if self.scale.is_closed_up else 1.0

    def share_of(self, time_s: Times) -> Times:
        """Where a time lies across the range on show, from 0 to 1."""
        return (self.scale.place(time_s) - self.scale.place(self.start_s)) / self._scaled_width()

    def time_at(self, share: float) -> float:
        """The inverse of `share_of`."""
        return self.scale.time(self.scale.place(self.start_s) + share * self._scaled_width())

    def advance(self, now_s: float) -> None:
        self.now_s = now_s
        if self.following:
            self._trail(self.width_s)

    def follow(self, width_s: float | None = None) -> None:
        """Returns to the present and stays with it."""
        self.following = True
        self._trail(self.width_s if width_s is None else width_s)

    def show_range(self, start_s: float, end_s: float) -> None:
        """Stops following and shows this range."""
        self.following = False
        self._move(start_s, end_s - start_s)

    def centre_on(self, time_s: float) -> None:
        """Keeps the width, unless the time is in a recorded pass that would then be a sliver."""
        self.slide(self.share_of(time_s) - 0.5)
        for start_s, end_s in self.heard:
            if start_s - _NEAR_PASS_S <= time_s <= end_s + _NEAR_PASS_S:
                half_s = max(end_s - start_s, _LEAST_HALF_WIDTH_S)
                if self.share_of(time_s + half_s) - self.share_of(time_s - half_s) < _SLIVER:
                    self.show_range(time_s - half_s, time_s + half_s)

    def slide(self, share: float) -> None:
        """Moves later by a share of the plots' width."""
        self.show_range(self.time_at(share), self.time_at(1 + share))

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """Multiplies the width. A view that is following keeps following, unless `about_s` is well in the past."""
        width_s = min(max(self.width_s * factor, SHORTEST_S), LONGEST_S)
        if self.following and (about_s is None or self.share_of(about_s) > 0.8):
            self._trail(width_s)
            return
        about, factor = 0.5 if about_s is None else self.share_of(about_s), width_s / self.width_s
        self.show_range(self.time_at(about * (1 - factor)), self.time_at(about + (1 - about) * factor))

    def set_heard(self, passes: Iterable[tuple[float, float]]) -> None:
        """Gives the start and end of each recorded pass, oldest first."""
        if (listed := list(passes)) != self.heard:
            self.heard = listed
            if self.closes_silences:
                self.close_silences(True)

    def close_silences(self, closed: bool) -> None:
        """Whether the passes are drawn side by side, with the time between them closed up."""
        self.closes_silences, self.scale = closed, TimeScale(self.heard if closed else ())
        self.decorations_changed.emit()

    def overlay_pass(self, start_s: float, end_s: float, onto_s: float) -> None:
        """Draws this stretch faintly on every plot, with its start moved to `onto_s`."""
        self.overlay = Overlay(start_s, end_s, onto_s)
        self.decorations_changed.emit()

    def clear_overlay(self) -> None:
        self.overlay = None
        self.decorations_changed.emit()

    def previous_pass_overlay(self) -> Overlay | None:
        """The pass before the last one that has begun by the end of the range on show, laid on that one."""
        begun = [span for span in self.heard if span[0] <= min(self.end_s, self.now_s)]
        return Overlay(*begun[-2], begun[-1][0]) if len(begun) > 1 else None

    def set_cursor(self, time_s: float | None) -> None:
        if time_s != self.cursor_s:
            self.cursor_s = time_s
            self.cursor_changed.emit()

    def set_show_truth(self, shown: bool) -> None:
        """Whether plots draw the simulator's truth beside what the spacecraft reports."""
        if shown != self.show_truth:
            self.show_truth = shown
            self.truth_changed.emit(shown)

    def set_spans(self, spans: Iterable[tuple[float, float]]) -> None:
        merged: list[tuple[float, float]] = []
        for start_s, end_s in sorted((min(span), max(span)) for span in spans):
            if merged and start_s <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end_s, merged[-1][1]))
            elif end_s > start_s:
                merged.append((start_s, end_s))
        if merged != self.spans:
            self.spans = merged
            self.spans_changed.emit()
            self.decorations_changed.emit()

    def set_marks(self, group: str, marks: Iterable[TimeMark]) -> None:
        """Replaces the marks of one group, such as "commands"."""
        if (listed := list(marks)) != self._marks.get(group, []):
            self._marks[group] = listed
            self.decorations_changed.emit()

    def set_intervals(self, group: str, intervals: Iterable[Interval]) -> None:
        """Replaces the shaded intervals of one group, such as "eclipses"."""
        if (listed := list(intervals)) != self._intervals.get(group, []):
            self._intervals[group] = listed
            self.decorations_changed.emit()

    def visible_marks(self, group: str | None = None) -> list[TimeMark]:
        """Those of one group, or of all."""
        groups = self._marks.values() if group is None else [self._marks.get(group, [])]
        return [mark for marks in groups for mark in marks if self.start_s <= mark.time_s <= self.end_s]

    def visible_intervals(self) -> list[Interval]:
        every = (interval for group in self._intervals.values() for interval in group)
        return [interval for interval in every if interval.end_s > self.start_s and interval.start_s < self.end_s]

    def _scaled_width(self) -> float:
        return max(self.scale.place(self.end_s) - self.scale.place(self.start_s), 1e-9)

    def _trail(self, width_s: float) -> None:
        self._move(self.now_s - (1 - _LEAD) * width_s, width_s)

    def _move(self, start_s: float, width_s: float) -> None:
        width_s = min(max(width_s, SHORTEST_S), LONGEST_S)
        start_s = min(max(start_s, _EARLIEST_S), _LATEST_S - width_s)
        if (start_s, start_s + width_s) != (self.start_s, self.end_s):
            self.start_s, self.end_s = start_s, start_s + width_s
            self.range_changed.emit()
