"""A read-only table whose cells are worked out only for the rows in sight."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTableView

from .text import plain_tooltip
from .theme import colour

_Row = TypeVar("_Row")
Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_LONGEST_CELL = 2000
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_DISPLAY, _TIP = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.ToolTipRole)
_COLOUR, _ALIGNMENT = int(Qt.ItemDataRole.ForegroundRole), int(Qt.ItemDataRole.TextAlignmentRole)


class RowCells(NamedTuple):
    texts: Sequence[str]
    tone: str = ""
    tooltip: str = ""


class RowModel(QAbstractTableModel, Generic[_Row]):
    """`describe` turns a row into its cells. The columns numbered in `numeric` are aligned right."""

    def __init__(
        self, header: Sequence[str], describe: Callable[[_Row], RowCells], numeric: Sequence[int] = ()
    ) -> None:
        super().__init__()
        self.rows: Sequence[_Row] = ()
        self._header, self._describe, self._numeric = header, describe, numeric
        self._described: dict[int, RowCells] = {}

    def set_rows(self, rows: Sequence[_Row]) -> None:
        self.beginResetModel()
        self.rows = rows
        self._described = {}
        self.endResetModel()

    def cells(self, row: int) -> RowCells:
        if row not in self._described:
            self._described[row] = self._describe(self.rows[row])
        return self._described[row]

    def describe_again(self) -> None:
        """The rows are the same, but what they show may have changed."""
        before, self._described = self._described, {}
        for row, cells in before.items():
            if len(before) > 200 or self.cells(row) != cells:
                self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, len(self._header) - 1))
                return

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> object:
        if role == _ALIGNMENT:
            return _RIGHT if section in self._numeric else _LEFT
        return self._header[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = _DISPLAY) -> object:
        if role == _DISPLAY:
            return self.cells(index.row()).texts[index.column()][:_LONGEST_CELL]
        if role == _COLOUR:
            tone = self.cells(index.row()).tone
            return colour(tone) if tone else None
        if role == _ALIGNMENT:
            return _RIGHT if index.column() in self._numeric else _LEFT
        return plain_tooltip(self.cells(index.row()).tooltip) or None if role == _TIP else None


class _FromTheTop(QStyledItemDelegate):
    """Keeps a tall row's short cells beside the first line of its long one."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.displayAlignment = option.displayAlignment & ~Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignTop


class _WrappingView(QTableView):
    """Makes each row tall enough for its text as it comes into sight: Qt's own way measures them all."""

    def paintEvent(self, event: QPaintEvent) -> None:
        row, least_px = self.rowAt(0), self.verticalHeader().defaultSectionSize()
        while 0 <= row < self.model().rowCount() and self.rowViewportPosition(row) < self.viewport().height():
            self.setRowHeight(row, max(self.sizeHintForRow(row) + 4, least_px))
            row += 1
        super().paintEvent(event)


def row_view(model: QAbstractTableModel, widest: Sequence[str], stretch: int, *, wrap: bool = False) -> QTableView:
    """A compact view. Each column is as wide as its text in `widest`, and column `stretch` takes what is left.

    With `wrap`, a long text takes more lines and is not cut off, and rules keep the rows apart.
    """
    view = (_WrappingView if wrap else QTableView)(showGrid=wrap, wordWrap=wrap)
    if wrap:
        view.setItemDelegate(_FromTheTop(view))
        view.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    view.setTabKeyNavigation(False)
    model.setParent(view)
    view.setModel(model)
    view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    view.verticalHeader().hide()
    view.verticalHeader().setMinimumSectionSize(8)
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 5)
    header = view.horizontalHeader()
    header.setHighlightSections(False)
    for column, text in enumerate(widest):
        header.resizeSection(column, view.fontMetrics().horizontalAdvance(text) + 14)
    header.setSectionResizeMode(stretch, header.ResizeMode.Stretch)
    view.setMinimumHeight(60)
    return view


def chosen_rows(view: QTableView) -> list[int]:
    """The numbers of the selected rows, in the order chosen. Qt's `selectedRows` asks Python about every cell."""
    selection = view.selectionModel().selection()
    spans = map(selection.at, range(selection.count()))
    return list(dict.fromkeys(row for span in spans for row in range(span.top(), span.bottom() + 1)))
