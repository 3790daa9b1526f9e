"""The four steps, each a card that says where it stands and what to press next."""

from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout

from ..shared.panel import Panel
from ..shared.text import plain_label, plain_tooltip, set_tone, with_minus_signs


class StepState(NamedTuple):
    text: str
    tone: str = "muted"
    ready: bool = True
    done: bool = False


class StepCard(QFrame):
    def __init__(self, number: int, title: str, action: str, tip: str) -> None:
        super().__init__()
        self.setObjectName("card")
        self.button = QPushButton(action)
        self.button.setToolTip(plain_tooltip(tip))
        self.cancel = QPushButton("Cancel")
        self.status = plain_label(wrap=True)
        self._mark = plain_label(tone="good", bold=True)
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._bar.setMaximumHeight(6)
        head = QHBoxLayout()
        head.addWidget(plain_label(f"{number}  {title}", bold=True, scale=1.15))
        head.addWidget(self._mark, 1)
        head.addWidget(self.button)
        head.addWidget(self.cancel)
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(10, 7, 10, 7)
        self.body.setSpacing(4)
        self.body.addLayout(head)
        self.body.addWidget(self._bar)
        self.body.addWidget(self.status)

    def show_state(self, state: StepState, is_next: bool, progress: float | None = None) -> None:
        """With `progress` the step is under way, and can be cancelled."""
        self.status.setText(with_minus_signs(state.text))
        set_tone(self.status, state.tone)
        self._mark.setText("✓" if state.done else "")
        self.button.setEnabled(state.ready)
        set_tone(self.button, "accent" if is_next else "")
        self.button.setVisible(progress is None)
        self.cancel.setVisible(progress is not None)
        self._bar.setVisible(progress is not None)
        self._bar.setValue(round(100 * (progress or 0)))


class StepsPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Cancel a stray dipole")
        self.estimate = StepCard(1, "Estimate", "Estimate", "Find the dipole from the magnetometer, rod and wheel log")
        self.rehearse = StepCard(2, "Rehearse", "Rehearse", "Work out the rod biases, and predict what they will do")
        self.uplink = StepCard(3, "Uplink", "Fill the form", "Put the biases in the command form. Nothing is sent yet")
        self.verify = StepCard(4, "Verify", "Compare", "Compare the spans before and after with the prediction")
        self.cards = (self.estimate, self.rehearse, self.uplink, self.verify)

        self.source = QComboBox()
        self.source.setAccessibleName("Log to estimate from")
        self.source.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        source_row = QHBoxLayout()
        source_row.addWidget(plain_label("From", "muted"))
        source_row.addWidget(self.source, 1)
        self.estimate.body.addLayout(source_row)
        inputs_row = QHBoxLayout()
        self.hardware = _button(inputs_row, "Spacecraft…", "The inertia, and the rods' and wheels' constants")
        self.elements = _button(inputs_row, "Elements…", "Open the satellite's orbital elements")
        self.calibrate = _button(inputs_row, "Calibrate", "Fit the magnetometer's offset, scale and skew to this log")
        inputs_row.addStretch(1)
        self.estimate.body.addLayout(inputs_row)
        report_row = QHBoxLayout()
        self.report = _button(report_row, "Save report…", "One page of HTML, with every step taken so far")
        report_row.addStretch(1)
        self.verify.body.addLayout(report_row)
        for card in self.cards:
            self.body.addWidget(card)
        self.body.addStretch(1)


def _button(row: QHBoxLayout, text: str, tip: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(plain_tooltip(tip))
    row.addWidget(button)
    return button
