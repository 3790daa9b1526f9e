"""`flinders send`: one command, or a stack, and its outcome."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....core.errors import InputError
from ....drivers.files.home import history_path
from ..output import JsonFlag, emit, note
from ..source_options import URL_FORMS, RequiredMission

if TYPE_CHECKING:
    from ....core.commanding.record import CommandRecord
    from ....core.dictionary.model import Command
    from ....core.mission.mission import Mission

cli = typer.Typer()


@cli.command()
def send(
    url: Annotated[str, typer.Argument(help=f"The link: {URL_FORMS}")],
    mission: RequiredMission,
    command: Annotated[str | None, typer.Argument(help="The command's name.", show_default=False)] = None,
    arguments: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", show_default=False)] = None,
    stack: Annotated[Path | None, typer.Option(help="Send the steps of this stack file instead.")] = None,
    confirm: Annotated[
        list[str] | None, typer.Option(metavar="COMMAND", help="Allow this hazardous command, by naming it again.")
    ] = None,
    archive: Annotated[
        Path | None, typer.Option(help="Keep the command and the telemetry here, not in the history.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the command and print its bytes only.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Send a command once, and wait for the outcome.

    Exits 1 unless it was sent, accepted or verified.
    """
    from ....core.commanding.stack import Step, find_command, parse_stack
    from ....core.commanding.stages import SUCCESSES
    from ....core.dictionary.encoding.commands import encode_command
    from ....drivers.files.missions.loading import load_mission
    from ....drivers.files.text import read_text
    from ...api import connect

    loaded = load_mission(mission)
    if command and not stack:
        steps = [Step(command=command, arguments=_parse_arguments(arguments or []))]
    elif stack and not command:
        steps = parse_stack(read_text(stack), loaded, str(stack))
    else:
        names = ", ".join(list(loaded.dictionary.commands)[:40]) or "none"
        raise InputError(f"give either a command or --stack. The commands of {loaded.name} are: {names}.")
    commands = [find_command(loaded, step.command) for step in steps]
    packets = [encode_command(each, step.arguments) for each, step in zip(commands, steps, strict=True)]
    if dry_run:
        shown, wire = [packet.hex() for packet in packets], _wire(loaded, commands, packets)
        emit({"outcome": "not sent", "packets": shown, "wire": wire}, "\n".join(shown), as_json)
        if not as_json:
            note("\n".join(["On the link, but for the counts:", *wire]))
        return
    for hazardous in {each.name: each for each in commands if each.hazardous}.values():
        _confirm(hazardous, confirm or [])

    archive = archive or history_path(loaded.name)
    with connect(url, loaded, archive=archive, transmit=True) as satellite:
        if stack:
            records = satellite.run_stack(steps, confirm=True)
        else:
            records = [satellite.send(steps[0].command, steps[0].arguments, confirm=True)]
    decisive = next((record for record in records if record.stage not in SUCCESSES), records[-1])
    result = _result(decisive) | ({"steps": [_result(record) for record in records]} if stack else {})
    emit(result, "\n".join(f"{each.text}: {each.stage}. {each.detail}".strip() for each in records), as_json)
    if decisive.stage not in SUCCESSES:
        raise typer.Exit(1)


def _wire(mission: "Mission", commands: list["Command"], packets: list[bytes]) -> list[str]:
    """The bytes for the link, counted from 0. A signed command has counter 0, which no spacecraft accepts."""
    from ....core.commanding.signing import key_in_force
    from ....core.commanding.uplink import seal
    from ....core.protocol.framing import to_stream
    from ....drivers.keys import load_key

    settings, key, wire = mission.spec.commanding, None, []
    if settings.signed:
        own_key = load_key(mission.name)
        if own_key is None and not settings.practice_key:
            note(f"There is no key for {mission.name}, so the signature shown is not the real one.")
            own_key = bytes(32)
        key = key_in_force(mission.name, settings, own_key)
    for count, (command, packet) in enumerate(zip(commands, packets, strict=True)):
        framing = mission.spec.framing.addressed(command.address)
        wire.append(to_stream(framing, seal(packet, framing, 0 if key else count, key).frame, uplink=True).hex())
    return wire


def _parse_arguments(words: list[str]) -> dict[str, str]:
    arguments: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or not name:
            raise InputError(f"{word!r} is not an argument. Write it as name=value.")
        if name in arguments:
            raise InputError(f"{name} is given twice.")
        arguments[name] = value
    return arguments


def _confirm(command: "Command", confirmed: list[str]) -> None:
    if command.name in confirmed:
        return
    warning = f"{command.name} is hazardous. {command.hazard}".strip()
    if sys.stdin and sys.stdin.isatty():
        note(f"{warning}\nType its name to send it:")
        if sys.stdin.readline().strip() == command.name:
            return
    raise InputError(f"{warning} Nothing was sent. To send it, add: --confirm {command.name}")


def _result(record: "CommandRecord") -> dict[str, object]:
    return {"outcome": record.stage, "command": record.name, "detail": record.detail, "counter": record.counter}
