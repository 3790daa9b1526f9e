"""Picks a mission: built in, used before, or a file."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFileDialog, QVBoxLayout, QWidget

from .text import plain_label

MISSION_FILES = "Mission files (*.toml);;All files (*)"


class MissionChoice(QComboBox):
    """`currentText()` is a built-in mission's name or a file's path."""

    def __init__(self, missions: Sequence[str]) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.addItems([*missions, "A mission file…"])
        self.activated.connect(self._chosen)

    def _chosen(self, index: int) -> None:
        if index == self.count() - 1:
            path, _ = QFileDialog.getOpenFileName(self, "Mission file", "", MISSION_FILES)
            if path:
                self.insertItem(0, path)
            self.setCurrentIndex(0)


class MissionDialog(QDialog):
    """Says why a recording did not open, and offers to try it with a mission that is chosen or newly made."""

    def __init__(self, parent: QWidget, problem: str, missions: Sequence[str], create: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose a mission")
        self.setMinimumWidth(520)
        # The advice for the command line is what this dialog's own controls do.
        self.problem = plain_label(problem.partition(" Name one with --mission")[0], wrap=True)
        self.mission = MissionChoice(missions)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        new = buttons.addButton("&New mission…", QDialogButtonBox.ButtonRole.ActionRole)
        new.clicked.connect(self.reject)
        new.clicked.connect(lambda: create())
        layout = QVBoxLayout(self)
        layout.addWidget(self.problem)
        layout.addWidget(plain_label("Decode it with this mission:", "muted"))
        layout.addWidget(self.mission)
        layout.addWidget(buttons)
