"""Shows the current page as a workspace, and keeps every change that the operator makes to it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from ....core.failures import contained
from ....core.pages.building import MOST_STACKED, filled, is_known, with_panel, with_parameters, with_tree
from ....core.pages.page import MOST_COLUMNS, Page, PageColumn, PagePanel, PanelKind, page_text
from ....drivers.files.writing import write_file
from ....widgets.monitor.parameter_drag import ParameterDrop
from ....widgets.monitor.parameter_panel import ParameterPanel
from ....widgets.pages.dialogs import panel_dialog
from ....widgets.pages.page_bar import PageBar
from ....widgets.pages.panel import PageSource
from ....widgets.pages.plot import PagePlot
from ....widgets.pages.state_lanes import StateLanes
from ....widgets.pages.value_grid import ValueGrid
from ....widgets.shared.entry_dialog import EntryDialog
from ....widgets.shared.panel import Panel
from ....widgets.shared.text import plain_caption, show_error
from ...window.context import WindowContext
from ...window.export import ask_and_save, ask_to_open
from ...window.workspace import Column, Tabs, Workspace
from .mission_edits import ask_for_derived, ask_for_limits

_MOST_LIMITS_LISTED = 30


class PageEditor:
    """A panel that a change leaves as it was is kept. One of another workspace is borrowed, and not made again."""

    def __init__(self, context: WindowContext) -> None:
        self._context, self._store = context, context.pages
        self._source = PageSource(context.mission, context.telemetry, context.time_view)
        self._specs: dict[Panel, PagePanel] = {}
        self._laid_out: Page | None = None
        self.bar = bar = PageBar()
        self.workspace = Workspace("Pages", editor=self)
        bar.page_chosen.connect(self._store.choose)
        bar.panel_wanted.connect(self.add)
        bar.panel_menu.aboutToShow.connect(self._list_workspaces)
        bar.page_menu.aboutToShow.connect(self._list_page_actions)
        self._store.listeners.append(self._show_current)
        self._show_current()
        if self._store.problems:
            context.notify(f"A page was left out. {' '.join(self._store.problems)}")

    def add(self, kind: PanelKind, names: Sequence[str] = ()) -> None:
        """Adds a panel with these parameters, or else with those selected in the page's tree, which it needs."""
        trees = (panel for panel in self._specs if isinstance(panel, ParameterPanel))
        names = names or [name for tree in trees for name in tree.chosen()]
        add = partial(with_parameters, mission=self._context.mission, names=names, kind=kind)
        self._attempt(add if names else lambda page: with_tree(add(page)))

    def extend_menu(self, menu: QMenu, panel: Panel) -> None:
        spec, context = self._specs[panel], self._context
        if spec.kind != "panel":
            keep = partial(self._replace, panel)
            menu.addAction("Edit…", lambda: panel_dialog(self.bar, context.mission, spec, keep).open())
            limits = menu.addMenu("Limits")
            for name in [each for each in spec.parameters if is_known(context.mission, each)][:_MOST_LIMITS_LISTED]:
                limits.addAction(f"{plain_caption(name)}…", partial(ask_for_limits, context, self.bar, name))
            limits.setEnabled(not limits.isEmpty())
        menu.addAction("Remove from this page", lambda: self._attempt(lambda page: page.replaced(spec, None)))

    def rearranged(self, columns: Sequence[Column]) -> None:
        def in_column(column: Column) -> PageColumn:
            places = ((place, panel) for place in column.places for panel in place.panels)
            specs = (
                self._specs[p].changed(weight=place.weight, tabbed=p is not place.panels[0]) for place, p in places
            )
            return PageColumn(weight=column.weight, panel=tuple(specs))

        def as_on_show(page: Page) -> Page:
            self._laid_out = Page(title=page.title, column=tuple(map(in_column, columns)))
            return self._laid_out

        if len(columns) <= MOST_COLUMNS:
            self._attempt(as_on_show)

    def _attempt(self, change: Callable[[Page], Page]) -> None:
        with contained(self._complain):
            self._store.edit(self._store.current.title, change)

    def _complain(self, problem: str) -> None:
        show_error(self.bar, "The page was not changed", problem)

    def _replace(self, panel: Panel, spec: PagePanel) -> None:
        self._store.edit(self._store.current.title, lambda page: page.replaced(self._specs[panel], spec))

    def _change(self, panel: Panel, change: Callable[[PagePanel], PagePanel]) -> None:
        with contained(self._complain):
            self._replace(panel, change(self._specs[panel]))

    def _show_current(self) -> None:
        page, spare, self._specs = self._store.current, self._specs, {}
        self.bar.show_pages(self._store.titles, page.title)
        columns = []
        for column in page.column:
            places: list[Tabs] = []
            for spec in column.panel:
                alike = (panel for panel, old in spare.items() if _content(old) == _content(spec))
                panel = next((each for each in alike if each not in self._specs), None) or self._make(spec)
                self._specs[panel] = spec
                if places and (spec.tabbed or len(places) > MOST_STACKED):
                    places[-1].panels += (panel,)
                else:
                    places.append(Tabs(panel, weight=spec.weight))
            columns.append(Column(*places, weight=column.weight))
        self.workspace.set_columns(columns, in_place=page == self._laid_out)
        self._laid_out = page

    def _make(self, spec: PagePanel) -> Panel:
        panel: Panel
        if spec.kind == "panel":
            return self._borrow(spec)
        if spec.kind == "plot":
            panel = PagePlot(spec, self._source)
            panel.range_chosen.connect(lambda ends: self._change(panel, lambda old: old.changed(range=ends)))
        elif spec.kind == "xy":
            from ....widgets.pages.xy_panel import XYPanel  # pyqtgraph is slow to load.

            panel = XYPanel(spec, self._source)
        else:
            panel = (ValueGrid if spec.kind == "values" else StateLanes)(spec, self._source)
        ParameterDrop(panel, lambda names: self._change(panel, lambda old: filled(old, self._context.mission, names)))
        return panel

    def _borrow(self, spec: PagePanel) -> Panel:
        offered = self._context.panels_of(spec.workspace) if spec.workspace in self._lenders() else []
        if panel := next((each for each in offered if each.title == spec.title and each not in self._specs), None):
            return panel
        absent = Panel(spec.title)
        absent.show_message(f"There is no {spec.title} panel for this mission and source.")
        return absent

    def _lenders(self) -> list[str]:
        return [name for name in self._context.workspace_names if name != "pages"]

    def _list_workspaces(self) -> None:
        if self.bar.panel_menu.isEmpty():
            for name in self._lenders():
                panels = self.bar.panel_menu.addMenu(name.capitalize())
                panels.aboutToShow.connect(partial(self._list_panels, panels, name))

    def _list_panels(self, menu: QMenu, workspace: str) -> None:
        menu.clear()
        for panel in self._context.panels_of(workspace):
            add = partial(with_panel, panel=PagePanel(kind="panel", workspace=workspace, title=panel.title))
            menu.addAction(plain_caption(panel.title), partial(self._attempt, add)).setEnabled(panel not in self._specs)

    def _list_page_actions(self) -> None:
        bar, menu, store, page = self.bar, self.bar.page_menu, self._store, self._store.current
        menu.clear()
        menu.addAction("New page…", partial(self._ask_for_title, "New page", "", store.create))
        menu.addAction("Rename…", partial(self._ask_for_title, "Rename", page.title, partial(store.rename, page.title)))
        menu.addAction("Undo all changes…" if store.is_built_in(page.title) else "Delete…", self._ask_to_delete)
        menu.addSeparator()
        menu.addAction("Open a page file…", lambda: ask_to_open(bar, "Open a page", "Pages (*.toml)", self._open))
        save = partial(ask_and_save, bar, page.title, "toml", lambda path: write_file(path, page_text(page)))
        menu.addAction("Save as a file…", lambda: save())
        menu.addSeparator()
        menu.addAction("New derived value…", lambda: ask_for_derived(self._context, bar, []))

    def _open(self, path: Path) -> None:
        with contained(partial(show_error, self.bar, "The page was not opened")):
            self._store.add_file(path)

    def _ask_for_title(self, heading: str, title: str, use: Callable[[str], object]) -> None:
        dialog = EntryDialog(self.bar, heading, lambda: use(line.text()))
        line = dialog.add_line("Title", title)
        dialog.open()

    def _ask_to_delete(self) -> None:
        title = self._store.current.title
        verb = "Undo all changes to" if self._store.is_built_in(title) else "Delete"
        dialog = EntryDialog(self.bar, "Pages", lambda: self._store.delete(title), verb.split()[0])
        dialog.add_advice(f"{verb} the page {title}? No telemetry is lost.")
        dialog.open()


def _content(spec: PagePanel) -> dict[str, object]:
    return spec.model_dump(exclude={"weight", "tabbed"})
