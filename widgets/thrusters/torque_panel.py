"""A steady thruster's torque and offset, and the action that feeds them forward."""

from PySide6.QtWidgets import QHBoxLayout, QPushButton

from ...core.analysis.reconstruction.feed_forward import firing_table, firing_text
from ...core.analysis.reconstruction.firing import ThrusterTorque
from ..dipole.result_panel import FigureTable
from ..shared.panel import Panel
from ..shared.task_row import TaskRow
from ..shared.text import plain_label

_ABOUT = (
    "Works out the thruster's torque from the motion around its firings: those in the selected span (Shift+drag), "
    "or else in the last week."
)


class TorquePanel(Panel):
    """Its owner connects `task.requested` and `fill.clicked`."""

    def __init__(self) -> None:
        super().__init__("Firing torque")
        self.task = TaskRow("Estimate", _ABOUT)
        self.fill = QPushButton("Fill the feed-forward command")
        self.fill.setEnabled(False)
        self.headline, self.note = plain_label(wrap=True, bold=True), plain_label(tone="muted", wrap=True)
        self.figures = FigureTable()
        self.figures.hide()
        actions = QHBoxLayout()
        actions.addWidget(self.fill)
        actions.addStretch()
        for widget in (self.task, self.headline, self.figures):
            self.body.addWidget(widget)
        self.body.addLayout(actions)
        self.body.addWidget(self.note)
        self.body.addStretch()

    def show_torque(self, found: ThrusterTorque, obstacle: str) -> None:
        """`obstacle` is why the command cannot be filled, if it cannot."""
        self.headline.setText(firing_text(found))
        self.figures.show_table(firing_table(found))
        self.figures.show()
        self.note.setText(" ".join(filter(None, [obstacle, *found.notes])))
        self.fill.setEnabled(found.is_firm and not obstacle)

    def refresh(self) -> None:
        self.task.refresh()
