"""What the command panels know of the station."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtWidgets import QLabel

from ...core.commanding.desk import CommandDesk
from ...core.mission.mission import Mission
from ...core.telemetry.series import Telemetry
from ..shared.text import NO_VALUE, format_value, set_tone

NO_DESK = "Commands cannot be sent in replay."


class TypedForm(NamedTuple):
    """What a form's entries say, the full numbers behind rounded ones, and the command last made from them."""

    texts: Mapping[str, str]
    numbers: Mapping[str, float | None]
    command_id: str | None


@dataclass
class FormMemory:
    """Outlives the forms, so that they come back as they were left. `chosen` is each panel's form on show."""

    forms: dict[str, TypedForm] = field(default_factory=dict)
    chosen: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class StationView:
    """`desk` is None in replay."""

    mission: Mission
    telemetry: Telemetry
    now_s: Callable[[], float]
    desk: CommandDesk | None
    memory: FormMemory = field(default_factory=FormMemory)

    def show_on_board(self, label: QLabel, series: str, describe: Callable[[float], str] = format_value) -> None:
        """Puts a series' present value in a label, marked ▲ if it is stale."""
        sample = self.telemetry.latest(series)
        stale = sample is not None and self.telemetry.is_stale(series, self.now_s())
        text = NO_VALUE if sample is None else sample.value if isinstance(sample.value, str) else describe(sample.value)
        label.setText("▲ " * stale + text)
        label.setToolTip("Stale: it has not been heard lately, and may have changed" * stale)
        set_tone(label, "warning" if stale else "muted")
