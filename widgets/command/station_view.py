"""What the command panels know of the station."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtWidgets import QLabel

from ...core.commanding.desk import CommandDesk
from ...core.mission.mission import Mission
from ...core.telemetry.series import Telemetry
from ..text import NO_VALUE, format_value, set_tone

NO_DESK = "Commands cannot be sent in replay."


@dataclass(frozen=True)
class StationView:
    """`desk` is None in replay."""

    mission: Mission
    telemetry: Telemetry
    now_s: Callable[[], float]
    desk: CommandDesk | None

    def show_on_board(self, label: QLabel, series: str, describe: Callable[[float], str] = format_value) -> None:
        """Puts a series' latest value in a label, marked if it is stale."""
        sample = self.telemetry.latest(series)
        stale = sample is not None and self.telemetry.is_stale(series, self.now_s())
        text = NO_VALUE if sample is None else sample.value if isinstance(sample.value, str) else describe(sample.value)
        label.setText(text + " (stale)" * stale)
        set_tone(label, "warning" if stale else "muted")
