"""The options of every subcommand that reads a recording."""

from pathlib import Path
from typing import Annotated

import typer

MissionOption = Annotated[
    str | None,
    typer.Option("--mission", metavar="M", help="A built-in mission's name, or a mission file.", show_default=False),
]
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
