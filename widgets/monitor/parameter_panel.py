"""Every parameter's value, in a tree that can be searched and filtered, with a tick box that puts it on a page."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QMimeData, QModelIndex, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QMenu, QTableView

from ...core.dictionary.parameter import Parameter
from ...core.mission.mission import Mission
from ...core.pages.finding import Branch, chosen_by, is_changing, parameter_tree, search_parameters
from ...core.telemetry.series import Telemetry
from ..plot.limit_lines import limit_tone, limits_by_series
from ..plot.time_view import TimeView
from ..shared.background import BackgroundTask, ReportProgress
from ..shared.focus import is_space
from ..shared.pace import Pace
from ..shared.panel import Panel, PanelTable
from ..shared.rows import Index, RowCells, RowModel, chosen_rows, row_view
from ..shared.text import plain_label, say
from .parameter_drag import dragged_parameters
from .readout import READOUT_HEADER, readout_of, readout_row

ALL, PLOTTED, OUT_OF_LIMITS, CHANGING = FILTERS = ("All", "Plotted", "Out of limits", "Changing")

_TICK = int(Qt.ItemDataRole.CheckStateRole)
_MOST_SHOWN_OPEN = 40
_LONGEST_UNIT = 12
_INDENT = "    "


class _Row(NamedTuple):
    item: Branch | Parameter
    depth: int = 0


class _ParameterModel(RowModel[_Row]):
    """The tree's open branches as a list, because Qt's own tree asks Python about every row, in sight or not."""

    toggled = Signal(int)

    def __init__(self, describe: Callable[[_Row], RowCells]) -> None:
        super().__init__(["Parameter", "Value", "Unit", "State"], describe, numeric=(1,))
        self.plotted: list[str] = []

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable | Qt.ItemFlag.ItemIsDragEnabled

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role != _TICK:
            return super().data(index, role)
        if index.column() or isinstance(item := self.rows[index.row()].item, Branch):
            return None
        return Qt.CheckState.Checked if item.name in self.plotted else Qt.CheckState.Unchecked

    def setData(self, index: Index, value: object, role: int = _TICK) -> bool:
        self.toggled.emit(index.row())
        return True

    def names_in(self, rows: Sequence[int]) -> list[str]:
        """A branch stands for all that lie under it."""
        return list(dict.fromkeys(each.name for each in Branch("", [self.rows[n].item for n in rows]).parameters()))

    def mimeData(self, indexes: Sequence[QModelIndex]) -> QMimeData:
        return dragged_parameters(self.names_in(list(dict.fromkeys(index.row() for index in indexes))))


class ParameterPanel(Panel):
    """Shows the values at the plots' cursor, or else the present ones.

    `ticked` gives names, and whether they are wanted. `menu_wanted` gives a menu to fill, and the chosen names.
    """

    ticked = Signal(list, bool)
    menu_wanted = Signal(QMenu, list)

    def __init__(self, mission: Mission, telemetry: Telemetry, view: TimeView) -> None:
        super().__init__("Parameters", margin=4)
        self._mission, self._telemetry, self._view = mission, telemetry, view
        self._parameters = parameters = mission.dictionary.parameters
        self._tree, self._matches = parameter_tree(mission.dictionary), list(parameters.values())
        branches = (each for each in self._tree.children if isinstance(each, Branch))
        self._open = set(branches if len(parameters) <= _MOST_SHOWN_OPEN else ())
        self._passing: set[str] | None = None
        self._pace = Pace(0.25)
        self._shown: tuple[int, float, float | None] | None = None
        self._sifted: object = None
        self._rest_until_s = 0.0
        self.note = plain_label(tone="muted", wrap=True)
        self._sifting = BackgroundTask(self, lambda problem: say(self.note, problem, "warning"))
        self.search = QLineEdit(clearButtonEnabled=True, placeholderText=f"Search {len(parameters):,} parameters")
        self.search.setToolTip("Words, or a name with * and ?, with commas between searches. Enter ticks the first.")
        self.search.textChanged.connect(self._find)
        self.search.returnPressed.connect(self._tick_found)
        self.filter = QComboBox()
        self.filter.setAccessibleName("Filter")
        self.filter.addItems(FILTERS)
        self.filter.currentIndexChanged.connect(self._find)
        self.model = _ParameterModel(self._describe)
        self.model.toggled.connect(lambda row: self._toggle([row]))
        self.list = self._make_list()
        self.setFocusProxy(self.search)
        tools = QHBoxLayout()
        tools.addWidget(self.search, 1)
        tools.addWidget(self.filter)
        self.body.addLayout(tools)
        self.body.addWidget(self.list)
        self.body.addWidget(self.note)
        self._find()

    def set_plotted(self, names: list[str]) -> None:
        """Ticks these, and no others."""
        if names != self.model.plotted:
            self.model.plotted = names
            self.list.viewport().update()

    def chosen(self) -> list[str]:
        """The parameters in the selected rows."""
        return self.model.names_in(chosen_rows(self.list))

    def menu(self) -> QMenu:
        """What can be done with the chosen parameters."""
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.menu_wanted.emit(menu, self.chosen())
        return menu

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Space ticks the chosen rows, and does not play a replay. Right and Left open and close a branch."""
        if is_space(event, QEvent.Type.KeyPress):
            self._toggle(chosen_rows(self.list))
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and not event.modifiers():
            if event.key() not in (Qt.Key.Key_Left, Qt.Key.Key_Right):
                return False
            self._unfold(self.list.currentIndex(), event.key() == Qt.Key.Key_Right)
        elif not is_space(event, QEvent.Type.ShortcutOverride):
            return False
        event.accept()
        return True

    def refresh(self) -> None:
        wanted = (self._telemetry.revision, self._view.now_s // 1, self._view.cursor_s)
        if wanted != self._shown and self._pace.due():
            self._shown = wanted
            self.model.describe_again()
        if self.filter.currentText() != ALL and time.monotonic() >= self._rest_until_s:
            self._sift()

    def table(self) -> PanelTable:
        names = [each.name for each in self._listed()]
        return PanelTable(READOUT_HEADER, (readout_row(self._mission, self._telemetry, self._view, n) for n in names))

    def _make_list(self) -> QTableView:
        has_times = any(each.kind == "time" for each in self._parameters.values())
        unit = max(["deg/s", *{each.unit[:_LONGEST_UNIT] for each in self._parameters.values()}], key=len)
        widest = ["", "0000-00-00 00:00:00" if has_times else "−0.0000000", unit, "▲ warning"]
        view = row_view(self.model, widest, stretch=0)
        view.setAccessibleName("Parameters")
        view.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        view.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        view.setDragDropMode(QTableView.DragDropMode.DragOnly)
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        view.customContextMenuRequested.connect(self._show_menu)
        view.clicked.connect(self._unfold)
        view.activated.connect(lambda index: self._toggle([index.row()]))
        view.installEventFilter(self)
        return view

    def _show_menu(self, where: QPoint) -> None:
        self.menu().popup(self.list.viewport().mapToGlobal(where))

    def _find(self) -> None:
        text = self.search.text().strip()
        self._matches = search_parameters(self._parameters, text) if text else list(self._parameters.values())
        self._sifting.cancel()
        self._sifted, self._rest_until_s = None, 0.0
        self._passing = None if self.filter.currentText() == ALL else set()
        self._list_rows()

    def _sift(self) -> None:
        """Which parameters change may have to be read from the archive, so that is found on another thread."""
        mission, telemetry, view, kind = self._mission, self._telemetry, self._view, self.filter.currentText()
        span, cursor_s = (view.start_s, view.end_s), view.cursor_s
        asked = (telemetry.revision, span if kind == CHANGING else cursor_s, self.model.plotted)
        if asked == self._sifted or self._sifting.progress is not None:
            return
        matches, began_s, is_first = self._matches, time.monotonic(), self._sifted is None

        def changing(progress: ReportProgress) -> Iterator[str]:
            heard = set(telemetry.names())
            for name in (each.name for each in matches if each.name in heard):
                progress(0.0, "")
                if is_changing(telemetry, name, *span):
                    yield name

        def show(passing: set[str]) -> None:
            self._rest_until_s = began_s + max(0.5, 10 * (time.monotonic() - began_s))
            if passing != self._passing or is_first:
                self._passing = passing
                self._list_rows()

        self._sifted = asked
        if kind == CHANGING:
            self._sifting.start(lambda progress: set(changing(progress)), show)
        elif kind == PLOTTED:
            show(set(self.model.plotted))
        else:
            samples = ((name, telemetry.latest(name, cursor_s)) for name in limits_by_series(mission))
            show({name for name, sample in samples if sample and limit_tone(mission, name, sample.value)})

    def _listed(self) -> list[Parameter]:
        return [each for each in self._matches if self._passing is None or each.name in self._passing]

    def _list_rows(self) -> None:
        is_tree = self._passing is None and not self.search.text().strip()
        scrolled = self.list.verticalScrollBar().value()
        self.model.set_rows(list(self._rows_under(self._tree, 0) if is_tree else map(_Row, self._listed())))
        if is_tree or self._sifted:
            self.list.verticalScrollBar().setValue(scrolled)
        is_looking = self._passing is not None and self._sifted is None
        say(self.note, "" if is_tree else "Looking…" if is_looking else f"{len(self.model.rows):,} found")

    def _rows_under(self, branch: Branch, depth: int) -> Iterator[_Row]:
        for child in branch.children:
            yield _Row(child, depth)
            if isinstance(child, Branch) and child in self._open:
                yield from self._rows_under(child, depth + 1)

    def _unfold(self, index: QModelIndex, wanted: bool | None = None) -> None:
        branch = self.model.rows[index.row()].item if index.isValid() else None
        if isinstance(branch, Branch) and wanted != (branch in self._open):
            self._open ^= {branch}
            self._list_rows()
            self.list.setCurrentIndex(self.model.index(index.row(), 0))

    def _toggle(self, rows: Sequence[int]) -> None:
        if names := self.model.names_in([row for row in rows if isinstance(self.model.rows[row].item, Parameter)]):
            self.ticked.emit(names, not set(names) <= set(self.model.plotted))

    def _tick_found(self) -> None:
        """The text is left selected, so that the next name can be typed at once."""
        if found := chosen_by({each.name: each for each in self._listed()}, self.search.text()):
            self.ticked.emit([each.name for each in found], True)
            self.search.selectAll()

    def _describe(self, row: _Row) -> RowCells:
        item, indent = row.item, _INDENT * row.depth
        if isinstance(item, Branch):
            title = f"{indent}{'▾' if item in self._open else '▸'} {item.title}"
            return RowCells((title, f"({len(item.parameters()):,})", "", ""), "", item.title)
        readout = readout_of(self._mission, self._telemetry, self._view, item.name)
        return RowCells((item.short_name, readout.text, readout.unit, readout.state), readout.tone, readout.detail)
