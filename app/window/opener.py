"""The ways to give the window a feed: dialogs, dropped files and recent ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from ...core.errors import InputError
from ...drivers.files.missions import built_in_missions, load_mission
from ...drivers.home import data_folder
from ..station.opening import Progress
from .failures import contained
from .feed import Feed, elements_for, open_live, open_replay, open_simulation
from .preferences import preferences, remember, with_newest
from .waiting import Waiting

if TYPE_CHECKING:
    from ...widgets.connect_dialog import ConnectDialog
    from .main_window import MainWindow


class Opener:
    def __init__(self, window: MainWindow) -> None:
        self._window = window

    def once_confirmed(self, act: Callable[[], object]) -> None:
        """Does what would end the present feed: at once, unless that is recording a real link."""

        def go_on() -> None:
            with contained(self._window.complain):
                act()

        stage = self._window.stage
        if stage is None or not stage.feed.is_recording_a_link:
            go_on()
            return
        text = "Flinders is recording a live link. Frames that arrive after this will be missed."
        box = QMessageBox(
            QMessageBox.Icon.Question, "Disconnect?", text, QMessageBox.StandardButton.Cancel, self._window
        )
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton("Disconnect", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(go_on)
        box.setDefaultButton(QMessageBox.StandardButton.Cancel)
        box.open()

    def run_demo(self, name: str = "", seed: int | None = None, settings: Mapping[str, str] | None = None) -> None:
        from ...drivers.files.scenarios import DEMO, load_scenario

        self.once_confirmed(
            lambda: self._window.show_feed(open_simulation(load_scenario(name or DEMO, settings), seed or 0))
        )

    def ask_to_connect(self, mission: str = "") -> None:
        from ...drivers.links.serial_port import list_ports
        from ...widgets.connect_dialog import ConnectDialog

        def ask() -> None:
            links = preferences(self._window.settings).links
            dialog = ConnectDialog(self._window, list_ports, self._connect, self._missions(mission), links)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

        self.once_confirmed(ask)

    def ask_for_link(self, feed: Feed) -> None:
        from ...drivers.links.serial_port import list_ports
        from ...widgets.connect_dialog import ConnectDialog

        def add(dialog: ConnectDialog) -> str:
            problems: list[str] = []
            with contained(problems.append):
                feed.add_links(dialog.urls())
            return "".join(problems)

        dialog = ConnectDialog(self._window, list_ports, add)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def ask_for_recording(self, mission: str = "") -> None:
        recent = preferences(self._window.settings).recordings
        folder = Path(recent[0]).parent if recent else data_folder()
        self._ask_for_file("Open a recording", folder, lambda path: self.open_recording(path, mission))

    def ask_for_elements(self) -> None:
        self._ask_for_file("Load elements (TLE or OMM)", Path(), self.load_elements)

    def ask_for_new_mission(self, recording: Path | None = None) -> None:
        from .new_mission import new_mission

        if recording is None and (stage := self._window.stage) and stage.transport:
            recording = stage.feed.path
        if (made := new_mission(self._window, recording)) is None:
            return
        saved, sample = made
        if sample:
            self.open_recording(sample, str(saved))
        else:
            self._use_mission(saved)

    def open_dropped(self, paths: list[Path]) -> None:
        """Each is recognised by its content. A mission dropped with a recording is used to decode it."""
        from .drops import sort_drop

        with contained(self._window.complain):
            drop = sort_drop(paths)
            if drop.recording:
                self.open_recording(drop.recording, str(drop.mission or ""), drop.elements)
            elif drop.scenario:
                self.run_demo(str(drop.scenario))
            elif drop.mission:
                self._use_mission(drop.mission)
            elif drop.elements:
                self.load_elements(drop.elements)

    def load_elements(self, path: Path) -> None:
        with contained(self._window.complain):
            if (stage := self._window.stage) is None:
                raise InputError("these are elements. Open a recording or connect first, then load them.", str(path))
            stage.context.elements = elements_for(stage.context.mission, path)
            self._window.notify(f"Using the elements in {path.name}.")

    def open_recording(self, path: Path, mission: str = "", elements: Path | None = None) -> None:
        def read(progress: Progress) -> Feed:
            return open_replay(path, load_mission(mission) if mission else None, elements, progress)

        def opened(feed: Feed) -> None:
            self._remember_mission(mission)
            self._window.show_feed(feed)

        def refused(problem: str) -> None:
            self._ask_for_mission(path, problem)

        self.once_confirmed(lambda: Waiting(self._window, f"Reading {path.name}…", read, opened, refused, Feed.close))

    def _ask_for_mission(self, recording: Path, problem: str) -> None:
        from ...widgets.mission_choice import MissionDialog

        if not recording.is_file():
            self._window.complain(problem)
            return
        dialog = MissionDialog(self._window, problem, self._missions(), lambda: self.ask_for_new_mission(recording))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self.open_recording(recording, dialog.mission.currentText()))
        dialog.open()

    def _use_mission(self, path: Path) -> None:
        """Decodes the replay on show with it, or else offers to connect with it."""
        load_mission(path)
        self._remember_mission(str(path))
        stage = self._window.stage
        if stage and stage.transport:
            self.open_recording(stage.feed.path, str(path))
        else:
            self.ask_to_connect(str(path))

    def _connect(self, dialog: ConnectDialog) -> str:
        problems: list[str] = []
        with contained(problems.append):
            name = dialog.mission.currentText()
            mission = load_mission(name)
            stage = self._window.stage
            if stage and stage.feed.is_recording_a_link:
                self._window.show_welcome()  # It may hold the port or the archive that is wanted.
            self._window.show_feed(open_live(dialog.urls(), mission, dialog.archive_path()))
            self._remember_mission(name)
            remember(self._window.settings, links=dialog.urls())
        return "".join(problems)

    def _missions(self, first: str = "") -> list[str]:
        known = [first, *preferences(self._window.settings).missions, *built_in_missions()]
        return [name for name in dict.fromkeys(known) if name in built_in_missions() or Path(name).is_file()]

    def _remember_mission(self, name: str) -> None:
        if name:
            settings = self._window.settings
            remember(settings, missions=with_newest(name, preferences(settings).missions))

    def _ask_for_file(self, title: str, folder: Path, use: Callable[[Path], object]) -> None:
        dialog = QFileDialog(self._window, title, str(folder))
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(lambda path: use(Path(path)))
        dialog.open()
