"""Moves a replay's playhead, and keeps the plots with it."""

from ...core.analysis.logs.stretches import Span, fullest_stretch, next_stretch
from ...widgets.plot.time_view import TimeView
from ..station.replay import Replay

_NARROWEST_S = 20.0


class Transport:
    def __init__(self, replay: Replay, view: TimeView) -> None:
        self.replay, self._view = replay, view

    def open_on_data(self) -> bool:
        """Shows the whole recording, or if it is mostly silence its fullest stretch. Says whether it is the whole."""
        stretch = fullest_stretch(self.replay.coverage, self.replay.span)
        self._show(stretch)
        return stretch == self.replay.span

    def show_all(self) -> None:
        self.replay.pause()
        self._show(self.replay.span)

    def set_playing(self, playing: bool) -> None:
        if playing:
            self.replay.play()
            self._follow()
        else:
            self.replay.pause()

    def seek(self, time_s: float, reach_s: float = 0) -> None:
        """A time in a silence moves to the end of data within `reach_s`: on the scrubber, a pixel can be hours."""
        start_s, end_s = time_s - self._view.width_s, time_s
        if reach_s and not self.replay.coverage(start_s, end_s, 1).any():
            ways = (next_stretch(self.replay.coverage, time_s, time_s + way) for way in (-reach_s, reach_s))
            time_s = min((stretch[1] for stretch in ways if stretch), key=lambda end: abs(end - time_s), default=time_s)
        self.replay.seek(time_s)
        self._follow()

    def step(self, frames: int) -> None:
        self.replay.step(frames)
        self._follow()

    def next_stretch(self) -> None:
        now_s, last_s = self.replay.now_s(), self.replay.span[1]
        if now_s < last_s and (stretch := next_stretch(self.replay.coverage, now_s + 1e-3, last_s + 1)):
            self._show(stretch)

    def previous_stretch(self) -> None:
        start_s, first_s = self._view.start_s, self.replay.span[0]
        if start_s > first_s and (stretch := next_stretch(self.replay.coverage, start_s, first_s - 1)):
            self._show(stretch)

    def _show(self, stretch: Span) -> None:
        self.replay.seek(stretch[1])
        self._follow(max(1.04 * (stretch[1] - stretch[0]), _NARROWEST_S))

    def _follow(self, width_s: float | None = None) -> None:
        self._view.advance(self.replay.now_s())
        self._view.follow(width_s)
