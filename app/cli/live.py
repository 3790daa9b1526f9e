"""`flinders live`: the window, on real links."""

from pathlib import Path
from typing import Annotated

import typer

from ..window.launch import run_window
from .window_options import Elements, Screenshot, Size, ThemeOption, WorkspaceOption, look

cli = typer.Typer()


@cli.command()
def live(
    urls: Annotated[
        list[str],
        typer.Argument(metavar="URL...", help="serial:/dev/ttyUSB0?baud=9600, tcp://host:port or udp://host:port."),
    ],
    mission: Annotated[str, typer.Option(metavar="M", help="A built-in mission, or a mission file.")],
    archive: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record here, and not in a new file in the data folder.")
    ] = None,
    forward: Annotated[list[str] | None, typer.Option(metavar="URL", help="Pass frames on, over TCP or UDP.")] = None,
    elements: Elements = None,
    workspace: WorkspaceOption = "monitor",
    theme: ThemeOption = None,
    size: Size = None,
    screenshot: Screenshot = None,
) -> None:
    """Open the window on one or more links, and archive every frame."""
    from ...drivers.files.missions import load_mission
    from ..window.feed import open_live

    run_window(
        lambda: open_live(urls, load_mission(mission), archive, elements, forward or ()),
        look(screenshot, size, theme, workspace),
    )
