"""The three-dimensional view, at the plots' cursor or else at the present."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ...core.analysis.attitude.pose import Pose
from ...core.arrays import Floats
from ...core.telemetry.series import Telemetry
from ..plot.time_view import TimeView
from ..shared.pace import Pace
from ..shared.panel import Panel
from ..shared.text import format_time, plain_label, set_tone
from .attitude_view import AttitudeView


class AttitudePanel(Panel):
    def __init__(
        self,
        pose_at: Callable[[float], Pose | None],
        proportions: Floats,
        telemetry: Telemetry,
        view: TimeView,
        empty: str,
    ) -> None:
        caption = plain_label(tone="muted")
        caption.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        # A label of any other size would have every dock laid out again each time that its text changed.
        caption.setFixedSize(caption.fontMetrics().size(0, "STALE  0000-00-00 00:00:00 "))
        header = QWidget()
        row = QHBoxLayout(header)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(caption, alignment=Qt.AlignmentFlag.AlignRight)
        super().__init__("Attitude", margin=2, header=header)
        self.caption = caption
        self.scene = AttitudeView(proportions)
        self._pose_at, self._telemetry, self._view, self._empty = pose_at, telemetry, view, empty
        self._shown: tuple[int, float, float | None] | None = None
        self._pace = Pace(0.1)
        self.body.addWidget(self.scene)
        view.truth_changed.connect(self.invalidate)

    def invalidate(self) -> None:
        self._shown = None

    def refresh(self) -> None:
        wanted = (self._telemetry.revision, self._view.now_s // 1, self._view.cursor_s)
        if wanted == self._shown or not self._pace.due():
            return
        self._shown = wanted
        pose = self._pose_at(self._view.reading_s)
        self.show_message("" if pose else self._empty)
        self.scene.set_pose(pose)
        set_tone(self.caption, "warning" if pose and pose.stale else "muted")
        if pose is None:
            self.caption.setText("")
        elif pose.stale:
            self.caption.setText(f"STALE  {format_time(pose.time_s)}")
        elif pose.sigma_deg is not None:
            self.caption.setText(f"reconstructed, σ {pose.sigma_deg:.1f}°")
        else:
            self.caption.setText(f"{pose.frame} frame  {format_time(pose.time_s, date=False)}")
