"""The workspaces of one context: a row of tabs, and each one's docks, built when first shown."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from PySide6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QTabBar, QVBoxLayout, QWidget
from shiboken6 import isValid

from ...core.failures import contained
from ...core.pages.building import with_panel
from ...core.pages.page import PagePanel
from ...widgets.shared.pace import Pace
from ...widgets.shared.panel import Panel
from ...widgets.shared.text import plain_caption
from .context import WindowContext
from .docks import DockArea
from .preferences import preferences, remember
from .workspace import ATTACHING, WORKSPACES, Column, Workspace


class WorkspaceTabs(QWidget):
    """A workspace or panel that fails says so in its own place, and the rest carry on.

    `controls` sit at the end of the row of tabs.
    """

    def __init__(self, context: WindowContext, controls: QWidget, report: Callable[[str], object]) -> None:
        super().__init__()
        self.context = context
        self.names = [name for name, is_offered in WORKSPACES.items() if is_offered(context)]
        context.workspace_names, context.panels_of = self.names, lambda name: self._area(name).workspace.panels
        self.areas: dict[str, DockArea] = {}
        self._report = report
        self._tall = context.is_tall
        self._unattached = [name for name in self.names if name in ATTACHING]
        self._failed: set[Panel] = set()
        self._layout_pace = Pace(0.25)
        self.tabs = QTabBar(expanding=False)
        self.tabs.setObjectName("workspaces")
        for number, name in enumerate(self.names, 1):
            self.tabs.setTabToolTip(self.tabs.addTab(name.capitalize()), f"Ctrl+{number}")
        self.tabs.currentChanged.connect(lambda index: self.show_workspace(self.names[index]))
        self._stack = QStackedWidget()
        row = QHBoxLayout()
        row.setContentsMargins(0, 0, 6, 0)
        row.addWidget(self.tabs, 1)
        row.addWidget(controls)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(row)
        layout.addWidget(self._stack, 1)

    @property
    def current_name(self) -> str:
        return self.names[self.tabs.currentIndex()]

    @property
    def current(self) -> DockArea:
        return self.areas[self.current_name]

    def show_workspace(self, name: str) -> None:
        if name not in self.names:
            self._report(f"There is no {name.capitalize()} workspace for this mission and source.")
            return
        area, focus = self._area(name), self.window().focusWidget()
        self.context.workspace_name = name
        area.hold_panels()
        self.tabs.setCurrentIndex(self.names.index(name))
        self._stack.setCurrentWidget(area)
        if focus and area.isAncestorOf(focus):  # Its panel has come along.
            focus.setFocus()

    def attach_next(self) -> bool:
        """Starts one workspace's background work, so that the window need not wait for them all. False when done."""
        if self._unattached:
            self._attach(self._unattached[0])
        return bool(self._unattached)

    def refresh(self) -> None:
        for callback in list(self.context.tick_callbacks):
            with contained(partial(self._drop_callback, callback), log_all=True):
                callback()
        for area in list(self.areas.values()):
            for panel in area.panels_on_show():
                if panel not in self._failed:
                    with contained(partial(self._fail, panel), log_all=True):
                        panel.refresh()
        if self._layout_pace.due():
            self.current.settle()

    def reset_layout(self) -> None:
        """Also gives panels that have failed another try."""
        for panel in filter(isValid, self._failed):
            panel.show_message("")
        self._failed.clear()
        self.current.reset_layout()

    def save_layouts(self) -> None:
        layouts = {self._layout_key(name): area.saved_state() for name, area in self.areas.items()}
        remember(self.context.settings, layouts=preferences(self.context.settings).layouts | layouts)

    def _area(self, name: str) -> DockArea:
        if name not in self.areas:
            self._attach(name)
            layout = preferences(self.context.settings).layouts.get(self._layout_key(name), "")
            self.areas[name] = DockArea(self._build(name), layout, self._stack, partial(self._offer_pages, name))
            self._stack.addWidget(self.areas[name])
        return self.areas[name]

    def _offer_pages(self, workspace: str, menu: QMenu, panel: Panel) -> None:
        def add_to(title: str) -> None:
            with contained(self._report):
                spec = PagePanel(kind="panel", workspace=workspace, title=panel.title)
                self.context.pages.edit(title, lambda page: with_panel(page, spec))
                self.show_workspace("pages")

        pages = menu.addMenu("Add to a page")
        for title in self.context.pages.titles:
            pages.addAction(plain_caption(title), partial(add_to, title))

    def _layout_key(self, name: str) -> str:
        source, height = "live" if self.context.operations else "replay", "tall" if self._tall else "short"
        return f"{name}/{self.context.mission.name}/{source}/{height}"

    def _attach(self, name: str) -> None:
        if name in self._unattached:
            self._unattached.remove(name)
            with contained(lambda problem: self._report(f"{name.capitalize()} did not start. {problem}"), log_all=True):
                import_module(f"..workspaces.{name}", __package__).attach(self.context)

    def _build(self, name: str) -> Workspace:
        problems: list[str] = []
        with contained(problems.append, log_all=True):
            workspace: Workspace = import_module(f"..workspaces.{name}", __package__).build(self.context)
            return workspace
        apology = Panel(name.capitalize())
        apology.show_message(f"This workspace could not be opened. {problems[0]}")
        return Workspace(apology.title, Column(apology))

    def _fail(self, panel: Panel, problem: str) -> None:
        self._failed.add(panel)
        panel.show_message(f"This panel has stopped. {problem}\nView > Reset layout starts it again.")

    def _drop_callback(self, callback: Callable[[], object], problem: str) -> None:
        self.context.tick_callbacks.remove(callback)
        self._report(f"A background task has stopped. {problem}")
