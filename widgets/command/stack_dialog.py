"""Makes a stack from queued commands: what each step waits for, and for how long after."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QScrollArea, QWidget

from ...core.commanding.command_text import command_text
from ...core.commanding.record import CommandRecord
from ...core.commanding.stack import MOST_STEPS, find_command, furthest_stage, stack_text, steps_of
from ...core.commanding.stages import SUCCESSES
from ...core.errors import InputError
from ...core.mission.mission import Mission
from ...core.typed import read_number
from ..shared.entry_dialog import EntryDialog
from ..shared.text import plain_label


class StackDialog(EntryDialog):
    """`save` is given the text of a stack file that is known to load. The queue is left as it is."""

    def __init__(
        self, parent: QWidget, mission: Mission, records: Sequence[CommandRecord], save: Callable[[str], object]
    ) -> None:
        steps = steps_of(records)
        if len(steps) > MOST_STEPS:
            raise InputError(f"A stack has {MOST_STEPS:,} steps at most. Choose fewer commands.")
        super().__init__(parent, "Save as a stack", lambda: save(self._text()), "Save…")
        self._mission, self._steps = mission, steps
        self.waits: list[QComboBox] = []
        self.delays: list[QLineEdit] = []
        rows = QWidget()
        grid = QGridLayout(rows)
        for column, heading in enumerate(("Command", "Wait until it is", "Then wait (s)")):
            grid.addWidget(plain_label(heading, "muted"), 0, column)
        for number, step in enumerate(self._steps, 1):
            furthest = furthest_stage(mission, find_command(mission, step.command))
            stages = [str(stage) for stage in SUCCESSES[: SUCCESSES.index(furthest) + 1]]
            wait, delay = QComboBox(), QLineEdit(f"{step.delay_s:g}")
            wait.addItems(stages)
            wait.setCurrentText(step.wait_for if step.wait_for in stages else stages[-1])
            wait.setAccessibleName(f"Step {number} waits until it is")
            delay.setAccessibleName(f"Seconds after step {number}")
            text = plain_label(f"{number}. {command_text(mission, step.command, step.arguments)}", wrap=True)
            for column, widget in enumerate((text, wait, delay)):
                grid.addWidget(widget, number, column)
            self.waits.append(wait)
            self.delays.append(delay)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(len(self._steps) + 1, 1)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setWidget(rows)
        scroller.setMinimumSize(640, 220)
        self.form.addRow(scroller)
        self.add_advice(
            "Each step goes only if the one before succeeded. Expiry times and confirmations are not saved."
        )

    def _text(self) -> str:
        steps = [
            step.model_copy(
                update={"wait_for": wait.currentText(), "delay_s": read_number(delay.text() or "0", f"Step {number}")}
            )
            for number, (step, wait, delay) in enumerate(zip(self._steps, self.waits, self.delays, strict=True), 1)
        ]
        return stack_text(steps, self._mission)
