"""A campaign's runs, the worst first, any of which can be flown again in the window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QHBoxLayout, QPushButton

from ...core.errors import FlindersError
from ...core.sim.campaign.runs import Run, assignments
from ...core.sim.campaign.summary import Campaign, shown
from ...core.sim.scenario import parse_assignments
from ..shared.panel import Panel
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import plain_label, set_tone


class ResultsPanel(Panel):
    """It starts with the newest results in `folder`. `fly_requested` gives a scenario, a seed and settings."""

    fly_requested = Signal(str, int, object)

    def __init__(self, folder: Path, read: Callable[[Path], Campaign]) -> None:
        super().__init__("Campaign", margin=6)
        self.campaign: Campaign | None = None
        self._folder, self._read, self._looked = folder, read, False
        self.summary = plain_label(
            "No results yet. Make some with: flinders campaign SCENARIO --runs 100", "muted", wrap=True
        )
        self.ranking = QComboBox(placeholderText="Rank by")
        self.ranking.setAccessibleName("Rank by")
        self.ranking.setToolTip("The greatest values come first")
        self.ranking.activated.connect(self._rank)
        self.model = RowModel(["Seed", "Value", "Dispersed settings"], _describe, numeric=(0, 1))
        self.rows = row_view(self.model, ["88888", "8.88e-88", ""], 2)
        self.rows.activated.connect(self._fly)
        self.fly = QPushButton("Fly this run")
        self.fly.setEnabled(False)
        self.fly.setToolTip("Replaces the running simulation")
        self.fly.clicked.connect(self._fly)
        browse = QPushButton("Open…")
        browse.setToolTip("Open a campaign's results file")
        browse.clicked.connect(self._browse)
        buttons = QHBoxLayout()
        for widget in (browse, self.ranking, self.fly):
            buttons.addWidget(widget, int(widget is self.ranking))
        self.body.addWidget(self.summary)
        self.body.addLayout(buttons)
        self.body.addWidget(self.rows, 1)

    def refresh(self) -> None:
        if not self._looked:
            self._looked = True
            if newest := max(self._folder.glob("*.jsonl"), key=lambda path: path.stat().st_mtime, default=None):
                self.open(newest)

    def open(self, path: Path) -> None:
        self._looked = True
        try:
            self.campaign = campaign = self._read(path)
        except (FlindersError, OSError) as error:
            self._complain(error)
            return
        self.ranking.clear()
        self.ranking.addItems(list(campaign.values()))
        self.ranking.setCurrentText(campaign.ranking_metric())
        self._rank()

    def _rank(self) -> None:
        if self.campaign is None:
            return
        metric, runs = self.ranking.currentText(), len(self.campaign.runs)
        self.model.set_rows(self.campaign.worst(metric, runs))
        self.rows.selectRow(0)
        self.fly.setEnabled(bool(self.model.rows))
        spread = self.campaign.distributions().get(metric)
        middle = f": median {shown(spread.median)}, 95 % under {shown(spread.p95)}" if spread else ""
        self.summary.setText(f"{runs} runs of {Path(self.campaign.plan.scenario).name}{middle}.")
        set_tone(self.summary, "")

    def _browse(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Open a campaign", str(self._folder), "Results (*.jsonl);;All files (*)"
        )
        if name:
            self.open(Path(name))

    def _fly(self) -> None:
        if self.campaign and (row := self.rows.currentIndex().row()) >= 0:
            run = self.model.rows[row][0]
            try:
                settings = parse_assignments(assignments(self.campaign.settings_of(run)), f"Seed {run.seed}")
            except FlindersError as error:
                self._complain(error)
            else:
                self.fly_requested.emit(self.campaign.plan.scenario, run.seed, settings)

    def _complain(self, error: Exception) -> None:
        self.summary.setText(str(error))
        set_tone(self.summary, "critical")


def _describe(ranked: tuple[Run, float]) -> RowCells:
    """The failure, if there was one, is drawn last and shown first."""
    run, value = ranked
    settings = assignments(run.settings)[::-1]
    if run.error:
        return RowCells([str(run.seed), "not flown", run.error], "warning", run.error)
    return RowCells([str(run.seed), shown(value), "  ".join(settings)], tooltip="\n".join(settings))
