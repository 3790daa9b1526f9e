"""Asks for a derived value or limits, and writes them to the mission file, or to a copy of a built-in mission."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ....core.errors import FlindersError
from ....core.pages.building import with_parameters
from ....drivers.files.missions.editing import MissionEdit, check_edit, edit_mission_file, save_mission_copy
from ....widgets.pages.dialogs import derived_dialog, limits_dialog
from ...window.context import WindowContext
from ...window.export import ask_and_save


def ask_for_derived(context: WindowContext, parent: QWidget, chosen: Sequence[str]) -> None:
    """Edits the chosen derived value, or begins one from the chosen parameters."""
    derived_dialog(parent, context.mission, chosen, partial(_save, context, parent)).open()


def ask_for_limits(context: WindowContext, parent: QWidget, series: str) -> None:
    limits_dialog(parent, context.mission, series, partial(_save, context, parent)).open()


def _save(context: WindowContext, parent: QWidget, table: str, name: str, keys: Mapping[str, object] | None) -> None:
    """The window reloads a mission file that has changed. A new derived value joins the page that is on show."""
    mission, edit = context.mission, MissionEdit(table, name, keys)
    if context.source.status().kind == "WATCH":
        raise FlindersError("The mission belongs to the station that is being watched. Change its file there.")
    edited = check_edit(mission, edit)

    def show_on_page() -> None:
        if table == "derived" and name not in mission.spec.derived and context.workspace_name == "pages":
            context.pages.edit(context.pages.current.title, lambda page: with_parameters(page, edited, [name]))

    def save_copy(path: Path) -> None:
        save_mission_copy(mission, path, edit)
        context.use_mission(path)
        show_on_page()

    if mission.path:
        edit_mission_file(mission.path, edit)
        show_on_page()
    else:
        ask_and_save(parent, mission.name, "toml", save_copy)
