"""`flinders key`: the secret with which a mission's commands are signed."""

import getpass
import secrets
import sys
from typing import Annotated

import typer

from ....core.errors import InputError
from ....drivers import keys
from ..output import JsonFlag, emit
from ..source_options import RequiredMission

cli = typer.Typer(help="Make or store the key with which a mission's commands are signed.", no_args_is_help=True)

ReplaceFlag = Annotated[bool, typer.Option("--replace", help="Replace the present key, keeping it as a backup.")]


@cli.command("set")
def set_key(mission: RequiredMission, replace: ReplaceFlag = False, as_json: JsonFlag = False) -> None:
    """Store the spacecraft's key, read in hexadecimal from standard input so that no shell history holds it."""
    name = _vacant(mission, replace)
    text = getpass.getpass("Key, in hexadecimal: ") if sys.stdin.isatty() else sys.stdin.read(1024)
    _store(name, keys.parse_key(text, "standard input"), as_json)


@cli.command("new")
def new_key(mission: RequiredMission, replace: ReplaceFlag = False, as_json: JsonFlag = False) -> None:
    """Make a random key of 32 bytes. Load the spacecraft from the file that this names."""
    _store(_vacant(mission, replace), secrets.token_bytes(32), as_json)


def _vacant(mission: str, replace: bool) -> str:
    from ....drivers.files.missions.loading import load_mission

    name = load_mission(mission).name
    if keys.key_path(name).exists() and not replace:
        raise InputError(f"{name} has a key already. To change it, add --replace.", str(keys.key_path(name)))
    return name


def _store(name: str, key: bytes, as_json: bool) -> None:
    path = keys.save_key(name, key)
    emit({"path": path}, f"The key of {name} is in {path}.", as_json)
