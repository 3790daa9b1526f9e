"""The options of every subcommand that opens the window."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from ..window.launch import WindowOptions
from ..window.workspace import WORKSPACES

_SMALLEST, _LARGEST = (640, 480), (7680, 4320)


class Theme(StrEnum):
    """The choices of --theme."""

    dark = "dark"
    light = "light"


Screenshot = Annotated[Path | None, typer.Option(metavar="PNG", help="Draw the window, save this picture and exit.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="The window's size, such as 1366x768.")]
ThemeOption = Annotated[Theme | None, typer.Option(help="The theme for this run.")]
WorkspaceOption = Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(WORKSPACES)}, or pages/TITLE.")]
Elements = Annotated[Path | None, typer.Option(metavar="FILE", help="The satellite's elements, as TLE or OMM.")]


def window_options(screenshot: Path | None, size: str | None, theme: Theme | None, workspace: str) -> WindowOptions:
    """The options as the window takes them. Raises `InputError` for a bad size, picture name or workspace."""
    if screenshot and screenshot.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise InputError(f"{screenshot.name} must end in .png or .jpg.", "--screenshot")
    if screenshot and not screenshot.parent.is_dir():
        raise InputError(f"there is no folder {screenshot.parent}.", "--screenshot")
    workspace, _, page = workspace.partition("/") if workspace.lower().startswith("pages/") else (workspace, "", "")
    if workspace.lower() not in WORKSPACES:
        raise InputError(f"{workspace!r} is not one of {', '.join(WORKSPACES)}.", "--workspace")
    return WindowOptions(
        screenshot, None if size is None else _size(size), theme.value if theme else None, workspace.lower(), page
    )


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,6})\s*[xX×]\s*([0-9]{1,6})\s*", text)
    width, height = map(int, match.groups()) if match else (0, 0)
    if not (_SMALLEST[0] <= width <= _LARGEST[0] and _SMALLEST[1] <= height <= _LARGEST[1]):
        raise InputError(f"{text!r} is not a size from 640x480 to 7680x4320. Write it as 1366x768.", "--size")
    return width, height
