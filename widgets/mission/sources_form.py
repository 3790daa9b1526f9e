"""Where the operator names the files that a mission is made from."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QHBoxLayout, QLineEdit, QPushButton, QWidget

from ...core.mission.inference.draft import Sources

_DATE_ORDERS = {"As the file shows": None, "Day first (31/12/2024)": True, "Month first (12/31/2024)": False}


class SourcesForm(QWidget):
    changed = Signal()

    def __init__(self, decoders: Sequence[str], sample: Path | None = None) -> None:
        super().__init__()
        self.sample = QLineEdit(str(sample or ""))
        self.sample.setPlaceholderText("A KISS, CCSDS or time|hex recording, or a CSV or xlsx table of values")
        self.dictionary = QLineEdit()
        self.dictionary.setPlaceholderText("XTCE, F Prime, CSV or xlsx; a table of values needs none")
        self.decoder = QComboBox()
        self.decoder.addItems(["None" if decoders else "Install flinders[satnogs-decoders] to choose one", *decoders])
        self.decoder.setEnabled(bool(decoders))
        self.dates = QComboBox()
        self.dates.addItems(list(_DATE_ORDERS))

        choices = QFormLayout()
        choices.addRow("D&ates", self.dates)
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
        form.addRow("Sample", _row(self.sample, _button("Choose…", self._choose_sample)))
        buttons = _button("Files…", self._choose_files), _button("Folder…", self._choose_folder)
        form.addRow("Dictionary", _row(self.dictionary, *buttons))
        last = _row(self.decoder)
        last.addLayout(choices, 1)
        form.addRow("SatNOGS decoder", last)

        for entry in (self.sample, self.dictionary):
            entry.editingFinished.connect(self.changed)
        for box in (self.decoder, self.dates):
            box.currentIndexChanged.connect(self.changed)

    def sources(self) -> Sources:
        sample = self.sample.text().strip()
        names = [name.strip() for name in self.dictionary.text().split(os.pathsep)]
        return Sources(
            Path(sample).expanduser() if sample else None,
            tuple(Path(name).expanduser() for name in names if name),
            self.decoder.currentText() if self.decoder.currentIndex() else None,
            _DATE_ORDERS[self.dates.currentText()],
        )

    def _choose_sample(self) -> None:
        self._fill(self.sample, [QFileDialog.getOpenFileName(self, "Choose a sample", self._folder())[0]])

    def _choose_files(self) -> None:
        self._fill(self.dictionary, QFileDialog.getOpenFileNames(self, "Choose the dictionary", self._folder())[0])

    def _choose_folder(self) -> None:
        self._fill(self.dictionary, [QFileDialog.getExistingDirectory(self, "Choose the dictionary", self._folder())])

    def _folder(self) -> str:
        sources = self.sources()
        return next((str(path.parent) for path in (sources.sample, *sources.dictionary) if path), "")

    def _fill(self, entry: QLineEdit, names: list[str]) -> None:
        if any(names):
            entry.setText(os.pathsep.join(names))
            self.changed.emit()


def _button(caption: str, action: Callable[[], None]) -> QPushButton:
    button = QPushButton(caption)
    button.setAutoDefault(False)
    button.clicked.connect(action)
    return button


def _row(main: QWidget, *others: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(main, 1)
    for widget in others:
        row.addWidget(widget)
    return row
