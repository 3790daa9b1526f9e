"""The findings, newest first, above what each watch is able to do."""

from collections.abc import Callable

from PySide6.QtCore import QModelIndex

from ...core.analysis.diagnosis.findings import DiagnosisResult, Finding, WatchStatus
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.rows import RowCells, RowModel, row_view
from ..shared.text import format_time

_STATES = {"watching": "✓", "partly": "partly", "waiting": "waiting", "unable": "cannot watch", "off": "off"}

Row = Finding | WatchStatus | str


class FindingsPanel(Panel):
    """`result` gives the diagnosis as it stands. A click on a finding calls `show_moment` with it."""

    def __init__(self, result: Callable[[], DiagnosisResult], show_moment: Callable[[Finding], object]) -> None:
        super().__init__("Findings", margin=4)
        self._result, self._show_moment = result, show_moment
        self._shown: DiagnosisResult | None = None
        self._pace = Pace(0.2)
        self.model: RowModel[Row] = RowModel(["What", "Finding, or state of the watch"], self._describe)
        self.list = row_view(self.model, ["▲ Magnetometer", ""], stretch=1, wrap=True)
        self.list.setShowGrid(True)
        self.list.clicked.connect(self._open)
        self.list.activated.connect(self._open)
        self.body.addWidget(self.list)

    def refresh(self) -> None:
        if not self._pace.due() or (result := self._result()) == self._shown:
            return
        self._shown = result
        newest_first = sorted(result.findings, key=lambda finding: (finding.kind == "limit", -finding.time_s))
        found: list[Row] = [*newest_first] if newest_first else ["Nothing has been found."]
        standing = {finding.kind for finding in result.findings if finding.ended_s is None}
        quiet = [watch for watch in result.watches if watch.kind not in standing]
        self.model.set_rows([*found, *quiet, *result.warnings])
        self.show_message("" if result.watches or result.findings else " ".join(result.warnings) or "Diagnosing…")

    def table(self) -> PanelTable:
        findings = self._shown.findings if self._shown else ()
        rows = ((format_time(each.time_s), each.kind, each.seen, each.cause, each.next_step) for each in findings)
        return PanelTable(["utc", "kind", "seen", "likely_cause", "next_step"], rows)

    def _open(self, index: QModelIndex) -> None:
        if isinstance(row := self.model.rows[index.row()], Finding):
            self._show_moment(row)

    def _describe(self, row: Row) -> RowCells:
        if isinstance(row, str):
            return RowCells(("", row), "muted")
        if isinstance(row, WatchStatus):
            text = (
                f"{_STATES[row.state].capitalize()}. {row.reason}" if row.reason else f"{_STATES[row.state]} Watching"
            )
            return RowCells((row.kind.capitalize(), text), "good" if row.state == "watching" else "muted")
        sign, tone = ("■", "critical") if row.critical else ("▲", "warning")
        ended = "" if row.ended_s is None else f", until {format_time(row.ended_s, date=False)}"
        lines = [f"{format_time(row.time_s)} UTC{ended}", row.seen]
        lines += [f"Likely cause: {row.cause}", f"Next: {row.next_step}"] if row.cause else []
        texts = f"{sign} {row.kind.capitalize()}", "\n".join(lines)
        return RowCells(texts, "muted" if ended else tone, "Click to show this moment in the plots.")
