"""The controls of the shared time axis: how much it shows, and whether it follows the present."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from ..shared.action_button import action_button
from ..shared.text import format_days, format_duration, format_time, plain_label, set_tone
from .time_view import TimeView

_WIDTHS_S = {"1 min": 60, "5 min": 300, "15 min": 900, "100 min": 6000, "6 h": 21600, "1 day": 86400, "1 week": 604800}


class TimeControls(QWidget):
    def __init__(
        self, view: TimeView, follow: QAction, show_all: QAction, truth: QAction, more: Sequence[QAction] = ()
    ) -> None:
        super().__init__()
        self._view = view
        self.caption = plain_label(tone="muted")
        self.caption.setMinimumWidth(1)
        widths = QMenu(self)
        for caption, width_s in _WIDTHS_S.items():
            widths.addAction(caption, partial(self._set_width, width_s))
        widths.addAction(show_all)
        widths.addSeparator()
        widths.addActions(more)
        self._width = QToolButton()
        self._width.setToolTip("How much time the plots show. The mouse wheel zooms, and dragging pans.")
        self._width.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._width.setMenu(widths)
        self._row = row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addStretch(1)
        row.addWidget(self.caption)
        row.addWidget(self._width)
        for action in (truth, follow):
            if action.isEnabled():
                row.addWidget(action_button(action))

    def add(self, control: QWidget) -> None:
        self._row.addWidget(control)

    def _set_width(self, width_s: float) -> None:
        self._view.zoom(width_s / self._view.width_s)

    def refresh(self) -> None:
        view = self._view
        self._width.setText(f"Show {format_duration(view.width_s).removesuffix(' 00 s').removesuffix(' 00 min')} ▾")
        days = format_days(view.start_s, view.end_s)
        if view.overlay:
            days = f"Faint: {format_time(view.overlay.start_s)[:16]}  ·  {days}"
        self.caption.setText(days if view.following else f"Not following  ·  {days}")
        set_tone(self.caption, "muted" if view.following else "warning")
