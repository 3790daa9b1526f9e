"""`flinders replay`: the window, on a recording."""

from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from ..window.launch import run_window
from .output import progress
from .recording_options import DayFirstOption, DictionaryOption, MissionOption, RootOption
from .window_options import Elements, Screenshot, Size, ThemeOption, WorkspaceOption, look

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
    from ...drivers.files.missions import load_mission
    from ...drivers.files.recordings import mission_for
    from ..window.feed import Feed, open_replay

    if mission and dictionary:
        raise InputError("give --mission or --dictionary, not both.")

    def read() -> Feed:
        chosen = load_mission(mission) if mission else None
        if dictionary:
            from ..window.guessed_mission import guessed_mission

            chosen = guessed_mission(file, dictionary, root)
        if day_first is not None:
            chosen = mission_for(file, chosen, day_first)
        with progress(f"Reading {file.name}") as report:
            return open_replay(file, chosen, elements, report)

    run_window(read, look(screenshot, size, theme, workspace))
