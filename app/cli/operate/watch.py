"""`flinders watch`: the window, on an archive that another program is recording."""

import typer

from ...window.launch import run_window
from ..source_options import ArchiveOrMission, archive_named
from ..window_options import Elements, Screenshot, Size, ThemeOption, WorkspaceOption, window_options

cli = typer.Typer()


@cli.command()
def watch(
    archive: ArchiveOrMission,
    elements: Elements = None,
    workspace: WorkspaceOption = "monitor",
    theme: ThemeOption = None,
    size: Size = None,
    screenshot: Screenshot = None,
) -> None:
    """Follow an archive while a station records it. Nothing can be sent from here."""
    from ...window.sources import open_watch

    run_window(lambda: open_watch(archive_named(archive), elements), window_options(screenshot, size, theme, workspace))
