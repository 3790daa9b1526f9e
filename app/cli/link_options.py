"""The options of every subcommand that opens a link."""

from typing import Annotated

import typer

URL_FORMS = "serial:/dev/ttyUSB0?baud=9600, tcp://host:port, tcp://:port?listen=1, udp://host:port or zmq://host:port."

Urls = Annotated[list[str], typer.Argument(metavar="URL...", help=URL_FORMS)]
RequiredMission = Annotated[
    str,
    typer.Option("--mission", metavar="M", help="A built-in mission's name, or a mission file.", show_default=False),
]
