"""Where the operator says what dates the packets, and sees the first and last date that follow."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QWidget

from ...core.mission.inference.draft import Draft
from ...core.mission.inference.summary import describe_span
from ...core.mission.inference.time_proposal import EPOCHS
from ..shared.text import plain_label, set_tone

_RECEPTION = "The time of reception"


class TimeForm(QWidget):
    """`time` and `epoch` are None until the operator chooses, as in `Sources`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.time: str | None = None
        self.epoch: str | None = None
        self._shown = ("", "")
        self.parameters, self.epochs = QComboBox(), QComboBox()
        self.epochs.addItems([str(epoch) for epoch in EPOCHS])
        self.epochs.setToolTip("Choose one, or type a date")
        self.dates = plain_label()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for caption, box, stretch in (("Time", self.parameters, 2), ("Epoch", self.epochs, 1)):
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setAccessibleName(caption)
            box.activated.connect(self._take)
            if entry := box.lineEdit():
                entry.editingFinished.connect(self._take)
            row.addWidget(plain_label(caption))
            row.addWidget(box, stretch)
        row.addWidget(self.dates, 2)
        self.forget()

    def forget(self) -> None:
        """Drops the operator's choices, which were for other files."""
        self.time = self.epoch = None
        self._fill([], "", "")
        self.dates.clear()
        self.setEnabled(False)

    def show_draft(self, draft: Draft) -> None:
        clock = draft.mission.spec.time
        name = self.time or next(iter(clock.patterns()), _RECEPTION)
        others = [] if draft.sources.is_table else [_RECEPTION]
        self._fill([name, *draft.time_choices, *others], name, str(clock.epoch or ""))
        self.setEnabled(True)
        self.epochs.setEnabled(bool(clock.parameter))
        self.dates.setText(describe_span(draft.span_s))
        set_tone(self.dates, "warning" if draft.time_assumption or not draft.span_s else "")

    def _fill(self, names: list[str], name: str, epoch: str) -> None:
        self._shown = name, epoch
        self.parameters.clear()
        self.parameters.addItems(list(dict.fromkeys(names)))
        self.parameters.setCurrentText(name)
        self.epochs.setCurrentText(epoch)

    def _take(self) -> None:
        name, epoch = self.parameters.currentText().strip(), self.epochs.currentText().strip()
        if (name, epoch) == self._shown:
            return
        if name != self._shown[0]:
            self.time, self.epoch = "" if name == _RECEPTION else name or None, None
        else:
            # The parameter stays, whatever dates this epoch gives it. A pattern stands for the one proposed.
            self.time, self.epoch = self.time or (None if "*" in name else name), epoch or None
        self._shown = name, epoch
        self.dates.clear()
        self.changed.emit()
