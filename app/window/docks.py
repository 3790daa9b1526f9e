"""Lays a workspace's panels out in docks that can be moved, tabbed, floated and closed."""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QPoint, QRect, Qt
from PySide6.QtGui import QContextMenuEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QHBoxLayout,
    QMainWindow,
    QMenu,
    QScrollArea,
    QToolButton,
    QWidget,
)

from ...widgets.plot.canvas import TimeCanvas
from ...widgets.shared.background import stop_tasks
from ...widgets.shared.panel import Panel
from ...widgets.shared.text import format_days, plain_caption, plain_label
from .export import ask_and_save, ask_where, save_picture, save_table
from .workspace import Column, Tabs, Workspace

MenuExtension = Callable[[QMenu, Panel], object]

_SIDE = Qt.DockWidgetArea.LeftDockWidgetArea
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Dock(QDockWidget):
    """A panel that is on a page has a dock there too, and moves to whichever is on show.

    `extend_menu` adds to the panel's menu. One that is not `closable` is taken away by its workspace's editor.
    """

    def __init__(self, panel: Panel, parent: QWidget, extend_menu: MenuExtension, closable: bool = True) -> None:
        super().__init__(plain_caption(panel.title), parent)
        self.panel = panel
        self._extend_menu, self._closable = extend_menu, closable
        self._lender = _holder_of(panel)
        self.setObjectName(panel.title)
        self.setAutoFillBackground(True)
        # Each change of parent restyles all that lies within, so the containers are put together first.
        self._scroller = scroller = QScrollArea(self, widgetResizable=True)
        scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(scroller)
        self._days = plain_label(tone="muted")
        self._more = more = QToolButton()
        more.setText("⋯")
        more.setObjectName("more")
        more.setToolTip("Save, float or close this panel")
        more.setAccessibleName(f"{panel.title} menu")
        more.clicked.connect(lambda: self.menu().popup(more.mapToGlobal(more.rect().bottomLeft())))
        bar = QWidget(self)
        self._row = row = QHBoxLayout(bar)
        row.setContentsMargins(8, 2, 2, 0)
        row.setSpacing(4)
        heading = plain_label(panel.title, bold=True)
        heading.setMinimumWidth(30)
        row.addWidget(heading)
        if panel.header is None:
            row.addStretch(1)
        row.addWidget(self._days)
        row.addWidget(more)
        self._days.hide()
        self.setTitleBarWidget(bar)
        if self._lender is None:
            self.hold()

    @property
    def holds_panel(self) -> bool:
        return self._scroller.widget() is self.panel

    def hold(self) -> None:
        """Takes the panel from whichever dock has it."""
        if (holder := _holder_of(self.panel)) is not self:
            if holder:
                holder._scroller.takeWidget()
            self._scroller.setWidget(self.panel)
            if self.panel.header is not None:
                self._row.insertWidget(1, self.panel.header, 1)

    def discard(self) -> None:
        """Deletes the dock, with its panel unless that was borrowed."""
        if self._lender:
            self._lender.hold()
        stop_tasks(self)
        self.deleteLater()

    @property
    def is_in_front(self) -> bool:
        # Qt keeps a dock that is behind another's tab "visible", but moves it out of sight.
        return not self.isHidden() and (self.isFloating() or self.geometry().right() >= 0)

    def menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self.panel.actions())
        self._extend_menu(menu, self.panel)
        menu.addSeparator()
        title = self.panel.title
        menu.addAction("Save picture…", lambda: ask_and_save(self, title, "png", self._save_picture))
        table = menu.addAction("Save table…", lambda: ask_where(self, title, "csv", partial(save_table, self.panel)))
        table.setEnabled(self.panel.table() is not None)
        menu.addSeparator()
        menu.addAction("Dock" if self.isFloating() else "Float", lambda: self.setFloating(not self.isFloating()))
        if self._closable:
            menu.addAction("Close", self.close)
        return menu

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu().popup(event.globalPos())

    def _save_picture(self, path: Path) -> None:
        """At twice the screen's resolution, with the date and the time labels that the window shows elsewhere."""
        for canvas in self.findChildren(TimeCanvas):
            canvas.set_stacking(top=True, bottom=True)
            self._days.setText(f"{format_days(canvas.view.start_s, canvas.view.end_s)} ")
        self._more.hide()
        self._days.show()
        try:
            save_picture(self, path, scale=2)
        finally:
            self._days.hide()
            self._more.show()


def _holder_of(panel: Panel) -> Dock | None:
    widget = panel.parentWidget()
    while widget is not None and not isinstance(widget, Dock):
        widget = widget.parentWidget()
    return widget


class DockArea(QMainWindow):
    """One workspace. `layout_state` is what `saved_state` gave in an earlier run."""

    def __init__(
        self,
        workspace: Workspace,
        layout_state: str,
        parent: QWidget,
        extend_menu: MenuExtension = lambda menu, panel: None,
    ) -> None:
        super().__init__(parent)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(self.DockOption.AllowNestedDocks | self.DockOption.AllowTabbedDocks)
        self.workspace = workspace
        self._extend_menu = workspace.editor.extend_menu if workspace.editor else extend_menu
        self.docks = {panel: self._dock(panel) for panel in workspace.panels}
        self._name_docks_apart()
        self._dragged_from: object = None
        self._waiting_state: str | None = layout_state
        self._shares: dict[Dock, tuple[float, float]] = {}
        self._settled_size = self.size()
        self._place()
        if workspace.editor:
            self.setMenuWidget(workspace.editor.bar)
            workspace.lay_out_again = self._lay_out_again

    @property
    def _columns(self) -> list[Column]:
        return [column for column in self.workspace.columns if column.places]

    def hold_panels(self) -> None:
        """Takes back its panels from a page, or if it is a page borrows them. Call it before it is shown."""
        for dock in self.docks.values():
            dock.hold()

    def panels_on_show(self) -> Iterator[Panel]:
        docks = (dock for dock in list(self.docks.values()) if dock.isVisible() and dock.is_in_front)
        return (dock.panel for dock in docks if dock.holds_panel)

    def saved_state(self) -> str:
        if self.workspace.editor:
            return ""
        if self._waiting_state is not None:
            return self._waiting_state
        return f"{self.width()}x{self.height()}:{bytes(self.saveState(self._edition()).toBase64().data()).decode()}"

    def reset_layout(self) -> None:
        for dock in self.docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self._place()
        self._share_space()
        self._dragged_from = None

    def settle(self) -> None:
        """Takes account of any change that the operator has made to the layout. Call it a few times a second."""
        if self._waiting_state is not None:  # Until it is shown, the docks' places mean nothing.
            return
        if self.size() == self._settled_size:
            self._note_shares()
        self._settled_size = self.size()
        self._share_time_axes()
        if self._dragged_from is not None and self.workspace.editor and not QApplication.mouseButtons():
            before, self._dragged_from = self._dragged_from, None
            if self.isVisible() and before != self._geometries():
                self.workspace.editor.rearranged(self._as_columns())

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonPress:  # It may be on a separator.
            self._dragged_from = self._geometries()
        return super().event(event)

    def _name_docks_apart(self) -> None:
        """A saved layout finds each dock by its name, and two panels may have one title."""
        seen: Counter[str] = Counter()
        for panel, dock in self.docks.items():
            dock.setObjectName(panel.title + "+" * seen[panel.title])
            seen[panel.title] += 1

    def _geometries(self) -> list[QRect]:
        return [dock.geometry() for dock in self.docks.values()]

    def _note_move(self) -> None:
        self._dragged_from = []

    def _dock(self, panel: Panel) -> Dock:
        dock = Dock(panel, self, self._extend_menu, closable=self.workspace.editor is None)
        dock.dockLocationChanged.connect(self._note_move)
        return dock

    def _lay_out_again(self) -> None:
        focus, before = self.window().focusWidget(), self.docks
        self.docks = {panel: before.get(panel) or self._dock(panel) for panel in self.workspace.panels}
        for panel, dock in before.items():
            if panel not in self.docks:
                self.removeDockWidget(dock)
                dock.discard()
        if self.isVisible():
            self.hold_panels()
        else:
            self._waiting_state = ""
        self._shares = {}
        self.reset_layout()
        if focus and focus.isVisible():
            focus.setFocus()

    def _as_columns(self) -> list[Column]:
        """The nearest that columns come to the docks' places. Those that float or are closed go last."""
        columns: dict[int, Column] = {}
        placed = [dock for dock in self.docks.values() if dock.is_in_front and not dock.isFloating()]
        for dock in sorted(placed, key=lambda dock: (dock.x(), dock.y())):
            behind = [each.panel for each in self.tabifiedDockWidgets(dock) if isinstance(each, Dock)]
            column = columns.setdefault(dock.x(), Column(weight=max(round(3 * dock.width() / self.width(), 2), 0.1)))
            weight = max(round(4 * dock.height() / self.height(), 2), 0.1)
            column.places.append(Tabs(dock.panel, *behind, weight=weight))
        found = list(columns.values()) or [Column()]
        listed = Workspace("", *found).panels
        found[-1].places += [Tabs(panel) for panel in self.docks if panel not in listed]
        return found

    def _share_time_axes(self) -> None:
        """Leaves the time labels to the lowest of the plots that are stacked in line."""
        canvases = [canvas for panel in self.panels_on_show() for canvas in panel.findChildren(TimeCanvas)]
        frames = {each: QRect(each.mapToGlobal(QPoint()), each.size()) for each in canvases if each.isVisible()}
        reach = 4.5 * self.fontMetrics().height()

        def rests_on(upper: QRect, lower: QRect) -> bool:
            in_line = (upper.left(), upper.width()) == (lower.left(), lower.width())
            return in_line and 0 < lower.top() - upper.bottom() < reach

        for canvas, frame in frames.items():
            top = not any(rests_on(other, frame) for other in frames.values())
            canvas.set_stacking(top, bottom=not any(rests_on(frame, other) for other in frames.values()))

    def showEvent(self, event: QShowEvent) -> None:
        # Sizes mean nothing until the area has its own.
        if self._waiting_state is not None:
            state, self._waiting_state = self._waiting_state, None
            self.hold_panels()  # A page may have changed while it was out of sight.
            self._share_space()
            self._restore(state)
            self._dragged_from = None

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Qt would give most of any new space to one dock. Each keeps its share instead."""
        if docks := [dock for dock in self._shares if not dock.isHidden() and not dock.isFloating()]:
            self.resizeDocks(docks, [round(self._shares[dock][0] * self.width()) for dock in docks], _ACROSS)
            self.resizeDocks(docks, [round(self._shares[dock][1] * self.height()) for dock in docks], _DOWN)

    def _note_shares(self) -> None:
        docked = (dock for dock in self.docks.values() if dock.is_in_front and not dock.isFloating())
        self._shares = {dock: (dock.width() / self.width(), dock.height() / self.height()) for dock in docked}

    def _restore(self, state: str) -> None:
        """At the size at which it was saved, and from there in proportion to the present one."""
        size, layout = self.size(), self.layout()
        saved = re.fullmatch(r"([1-9][0-9]{0,3})x([1-9][0-9]{0,3}):(.*)", state)
        if saved:
            self.resize(int(saved[1]), int(saved[2]))
            self.restoreState(QByteArray.fromBase64(saved[3].encode()), self._edition())
        if layout:
            layout.activate()
        self._note_shares()
        self.resize(size)

    def _edition(self) -> int:
        """Names this set of panels. Qt ignores a layout saved with another, which would misplace or hide new ones."""
        places = (place for column in self._columns for place in column.places)
        panels = sorted((panel.title, panel in place.spare) for place in places for panel in place.panels)
        return zlib.crc32(repr(panels).encode()) >> 1

    def _tops(self, column: Column) -> list[Dock]:
        return [self.docks[place.panels[0]] for place in column.places]

    def _place(self) -> None:
        for column in self._columns:
            self.addDockWidget(_SIDE, self._tops(column)[0], _ACROSS)
        for column in self._columns:
            tops = self._tops(column)
            for upper, lower in pairwise(tops):
                self.splitDockWidget(upper, lower, _DOWN)
            for top, place in zip(tops, column.places, strict=True):
                for panel in place.panels[1:]:
                    self.tabifyDockWidget(top, self.docks[panel])
        for place in (place for column in self._columns for place in column.places):
            for panel in place.panels:
                self.docks[panel].setVisible(panel not in place.spare)
            self.docks[place.panels[0]].raise_()

    def _share_space(self) -> None:
        for column in self._columns:
            width = round(self.width() * column.weight / sum(each.weight for each in self._columns))
            tops = self._tops(column)
            self.resizeDocks(tops, [width] * len(tops), _ACROSS)
            open_weight = sum(place.weight for place in column.places if not place.closed) or 1
            self.resizeDocks(
                tops, [round(self.height() * place.weight / open_weight) for place in column.places], _DOWN
            )
