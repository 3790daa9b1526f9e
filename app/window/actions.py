"""The menus, and the actions and shortcuts in them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMenu

from ...widgets.glyphs import glyph_icon
from ...widgets.help_dialogs import show_about, show_shortcuts
from ...widgets.text import plain_caption
from ...widgets.theme import THEMES, current_theme
from .context import WindowContext
from .desktop import install_desktop_entry
from .export import ask_and_save, save_picture
from .failures import contained
from .preferences import preferences
from .transport import Transport
from .workspace import WORKSPACES

if TYPE_CHECKING:
    from .main_window import MainWindow
    from .stage import Stage


class Actions:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self._staged: list[QAction] = []
        bar = window.menuBar()
        self._menus = [bar.addMenu(title) for title in ("&File", "&View", "&Time", "&Help")]
        for fill, menu in zip((self._file, self._view, self._time, self._help), self._menus, strict=True):
            fill(menu)
        self.suit(None)

    def suit(self, context: WindowContext | None) -> None:
        """Enables what applies to this source, or to none."""
        for action in self._staged:
            action.setEnabled(context is not None)
        if context is None:
            return
        for action in self.transport:
            action.setEnabled(context.operations is None)
        self.play.setEnabled(context.operations is None or context.simulator is not None)
        # Space presses the button in focus, which where commands are sent must not be taken from it.
        keys = ["Ctrl+P"] if context.operations else ["Space", "Ctrl+P"]
        self.play.setShortcuts([QKeySequence(key) for key in keys])
        self.play.setToolTip(f"Play or pause ({self.play.shortcut().toString()})")
        self._add_link.setEnabled(context.operations is not None and context.simulator is None)
        self._reload.setEnabled(context.mission.path is not None)
        self.truth.setEnabled(any(name.startswith("@true_") for name in context.mission.role_series()))

    def reflect(self, stage: Stage) -> None:
        simulator = stage.feed.simulator
        playing = (
            stage.transport.replay.playing if stage.transport else simulator and simulator.status().state != "paused"
        )
        self.play.setChecked(bool(playing))
        self.follow.setChecked(stage.view.following)
        self.truth.setChecked(stage.view.show_truth)
        for name, action in self._workspaces.items():
            offered = name in stage.deck.names
            action.setVisible(offered)
            action.setShortcut(QKeySequence(f"Ctrl+{stage.deck.names.index(name) + 1}" if offered else ""))

    def _file(self, menu: QMenu) -> None:
        window, opener = self._window, self._window.opener
        self._add(menu, "Run the &demo", opener.run_demo, "Ctrl+D")
        self._add(menu, "&Connect…", opener.ask_to_connect, "Ctrl+L")
        self._add_link = self._on_stage(menu, "&Add a link…", lambda stage: opener.ask_for_link(stage.feed))
        self._add(menu, "&Open a recording…", opener.ask_for_recording, "Ctrl+O")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        self._on_stage(menu, "Load &elements…", lambda stage: opener.ask_for_elements())
        menu.addSeparator()
        self.new_mission = self._add(menu, "&New mission…", opener.ask_for_new_mission, "Ctrl+N")
        self._reload = self._on_stage(menu, "Re&load the mission", lambda stage: window.reload_mission(), "F5")
        menu.addSeparator()
        picture = partial(ask_and_save, window, "Flinders", "png", partial(save_picture, window))
        self._add(menu, "Save a &picture of the window…", picture, "Ctrl+S")
        self._on_stage(menu, "Show the archive's &folder", _show_folder)
        menu.addSeparator()
        self._on_stage(menu, "Clo&se", lambda stage: opener.once_confirmed(window.show_welcome), "Ctrl+W")
        self._add(menu, "&Quit", lambda: opener.once_confirmed(window.close), "Ctrl+Q")

    def _view(self, menu: QMenu) -> None:
        self._workspaces = {
            name: self._on_stage(menu, name.capitalize(), partial(_show_workspace, name)) for name in WORKSPACES
        }
        menu.addSeparator()
        panels = menu.addMenu("&Panels")
        panels.aboutToShow.connect(partial(self._list_panels, panels))
        self._staged.append(panels.menuAction())
        self._on_stage(menu, "&Find a parameter", lambda stage: stage.reveal("Parameters"), "Ctrl+F")
        self._on_stage(menu, "&Reset layout", lambda stage: stage.deck.reset_layout())
        menu.addSeparator()
        self.truth = self._on_stage(
            menu, "&Truth", lambda stage: stage.view.set_show_truth(self.truth.isChecked()), "Ctrl+T"
        )
        self.truth.setCheckable(True)
        self.truth.setToolTip("Draw the simulator's truth, dashed (Ctrl+T)")
        light = self._add(
            menu, "&Light theme", lambda: self._window.set_theme(THEMES[current_theme() == THEMES[0]]), "Ctrl+Shift+T"
        )
        light.setCheckable(True)
        menu.aboutToShow.connect(lambda: light.setChecked(current_theme() == "light"))
        self._add(menu, "Full &screen", self._window.toggle_full_screen, "F11")

    def _time(self, menu: QMenu) -> None:
        self.follow = self._on_stage(menu, "&Follow", self._follow, "End")
        self.follow.setCheckable(True)
        self.follow.setToolTip("Keep the plots at the present (End)")
        self.show_all = self._on_stage(menu, "Show &all", lambda stage: stage.show_all(), "Home")
        self._on_stage(menu, "Zoom &in", lambda stage: stage.view.zoom(0.5), "Ctrl++", "Ctrl+=")
        self._on_stage(menu, "Zoom &out", lambda stage: stage.view.zoom(2), "Ctrl+-")
        self._on_stage(menu, "&Earlier", lambda stage: stage.view.pan(-stage.view.width_s / 4), "Ctrl+Left")
        self._on_stage(menu, "&Later", lambda stage: stage.view.pan(stage.view.width_s / 4), "Ctrl+Right")
        self._on_stage(menu, "&Clear the selection", lambda stage: stage.view.set_spans([]))
        menu.addSeparator()
        self.play = self._on_stage(menu, "&Play", lambda stage: stage.set_playing(self.play.isChecked()), "Space")
        self.play.setCheckable(True)
        self.transport = [
            self._on_transport(menu, "Previous stretch of data", Transport.previous_stretch, "["),
            self._on_transport(menu, "Previous frame", lambda transport: transport.step(-1), ","),
            self.play,
            self._on_transport(menu, "Next frame", lambda transport: transport.step(1), "."),
            self._on_transport(menu, "Next stretch of data", Transport.next_stretch, "]"),
        ]
        self.draw_icons()

    def draw_icons(self) -> None:
        for action, glyph in zip(self.transport, ("first", "back", "play", "forward", "last"), strict=True):
            action.setIcon(glyph_icon(glyph, "pause" if action is self.play else None))
            action.setIconVisibleInMenu(False)

    def _help(self, menu: QMenu) -> None:
        window = self._window
        self._add(
            menu,
            "&Keyboard and mouse",
            lambda: show_shortcuts(window, [a for m in self._menus for a in m.actions()]),
            "F1",
        )
        if sys.platform == "linux":
            self._add(menu, "Add Flinders to the &applications menu", self._install)
        self._add(menu, "A&bout Flinders", lambda: show_about(window, version("flinders")))

    def _add(self, menu: QMenu, text: str, act: Callable[[], object], *keys: str) -> QAction:
        def run() -> None:
            with contained(self._window.complain):
                act()

        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setToolTip(action.toolTip() + (f" ({keys[0]})" if keys else ""))
        action.triggered.connect(run)
        return action

    def _on_stage(self, menu: QMenu, text: str, act: Callable[[Stage], object], *keys: str) -> QAction:
        self._staged.append(self._add(menu, text, lambda: self._window.stage and act(self._window.stage), *keys))
        return self._staged[-1]

    def _on_transport(self, menu: QMenu, text: str, act: Callable[[Transport], object], key: str) -> QAction:
        return self._on_stage(menu, text, lambda stage: stage.transport and act(stage.transport), key)

    def _follow(self, stage: Stage) -> None:
        stage.view.follow()
        self.follow.setChecked(True)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in preferences(self._window.settings).recordings:
            menu.addAction(plain_caption(path), partial(self._window.opener.open_recording, Path(path)))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _list_panels(self, menu: QMenu) -> None:
        menu.clear()
        for panel, dock in self._window.stage.deck.current.docks.items() if self._window.stage else ():
            action = menu.addAction(plain_caption(panel.title), panel.reveal if dock.isHidden() else dock.close)
            action.setCheckable(True)
            action.setChecked(not dock.isHidden())

    def _install(self) -> None:
        self._window.notify(f"Flinders is now in the applications menu: {install_desktop_entry()}")


def _show_workspace(name: str, stage: Stage) -> None:
    stage.deck.show_workspace(name)


def _show_folder(stage: Stage) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(stage.feed.path.resolve().parent))
