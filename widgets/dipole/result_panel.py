"""What the workspace's result panels share: tables of text that fit their rows, remarks, and a row of plots."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QTableWidget, QTableWidgetItem

from ...core.report.html import ReportTable
from ..plot.xy_plot import XYPlot
from ..shared.panel import Panel
from ..shared.text import plain_label, say, with_minus_signs

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class FigureTable(QTableWidget):
    """As tall as its rows, up to `most_rows`."""

    def __init__(self, most_rows: int = 7) -> None:
        super().__init__()
        self._most_rows = most_rows
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setHighlightSections(False)

    def show_table(self, table: ReportTable, bold_row: int | None = None, stretch: bool = True) -> None:
        """Without `stretch`, columns are as wide as their text, and scroll."""
        self.setColumnCount(len(table.header))
        self.setRowCount(len(table.rows))
        for column, title in enumerate(table.header):
            self.setHorizontalHeaderItem(column, _item(title, column))
        for row, cells in enumerate(table.rows):
            for column, cell in enumerate(cells):
                self.setItem(row, column, _item(str(cell), column, bold=row == bold_row))
        header = self.horizontalHeader()
        header.setSectionResizeMode(header.ResizeMode.Stretch if stretch else header.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, header.ResizeMode.ResizeToContents)
        rows_px = min(len(table.rows), self._most_rows) * self.verticalHeader().defaultSectionSize()
        bar_px = 0 if stretch else self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(header.sizeHint().height() + rows_px + bar_px + 2 * self.frameWidth() + 2)


class ResultPanel(Panel):
    """Tables side by side, a headline and a note under them, then plots side by side."""

    def __init__(self, title: str, empty: str, tables: int, plots: list[XYPlot]) -> None:
        super().__init__(title)
        self.tables, self.plots = [FigureTable() for _ in range(tables)], plots
        self.headline, self.note = plain_label(wrap=True, bold=True), plain_label(tone="muted", wrap=True)
        self._empty = empty
        table_row, plot_row = QHBoxLayout(), QHBoxLayout()
        for table in self.tables:
            table_row.addWidget(table, 1, Qt.AlignmentFlag.AlignTop)
        for plot in plots:
            plot_row.addWidget(plot, 1)
        self.body.addLayout(table_row)
        self.body.addWidget(self.headline)
        self.body.addWidget(self.note)
        self.body.addLayout(plot_row, 1)
        self.body.addStretch(0)
        self.clear()

    def clear(self) -> None:
        self.show_message(self._empty)

    def begin(self, headline: str, tone: str, note: str) -> None:
        """Shows the content, with empty plots."""
        self.show_message("")
        say(self.headline, with_minus_signs(headline), tone)
        say(self.note, with_minus_signs(note))
        for plot in self.plots:
            plot.clear()


def _item(text: str, column: int, bold: bool = False) -> QTableWidgetItem:
    item = QTableWidgetItem(with_minus_signs(text))
    item.setTextAlignment(_RIGHT if column else _LEFT)
    if bold:
        font = item.font()
        font.setBold(True)
        item.setFont(font)
    return item
