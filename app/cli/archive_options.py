"""How a subcommand is told which archive to use."""

from pathlib import Path
from typing import Annotated

import typer

ArchiveOrMission = Annotated[
    str, typer.Argument(metavar="ARCHIVE", help="An archive; or a mission's name, for its history.", show_default=False)
]


def archive_named(text: str) -> Path:
    """The file of this name; or else the history of the mission that is built in, or has one, under this name."""
    from ...drivers.files.home import history_path
    from ...drivers.files.missions.loading import built_in_missions, usable_name

    if Path(text).exists() or usable_name(text) != text:
        return Path(text)
    return history if (history := history_path(text)).exists() or text in built_in_missions() else Path(text)
