"""The main window: the welcome page until there is a feed, and then its stage."""

import time
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QWidget

from ...widgets.pace import Pace
from ...widgets.text import plain_label, plain_tooltip, show_error, show_notice
from ...widgets.theme import apply_theme
from ..settings import Settings
from .actions import Actions
from .desktop import ICON
from .failures import contained
from .feed import Feed
from .opener import Opener
from .preferences import preferences, remember, with_newest
from .redraw import RedrawBudget
from .stage import Stage
from .waiting import abandon_all

_FIRST_SIZE = (1600, 950)


class MainWindow(QMainWindow):
    def __init__(self, settings: Settings | None = None, theme: str | None = None) -> None:
        self.settings = settings or Settings()
        apply_theme(theme or preferences(self.settings).theme)
        super().__init__()
        self.setWindowTitle("Flinders")
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        self.stage: Stage | None = None
        self.opener = Opener(self)
        self.menus = Actions(self)
        self._where = plain_label(tone="muted")
        self._where.setMinimumWidth(1)
        self._where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.statusBar().addWidget(self._where, 1)
        self.statusBar().setSizeGripEnabled(False)
        self._watch_pace = Pace(0.4)
        self._budget = RedrawBudget()
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        if not self.restoreGeometry(QByteArray.fromBase64(preferences(self.settings).geometry.encode())):
            room = self.screen().availableGeometry()
            self.resize(min(_FIRST_SIZE[0], room.width()), min(_FIRST_SIZE[1], room.height()))
        if self.settings.problem:
            self.statusBar().showMessage(self.settings.problem)

    def show_welcome(self) -> None:
        from ...drivers.files.scenarios import DEMO, scenario_names
        from ...widgets.welcome import Welcome

        self._end_feed()
        welcome = Welcome(self.windowIcon())
        welcome.set_scenarios(sorted(scenario_names(), key=lambda name: name != DEMO))
        welcome.set_recent([path for path in map(Path, preferences(self.settings).recordings) if path.exists()])
        welcome.demo_requested.connect(self.opener.run_demo)
        welcome.connect_requested.connect(self.opener.ask_to_connect)
        welcome.open_requested.connect(self.opener.ask_for_recording)
        welcome.new_mission_requested.connect(self.opener.ask_for_new_mission)
        welcome.recent_requested.connect(lambda path: self.opener.open_recording(Path(path)))
        self.menus.suit(None)
        self._show_page(welcome, "Flinders", "")

    def show_feed(self, feed: Feed, workspace: str = "monitor") -> None:
        """The window closes the feed when it has done with it."""
        self._end_feed()
        if feed.simulator is None:
            recent = with_newest(str(feed.path.resolve()), preferences(self.settings).recordings)
            remember(self.settings, recordings=recent)
        self._show_stage(Stage(feed, self.settings, self, self.menus), workspace)

    def reload_mission(self) -> None:
        if stage := self.stage:
            stage.reload_mission(then=lambda: self._rebuild(stage))

    def show_workspace(self, name: str) -> None:
        if self.stage:
            self.stage.deck.show_workspace(name)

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
        if event.spontaneous() and self.stage and self.stage.feed.is_recording_a_link:
            event.ignore()
            self.opener.once_confirmed(self.close)
            return
        abandon_all(self)
        self._end_feed()
        remember(self.settings, geometry=bytes(self.saveGeometry().toBase64().data()).decode())

    def _rebuild(self, earlier: Stage) -> None:
        earlier.deck.save_layouts()
        earlier.deck.end()
        self._show_stage(Stage(earlier.feed, self.settings, self, self.menus, earlier), earlier.deck.current_name)
        self.notify("The mission was reloaded, and all that has arrived is decoded with it.")

    def _show_stage(self, stage: Stage, workspace: str) -> None:
        self.stage, feed = stage, stage.feed
        verb = "Replaying" if stage.transport else "Archiving to"
        self._show_page(stage, f"{feed.title} – Flinders", f"{verb} {feed.path}")
        stage.deck.show_workspace(workspace if workspace in stage.deck.names else "monitor")
        stage.refresh()
        self._timer.start(0)

    def _show_page(self, page: QWidget, title: str, where: str) -> None:
        self.setCentralWidget(page)
        self.setWindowTitle(title)
        self._where.setText(f" {where}")
        self._where.setToolTip(plain_tooltip(where))

    def _end_feed(self) -> None:
        self._timer.stop()
        stage, self.stage = self.stage, None
        if stage:
            abandon_all(stage)
            with contained(self.complain), stage.feed.resources:
                stage.deck.end()
                stage.deck.save_layouts()

    def _tick(self) -> None:
        if (stage := self.stage) is None:
            return
        with contained(stage.report):
            stage.poll()
            stage.deck.attach_next()
            if self._watch_pace.due() and stage.watch.changed():
                self.reload_mission()
        self._timer.start(round(1000 * self._budget.rest_s(time.monotonic(), time.thread_time())))
