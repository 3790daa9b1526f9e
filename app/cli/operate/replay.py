"""`flinders replay`: the window, on a recording."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ...window.launch import run_window
from ..output import progress
from ..source_options import DayFirstOption, DictionaryOption, MissionOption, RootOption
from ..window_options import Elements, Screenshot, Size, ThemeOption, WorkspaceOption, window_options

if TYPE_CHECKING:
    from ...window.sources import OpenedSource

cli = typer.Typer()


@cli.command()
def replay(
    file: Annotated[Path, typer.Argument(help="An archive, a KISS or CCSDS file, lines of time|hex, or a table.")],
    mission: MissionOption = None,
    dictionary: DictionaryOption = None,
    root: RootOption = None,
    day_first: DayFirstOption = None,
    elements: Elements = None,
    workspace: WorkspaceOption = "monitor",
    theme: ThemeOption = None,
    size: Size = None,
    screenshot: Screenshot = None,
) -> None:
    """Open the window on a recording."""
    from ...window.preferences import ReplayChoices

    if mission and dictionary:
        raise InputError("give --mission or --dictionary, not both.")
    choices = ReplayChoices(
        mission=mission or "",
        dictionary=[str(each) for each in dictionary or ()],
        root=root,
        day_first=day_first,
        elements=str(elements or ""),
    )

    def read() -> "OpenedSource":
        from ...window.sources import open_replay_as_chosen

        with progress(f"Reading {file.name}") as report:
            return open_replay_as_chosen(file, choices, report)

    run_window(read, window_options(screenshot, size, theme, workspace))
