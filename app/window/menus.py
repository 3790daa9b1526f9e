"""The menus, and the actions and shortcuts in them."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from ...core.failures import contained
from ...core.typed import read_time
from ...drivers.failure_log import log_path, read_log
from ...widgets.shared.entry_dialog import EntryDialog
from ...widgets.shared.glyphs import glyph_icon
from ...widgets.shared.text import format_time, plain_caption
from ...widgets.shared.theme import THEMES, current_theme
from ...widgets.window.help_dialogs import show_about, show_log, show_shortcuts
from .desktop import install_desktop_entry
from .export import ask_and_save, save_picture
from .opener import Opener, SourceWindow
from .page_actions import PageActions
from .preferences import preferences

if TYPE_CHECKING:
    from .source_page import SourcePage
    from .sources import OpenedSource
    from .transport import Transport
from .workspace import WORKSPACES


class Menus:
    """Fills the menu bar of `widget`, the window. The actions last as long as it does, whatever it shows."""

    def __init__(self, widget: QMainWindow, window: SourceWindow, opener: Opener) -> None:
        self._widget, self._window, self._opener = widget, window, opener
        self._need_a_source: list[QAction] = []
        bar = widget.menuBar()
        self._menus = [bar.addMenu(title) for title in ("&File", "&View", "&Time", "&Help")]
        for fill, menu in zip((self._file, self._view, self._time, self._help), self._menus, strict=True):
            fill(menu)
        self.for_page = PageActions(
            self.follow,
            self.show_all,
            self.truth,
            self.play,
            self.transport,
            self.new_mission,
            [self.go_to, self.close_up, self.overlay],
        )
        self.suit(None)

    def suit(self, opened: OpenedSource | None) -> None:
        """Enables what applies to this source, or to none."""
        for action in self._need_a_source:
            action.setEnabled(opened is not None)
        if opened is None:
            return
        for action in self.transport:
            action.setEnabled(opened.is_replay)
        self.play.setEnabled(opened.is_replay or opened.simulator is not None)
        # Space presses the button in focus, which where commands are sent must not be taken from it.
        keys = ["Ctrl+P"] if opened.operations else ["Space", "Ctrl+P"]
        self.play.setShortcuts([QKeySequence(key) for key in keys])
        self.play.setToolTip(f"Play or pause ({self.play.shortcut().toString()})")
        self._add_link.setEnabled(opened.operations is not None and opened.simulator is None)
        self._reload.setEnabled(opened.source.mission.path is not None)
        self.truth.setEnabled(any(name.startswith("@true_") for name in opened.source.mission.role_series()))

    def reflect(self, page: SourcePage) -> None:
        """Ticks what is in force, and lists the workspaces that this page has."""
        simulator = page.opened.simulator
        playing = (
            page.transport.replay.playing if page.transport else simulator and simulator.status().state != "paused"
        )
        self.play.setChecked(bool(playing))
        self.follow.setChecked(page.view.following)
        self.truth.setChecked(page.view.show_truth)
        self.close_up.setChecked(page.view.closes_silences)
        self.overlay.setChecked(page.view.overlay is not None)
        for name, action in self._workspaces.items():
            offered = name in page.workspaces.names
            action.setVisible(offered)
            action.setShortcut(QKeySequence(f"Ctrl+{page.workspaces.names.index(name) + 1}" if offered else ""))

    def _file(self, menu: QMenu) -> None:
        window, opener = self._window, self._opener
        self._add(menu, "Run the &demo", opener.run_demo, "Ctrl+D")
        self._add(menu, "&Connect…", opener.ask_to_connect, "Ctrl+L")
        self._add_link = self._on_page(menu, "&Add a link…", lambda page: opener.ask_for_link(page.opened))
        self._add(menu, "&Open a recording…", opener.ask_for_recording, "Ctrl+O")
        self._add(menu, "Open a folder of ta&bles…", opener.ask_for_folder)
        self._add(menu, "&Watch an archive…", opener.ask_to_watch)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        self._on_page(menu, "Load &elements…", lambda page: opener.ask_for_elements())
        menu.addSeparator()
        self.new_mission = self._add(menu, "&New mission…", opener.ask_for_new_mission, "Ctrl+N")
        self._reload = self._on_page(menu, "Re&load the mission", lambda page: window.reload_mission(), "F5")
        menu.addSeparator()
        picture = partial(ask_and_save, self._widget, "Flinders", "png", partial(save_picture, self._widget))
        self._add(menu, "Save a &picture of the window…", picture, "Ctrl+S")
        self._on_page(menu, "Show the archive's &folder", _show_folder)
        menu.addSeparator()
        self._on_page(menu, "Clo&se", lambda page: opener.once_confirmed(window.show_welcome), "Ctrl+W")
        self._add(menu, "&Quit", lambda: opener.once_confirmed(self._widget.close), "Ctrl+Q")

    def _view(self, menu: QMenu) -> None:
        self._workspaces = {
            name: self._on_page(menu, name.capitalize(), partial(_show_workspace, name)) for name in WORKSPACES
        }
        menu.addSeparator()
        panels = menu.addMenu("&Panels")
        panels.aboutToShow.connect(partial(self._list_panels, panels))
        self._need_a_source.append(panels.menuAction())
        self._on_page(menu, "&Find a parameter", lambda page: page.reveal("Parameters"), "Ctrl+F")
        self._on_page(menu, "&Reset layout", lambda page: page.workspaces.reset_layout())
        menu.addSeparator()
        self.truth = self._on_page(
            menu, "&Truth", lambda page: page.view.set_show_truth(self.truth.isChecked()), "Ctrl+T"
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
        self.follow = self._on_page(menu, "&Follow", self._follow, "End")
        self.follow.setCheckable(True)
        self.follow.setToolTip("Keep the plots at the present (End)")
        self.show_all = self._on_page(menu, "Show &all", lambda page: page.show_all(), "Home")
        self._on_page(menu, "Zoom &in", lambda page: page.view.zoom(0.5), "Ctrl++", "Ctrl+=")
        self._on_page(menu, "Zoom &out", lambda page: page.view.zoom(2), "Ctrl+-")
        self._on_page(menu, "&Earlier", lambda page: page.view.slide(-0.25), "Ctrl+Left")
        self._on_page(menu, "&Later", lambda page: page.view.slide(0.25), "Ctrl+Right")
        self.go_to = self._on_page(menu, "&Go to a time…", _ask_for_time, "Ctrl+G")
        self.close_up = self._on_page(menu, "Close &up the silence between passes", _toggle_silences, "Ctrl+U")
        self.overlay = self._on_page(menu, "O&verlay the pass before", _toggle_overlay, "Ctrl+Y")
        for action in (self.close_up, self.overlay):
            action.setCheckable(True)
        self._on_page(menu, "&Clear the selection", lambda page: page.view.set_spans([]))
        self._on_page(menu, "Write a &note…", _write_note, "Ctrl+M")
        menu.addSeparator()
        self.play = self._on_page(menu, "&Play", lambda page: page.set_playing(self.play.isChecked()), "Space")
        self.play.setCheckable(True)
        self.transport = [
            self._on_transport(menu, "Previous stretch of data", lambda transport: transport.previous_stretch(), "["),
            self._on_transport(menu, "Previous frame", lambda transport: transport.step(-1), ","),
            self.play,
            self._on_transport(menu, "Next frame", lambda transport: transport.step(1), "."),
            self._on_transport(menu, "Next stretch of data", lambda transport: transport.next_stretch(), "]"),
        ]
        self.draw_icons()

    def draw_icons(self) -> None:
        for action, glyph in zip(self.transport, ("first", "back", "play", "forward", "last"), strict=True):
            action.setIcon(glyph_icon(glyph, "pause" if action is self.play else None))
            action.setIconVisibleInMenu(False)

    def _help(self, menu: QMenu) -> None:
        window = self._widget
        self._add(
            menu,
            "&Keyboard and mouse",
            lambda: show_shortcuts(window, [a for m in self._menus for a in m.actions()]),
            "F1",
        )
        self._add(menu, "Show the &log", lambda: show_log(window, log_path(), read_log()))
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

    def _on_page(self, menu: QMenu, text: str, act: Callable[[SourcePage], object], *keys: str) -> QAction:
        self._need_a_source.append(self._add(menu, text, lambda: self._window.page and act(self._window.page), *keys))
        return self._need_a_source[-1]

    def _on_transport(self, menu: QMenu, text: str, act: Callable[[Transport], object], key: str) -> QAction:
        return self._on_page(menu, text, lambda page: page.transport and act(page.transport), key)

    def _follow(self, page: SourcePage) -> None:
        page.view.follow()
        self.follow.setChecked(True)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in preferences(self._window.settings).recordings:
            menu.addAction(plain_caption(path), partial(self._opener.open_recent, Path(path)))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _list_panels(self, menu: QMenu) -> None:
        menu.clear()
        for panel, dock in self._window.page.workspaces.current.docks.items() if self._window.page else ():
            action = menu.addAction(plain_caption(panel.title), panel.reveal if dock.isHidden() else dock.close)
            action.setCheckable(True)
            action.setChecked(not dock.isHidden())

    def _install(self) -> None:
        self._window.notify(f"Flinders is now in the applications menu: {install_desktop_entry()}")


def _show_workspace(name: str, page: SourcePage) -> None:
    page.workspaces.show_workspace(name)


def _write_note(page: SourcePage) -> None:
    from ...widgets.history.notes_panel import NoteDialog

    NoteDialog(page, page.context.logbook, page.view).show()


def _ask_for_time(page: SourcePage) -> None:
    def go() -> None:
        text = line.text().strip()
        is_time_of_day = re.fullmatch(r"\d\d:\d\d(:[\d.]+)?Z?", text)
        page.go_to(read_time(f"{shown[:10]} {text}" if is_time_of_day else text, "Time"))

    shown, dialog = format_time(page.view.time_at(0.5)), EntryDialog(page, "Go to a time", go, "Go")
    line = dialog.add_line("Time (UTC)", shown)
    dialog.add_advice(f"A time of day alone is on {shown[:10]}.")
    dialog.open()


def _toggle_silences(page: SourcePage) -> None:
    page.view.close_silences(not page.view.closes_silences)


def _toggle_overlay(page: SourcePage) -> None:
    if page.view.overlay:
        page.view.clear_overlay()
    elif overlay := page.view.previous_pass_overlay():
        page.view.overlay_pass(*overlay)
    else:
        page.context.notify("No pass was recorded before the one on show.")


def _show_folder(page: SourcePage) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(page.opened.path.resolve().parent))
