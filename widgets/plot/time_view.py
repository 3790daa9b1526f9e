"""The one time axis that all plots share."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

SHORTEST_S = 0.01
LONGEST_S = 100 * 365.25 * 86400
_EARLIEST_S, _LATEST_S = -3e10, 2e11
# While following, the present sits this far from the right edge, as a share of the width.
_LEAD = 0.015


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


class TimeView(QObject):
    """Read the attributes; change them through the methods.

    `spans` are the stretches that the operator has selected by dragging with Shift held, in order and disjoint.
    """

    range_changed = Signal()
    cursor_changed = Signal()
    following_changed = Signal()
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
        self._marks: dict[str, list[TimeMark]] = {}
        self._intervals: dict[str, list[Interval]] = {}

    @property
    def width_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def reading_s(self) -> float:
        """The time whose values are read out: the cursor's, or else the present."""
        return self.now_s if self.cursor_s is None else self.cursor_s

    def advance(self, now_s: float) -> None:
        self.now_s = now_s
        if self.following:
            self._trail(self.width_s)

    def follow(self, width_s: float | None = None) -> None:
        """Returns to the present and stays with it."""
        self._set_following(True)
        self._trail(self.width_s if width_s is None else width_s)

    def show_range(self, start_s: float, end_s: float) -> None:
        """Stops following and shows this range."""
        self._set_following(False)
        self._move(start_s, end_s - start_s)

    def centre_on(self, time_s: float) -> None:
        self.show_range(time_s - self.width_s / 2, time_s + self.width_s / 2)

    def pan(self, by_s: float) -> None:
        self.show_range(self.start_s + by_s, self.end_s + by_s)

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """Multiplies the width. A view that is following keeps following, unless `about_s` is well in the past."""
        width_s = min(max(self.width_s * factor, SHORTEST_S), LONGEST_S)
        if self.following and (about_s is None or about_s > self.end_s - 0.2 * self.width_s):
            self._trail(width_s)
            return
        about_s = (self.start_s + self.end_s) / 2 if about_s is None else about_s
        start_s = about_s - (about_s - self.start_s) * width_s / self.width_s
        self.show_range(start_s, start_s + width_s)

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

    def visible_marks(self) -> list[TimeMark]:
        return [mark for group in self._marks.values() for mark in group if self.start_s <= mark.time_s <= self.end_s]

    def visible_intervals(self) -> list[Interval]:
        every = (interval for group in self._intervals.values() for interval in group)
        return [interval for interval in every if interval.end_s > self.start_s and interval.start_s < self.end_s]

    def _set_following(self, following: bool) -> None:
        if following != self.following:
            self.following = following
            self.following_changed.emit()

    def _trail(self, width_s: float) -> None:
        self._move(self.now_s - (1 - _LEAD) * width_s, width_s)

    def _move(self, start_s: float, width_s: float) -> None:
        width_s = min(max(width_s, SHORTEST_S), LONGEST_S)
        start_s = min(max(start_s, _EARLIEST_S), _LATEST_S - width_s)
        if (start_s, start_s + width_s) != (self.start_s, self.end_s):
            self.start_s, self.end_s = start_s, start_s + width_s
            self.range_changed.emit()
