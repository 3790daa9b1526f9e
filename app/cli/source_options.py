"""The options that say where telemetry comes from: a link, a recording or an archive, and its mission."""

from pathlib import Path
from typing import Annotated

import typer

URL_FORMS = "serial:/dev/ttyUSB0?baud=9600, tcp://host:port, tcp://:port?listen=1, udp://host:port or zmq://host:port."

Urls = Annotated[list[str], typer.Argument(metavar="URL...", help=URL_FORMS)]

_MISSION = typer.Option(
    "--mission", metavar="M", help="A built-in mission's name, or a mission file.", show_default=False
)
RequiredMission = Annotated[str, _MISSION]
MissionOption = Annotated[str | None, _MISSION]
DictionaryOption = Annotated[
    list[Path] | None,
    typer.Option(metavar="D", help="In place of a mission: an XTCE, F Prime, CSV or xlsx file or folder. May repeat."),
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read a date such as 01/02/2024.", show_default=False),
]
RawFlag = Annotated[bool, typer.Option("--raw", help="Write values as they were sent, with no calibration or labels.")]
RootOption = Annotated[
    str | None, typer.Option("--root", metavar="NAME", help="The XTCE container at which decoding starts.")
]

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
