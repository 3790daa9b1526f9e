"""The main window: the welcome page until there is a source, and then that source's page."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from ...core.failures import contained
from ...drivers.files.settings import Settings
from ...resources import DEMO, scenario_description, scenario_names
from ...widgets.shared.background import stop_tasks
from ...widgets.shared.focus import show_focus
from ...widgets.shared.pace import Pace, RedrawBudget
from ...widgets.shared.text import plain_label, plain_tooltip, show_error, show_notice
from ...widgets.shared.theme import apply_theme
from .desktop import ICON
from .menus import Menus
from .opener import Opener
from .preferences import preferences, remember, remember_recording, with_newest

if TYPE_CHECKING:
    from .source_page import SourcePage
    from .sources import OpenedSource

_FIRST_SIZE = (1600, 950)
_TITLE_BAR_PX = 32  # The desktop adds it, and would push the window's foot off a small screen.


class MainWindow(QMainWindow):
    """`page` is None while the welcome page is on show. `size` outranks the size and state that were remembered."""

    def __init__(
        self, settings: Settings | None = None, theme: str | None = None, size: tuple[int, int] | None = None
    ) -> None:
        self.settings = settings or Settings()
        apply_theme(theme or preferences(self.settings).theme)
        show_focus()
        super().__init__()
        self.setWindowTitle("Flinders")
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        self.page: SourcePage | None = None
        self.attach_from_s = 0.0
        """By `time.monotonic`, when the workspaces that are not on show may start their background work."""
        self.opener = Opener(self, self)
        self.menus = Menus(self, self, self.opener)
        self._where = plain_label(tone="muted")
        self._where.setMinimumWidth(1)
        self._where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.statusBar().addWidget(self._where, 1)
        # Qt hides it for a message only once the window is on show.
        self.statusBar().messageChanged.connect(lambda message: self._where.setVisible(not message))
        self.statusBar().setSizeGripEnabled(False)
        self._watch_pace = Pace(0.4)
        self._budget = RedrawBudget()
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        if size:
            self.resize(*size)
        elif not self.restoreGeometry(QByteArray.fromBase64(preferences(self.settings).geometry.encode())):
            room = self.screen().availableGeometry()
            self.resize(min(_FIRST_SIZE[0], room.width()), min(_FIRST_SIZE[1], room.height() - _TITLE_BAR_PX))
        if self.settings.problem:
            self.statusBar().showMessage(self.settings.problem)

    def show_welcome(self) -> None:
        from ...widgets.window.welcome import Welcome

        self._end_source()
        welcome = Welcome(self.windowIcon())
        welcome.set_scenarios(sorted(scenario_names(), key=lambda name: name != DEMO))
        welcome.scenarios.currentTextChanged.connect(lambda name: welcome.about.setText(scenario_description(name)))
        welcome.set_recent([path for path in map(Path, preferences(self.settings).recordings) if path.exists()])
        welcome.demo_requested.connect(self.opener.run_demo)
        welcome.connect_requested.connect(self.opener.ask_to_connect)
        welcome.open_requested.connect(self.opener.ask_for_recording)
        welcome.new_mission_requested.connect(self.opener.ask_for_new_mission)
        welcome.recent_requested.connect(lambda path: self.opener.open_recent(Path(path)))
        self._show_page(welcome, "Flinders", "")
        welcome.demo_button.setFocus()

    def show_source(self, opened: OpenedSource, workspace: str = "monitor") -> None:
        """The window closes the source when it has done with it."""
        self._end_source()
        if opened.simulator is None:
            remember_recording(self.settings, opened.path, opened.choices)
        self._show_source_page(opened, workspace)

    def replace_source(self, open_source: Callable[[], OpenedSource]) -> None:
        """Starts a station and shows it. One on show stops first: it may hold the port, archive or queue."""
        if self.page and self.page.opened.operations:
            self.show_welcome()
        self.show_source(open_source())

    def reload_mission(self) -> None:
        if page := self.page:
            page.reload_mission(then=lambda: self._rebuild(page))

    def use_mission(self, path: Path) -> None:
        """Goes on with another mission file, and offers that first from now on."""

        def switch(page: SourcePage) -> None:
            name = str(path.resolve())
            remember(self.settings, missions=with_newest(name, preferences(self.settings).missions))
            if page.opened.simulator is None:
                page.opened.choices = page.opened.choices.model_copy(update={"mission": name, "dictionary": []})
                remember_recording(self.settings, page.opened.path, page.opened.choices)
            self._rebuild(page)
            self.notify(f"The mission is now {name}. Connect offers it first; on the command line, use --mission.")

        if page := self.page:
            page.reload_mission(lambda: switch(page), path)

    def show_workspace(self, name: str) -> None:
        if self.page:
            self.page.workspaces.show_workspace(name)

    def open_scenario(self, name: str, seed: int | None = None, settings: Mapping[str, str] | None = None) -> None:
        QTimer.singleShot(0, self, lambda: self.opener.run_demo(name, seed, settings))

    def notify(self, message: str) -> None:
        show_notice(self, message)

    def complain(self, problem: str) -> None:
        show_error(self, "Flinders", problem)

    def set_theme(self, name: str) -> None:
        apply_theme(name)
        self.menus.draw_icons()
        remember(self.settings, theme=name)

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # The program that the files came from waits until this returns.
        QTimer.singleShot(0, self, lambda: self.opener.open_dropped(paths))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and self.page and self.page.opened.is_recording_a_link:
            event.ignore()
            self.opener.once_confirmed(self.close)
            return
        stop_tasks(self)
        self._end_source()
        remember(self.settings, geometry=bytes(self.saveGeometry().toBase64().data()).decode())

    def _rebuild(self, earlier: SourcePage) -> None:
        earlier.end()
        self._show_source_page(earlier.opened, earlier.workspaces.current_name, earlier)
        self.notify("The mission was reloaded, and all that has arrived is decoded with it.")

    def _show_source_page(self, opened: OpenedSource, workspace: str, earlier: SourcePage | None = None) -> None:
        from .source_page import SourcePage

        self.page = None
        try:
            self.menus.suit(opened)
            self.page = page = SourcePage(opened, self.settings, self, self.menus.for_page, earlier)
        finally:
            if self.page is None:  # Nothing may be left recording or sending with no page to show it.
                opened.close()
                self.show_welcome()
        page.status_refreshed.connect(self._reflect_in_menus)
        self._show_page(page, f"{opened.title} – Flinders", opened.doing)
        self._timer.start(0)
        page.workspaces.show_workspace(workspace if workspace in page.workspaces.names else "monitor")
        page.setFocus()
        page.refresh()

    def _reflect_in_menus(self) -> None:
        if self.page:
            self.menus.reflect(self.page)
            self._say_where(self.page.opened.doing)  # A link that proves to be a rehearsal changes archive.

    def _show_page(self, page: QWidget, title: str, where: str) -> None:
        self.setCentralWidget(page)
        self.setWindowTitle(title)
        self._say_where(where)

    def _say_where(self, where: str) -> None:
        self._where.setText(f" {where}")
        self._where.setToolTip(plain_tooltip(where))

    def _end_source(self) -> None:
        self._timer.stop()
        self.opener.reading.cancel()  # Or it would replace whatever the operator has turned to since.
        self.menus.suit(None)
        page, self.page = self.page, None
        if page:
            with contained(self.complain, log_all=True), page.opened.resources:
                page.end()

    def _tick(self) -> None:
        if (page := self.page) is None:
            return
        with contained(page.report, log_all=True):
            page.poll()
            if time.monotonic() >= self.attach_from_s:
                page.workspaces.attach_next()
            # A reload waits for the operator to finish with a dialog, which it would take away.
            if self._watch_pace.due() and not QApplication.activeModalWidget() and page.watch.changed():
                self.reload_mission()
            if page.opened.source.mission is not page.context.mission and not QApplication.activeModalWidget():
                self._rebuild(page)  # The station that is being watched has put another definition in force.
        self._timer.start(round(1000 * self._budget.rest_s(time.monotonic(), time.thread_time())))
