"""The ways to give the window a source: dialogs, dropped files and recent ones.

What reads a source is imported when it is asked for, because the welcome page needs none of it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from ...core.errors import InputError
from ...core.failures import contained
from ...drivers.files.home import data_folder
from ...drivers.files.settings import Settings
from ...resources import DEMO
from ...widgets.shared.background import BackgroundTask, ProgressDialog
from .export import ask_to_open
from .preferences import ReplayChoices, preferences, remember, with_newest

if TYPE_CHECKING:
    from ...widgets.mission.dialog import NewMissionDialog
    from ...widgets.window.connect_dialog import ConnectDialog
    from .source_page import SourcePage
    from .sources import OpenedSource

_LARGEST_ELEMENTS_BYTES = 8_000_000


class SourceWindow(Protocol):
    """The main window, as its menus and dialogs see it."""

    settings: Settings
    page: SourcePage | None

    def show_welcome(self) -> None: ...

    def show_source(self, opened: OpenedSource) -> None: ...

    def replace_source(self, open_source: Callable[[], OpenedSource]) -> None: ...

    def reload_mission(self) -> None: ...

    def set_theme(self, name: str) -> None: ...

    def toggle_full_screen(self) -> None: ...

    def notify(self, message: str) -> None: ...

    def complain(self, problem: str) -> None: ...


class Opener:
    """`widget` is the window, as the parent of dialogs. `reading` is the recording that is being opened, if any."""

    def __init__(self, widget: QWidget, window: SourceWindow) -> None:
        self._widget, self._window = widget, window
        self.reading = BackgroundTask(widget, window.complain)

    def once_confirmed(self, act: Callable[[], object]) -> None:
        """Does what would end the present source: at once, unless that is recording a real link."""

        def go_on() -> None:
            with contained(self._window.complain):
                act()

        page = self._window.page
        if page is None or not page.opened.is_recording_a_link:
            go_on()
            return
        text = "Flinders is recording a live link. Frames that arrive after this will be missed."
        box = QMessageBox(
            QMessageBox.Icon.Question, "Disconnect?", text, QMessageBox.StandardButton.Cancel, self._widget
        )
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton("Disconnect", QMessageBox.ButtonRole.DestructiveRole).clicked.connect(go_on)
        box.setDefaultButton(QMessageBox.StandardButton.Cancel)
        box.open()

    def run_demo(self, name: str = "", seed: int | None = None, settings: Mapping[str, str] | None = None) -> None:
        from ...drivers.files.missions.scenarios import load_scenario
        from .sources import open_simulation

        with contained(self._window.complain):
            start = partial(open_simulation, load_scenario(name or DEMO, settings), seed or 0)
            self.once_confirmed(lambda: self._window.replace_source(start))

    def ask_to_connect(self, mission: str = "") -> None:
        from ...drivers.links.serial_port import list_ports
        from ...widgets.window.connect_dialog import ConnectDialog

        def ask() -> None:
            links = preferences(self._window.settings).links
            dialog = ConnectDialog(self._widget, list_ports, self._connect, self._missions(mission), links)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

        self.once_confirmed(ask)

    def ask_for_link(self, opened: OpenedSource) -> None:
        from ...drivers.links.serial_port import list_ports
        from ...widgets.window.connect_dialog import ConnectDialog

        def add(dialog: ConnectDialog) -> str:
            problems: list[str] = []
            with contained(problems.append):
                opened.add_links(dialog.urls())
            return "".join(problems)

        dialog = ConnectDialog(self._widget, list_ports, add)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def ask_for_recording(self, mission: str = "") -> None:
        recent = preferences(self._window.settings).recordings
        folder = Path(recent[0]).parent if recent else data_folder()
        ask_to_open(self._widget, "Open a recording", "", lambda path: self.open_recording(path, mission), str(folder))

    def ask_for_folder(self) -> None:
        """Of tables, or of SatNOGS observation files."""
        ask_to_open(self._widget, "Open a folder as one recording", "", self.open_recording, is_folder=True)

    def ask_to_watch(self) -> None:
        from .sources import OpenedSource, open_watch

        def start(path: Path) -> None:
            self.reading.failed = self._window.complain
            self.reading.start(lambda progress: open_watch(path), self._window.show_source, OpenedSource.close)
            ProgressDialog(self._widget, f"Reading {path.name}…", self.reading)

        def chosen(path: Path) -> None:
            self.once_confirmed(partial(start, path))

        ask_to_open(self._widget, "Watch an archive", "", chosen, str(data_folder() / "archives"))

    def ask_for_elements(self) -> None:
        ask_to_open(self._widget, "Load elements (TLE or OMM)", "", self.load_elements)

    def ask_for_new_mission(self, recording: Path | None = None) -> None:
        def use_it() -> None:
            assert dialog.saved is not None
            with contained(self._window.complain):
                if sample := dialog.sources_form.sources().sample:
                    self.open_recording(sample, str(dialog.saved))
                else:
                    self._use_mission(dialog.saved)

        if recording is None and (page := self._window.page) and page.transport:
            recording = page.opened.path
        dialog = new_mission_dialog(self._widget, recording)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(use_it)
        dialog.open()

    def open_dropped(self, paths: list[Path]) -> None:
        """Each is recognised by its content. A mission dropped with a recording is used to decode it."""
        with contained(self._window.complain):
            drop = _sort_drop(paths)
            if drop.recording:
                self.open_recording(drop.recording, str(drop.mission or ""), drop.elements)
            elif drop.page:
                self._add_page(drop.page)
            elif drop.scenario:
                self.run_demo(str(drop.scenario))
            elif drop.mission:
                self._use_mission(drop.mission)
            elif drop.elements:
                self.load_elements(drop.elements)

    def _add_page(self, path: Path) -> None:
        if (shown := self._window.page) is None:
            raise InputError("this is a page. Open a recording or connect first, then drop it again.", str(path))
        shown.context.pages.add_file(path)
        shown.context.show_workspace("pages")

    def load_elements(self, path: Path) -> None:
        from .sources import elements_for

        with contained(self._window.complain):
            if (page := self._window.page) is None:
                raise InputError("these are elements. Open a recording or connect first, then load them.", str(path))
            page.context.elements = elements_for(page.context.mission, path)
            self._window.notify(f"Using the elements in {path.name}.")

    def open_recording(self, path: Path, mission: str = "", elements: Path | None = None) -> None:
        self._read(path, ReplayChoices(mission=mission, elements=str(elements or "")))

    def open_recent(self, path: Path) -> None:
        """Opens a recording as it was last opened. If its mission has gone, the operator is asked for another."""
        choices = preferences(self._window.settings).replay_choices.get(str(path), ReplayChoices())
        self._read(path, choices if Path(choices.elements).is_file() else choices.model_copy(update={"elements": ""}))

    def _read(self, path: Path, choices: ReplayChoices) -> None:
        from .sources import OpenedSource, open_replay_as_chosen

        def show(opened: OpenedSource) -> None:
            self._remember_mission(opened.choices.mission)
            self._window.show_source(opened)

        def start() -> None:
            page = self._window.page
            if page and page.opened.operations and page.opened.path.resolve() == path.resolve():
                self._window.show_welcome()  # An archive is whole only once its station has stopped.
            self.reading.failed = partial(self._ask_for_mission, path)
            self.reading.start(partial(open_replay_as_chosen, path, choices), show, OpenedSource.close)
            ProgressDialog(self._widget, f"Reading {path.name}…", self.reading)

        self.once_confirmed(start)

    def _ask_for_mission(self, recording: Path, problem: str) -> None:
        from ...widgets.shared.mission_choice import MissionDialog

        if not recording.exists():
            self._window.complain(problem)
            return
        dialog = MissionDialog(self._widget, problem, self._missions(), lambda: self.ask_for_new_mission(recording))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self.open_recording(recording, dialog.mission.currentText()))
        dialog.open()

    def _use_mission(self, path: Path) -> None:
        """Decodes the replay on show with it, or else offers to connect with it."""
        from ...drivers.files.missions.loading import load_mission

        load_mission(path)
        self._remember_mission(str(path))
        page = self._window.page
        if page and page.transport:
            self.open_recording(page.opened.path, str(path))
        else:
            self.ask_to_connect(str(path))

    def _connect(self, dialog: ConnectDialog) -> str:
        from ...drivers.files.missions.loading import load_mission
        from .sources import open_live

        problems: list[str] = []
        with contained(problems.append):
            name = dialog.mission.currentText()
            self._window.replace_source(partial(open_live, dialog.urls(), load_mission(name), dialog.archive_path()))
            self._remember_mission(name)
            remember(self._window.settings, links=dialog.urls())
        return "".join(problems)

    def _missions(self, first: str = "") -> list[str]:
        from ...drivers.files.missions.loading import built_in_missions

        known = [first, *preferences(self._window.settings).missions, *built_in_missions()]
        return [name for name in dict.fromkeys(known) if name in built_in_missions() or Path(name).is_file()]

    def _remember_mission(self, name: str) -> None:
        if name:
            settings = self._window.settings
            remember(settings, missions=with_newest(name, preferences(settings).missions))


def new_mission_dialog(parent: QWidget | None, recording: Path | None = None) -> NewMissionDialog:
    """File > New mission, with `recording` as its sample. It is not yet shown."""
    from ...drivers.files.dictionaries.formats import dictionary_headers
    from ...drivers.files.dictionaries.satnogs import decoder_names
    from ...drivers.recordings.drafts import draft_mission, save_mission
    from ...widgets.mission.dialog import NewMissionDialog

    return NewMissionDialog(draft_mission, save_mission, decoder_names(), recording, parent, dictionary_headers)


@dataclass
class _Drop:
    """Dropped files, told apart by their content."""

    recording: Path | None = None
    mission: Path | None = None
    scenario: Path | None = None
    page: Path | None = None
    elements: Path | None = None


def _sort_drop(paths: Sequence[Path]) -> _Drop:
    found: dict[str, Path] = {}
    for path in paths:
        if (kind := _kind(path)) in found:
            raise InputError(f"{found[kind].name} is also a {kind} file. Drop one of each kind at a time.", path.name)
        found[kind] = path
    return _Drop(**found)


def _kind(path: Path) -> str:
    from ...drivers.archive.reader import is_archive
    from ...drivers.files.text import read_text

    if path.is_dir():
        return "recording"
    if not path.is_file():
        raise InputError("this is not a file. Drop a recording, a mission file, a scenario or elements.", str(path))
    if path.suffix.lower() == ".toml":
        if re.search(r"^\s*\[\[\s*column\s*\]\]", text := read_text(path), re.MULTILINE):
            return "page"
        return "scenario" if re.search(r"^\s*model\s*=", text, re.MULTILINE) else "mission"
    return "elements" if not is_archive(path) and _has_elements(path) else "recording"


def _has_elements(path: Path) -> bool:
    from ...drivers.files.orbits.elements import read_element_sets

    if path.stat().st_size > _LARGEST_ELEMENTS_BYTES:
        return False
    try:
        return bool(read_element_sets(path))
    except InputError:
        # Damaged elements should be reported as that, and not as a recording that cannot be read.
        return path.suffix.lower() in (".tle", ".3le", ".omm")
