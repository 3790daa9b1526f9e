"""`flinders live`: the window, on real links."""

from pathlib import Path
from typing import Annotated

import typer

from ...window.launch import run_window
from ..source_options import RequiredMission, Urls
from ..window_options import Elements, Screenshot, Size, ThemeOption, WorkspaceOption, window_options

cli = typer.Typer()


@cli.command()
def live(
    urls: Urls,
    mission: RequiredMission,
    archive: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record here, and not in the mission's history.")
    ] = None,
    forward: Annotated[list[str] | None, typer.Option(metavar="URL", help="Pass frames on, over TCP or UDP.")] = None,
    elements: Elements = None,
    workspace: WorkspaceOption = "monitor",
    theme: ThemeOption = None,
    size: Size = None,
    screenshot: Screenshot = None,
) -> None:
    """Open the window on one or more links, and archive every frame."""
    from ....drivers.files.missions.loading import load_mission
    from ...window.sources import open_live

    run_window(
        lambda: open_live(urls, load_mission(mission), archive, elements, forward or ()),
        window_options(screenshot, size, theme, workspace),
    )
