"""A command and its arguments in the words that an operator reads and types: times are dates."""

from collections.abc import Mapping

from ..dictionary.arguments import Argument
from ..mission.mission import Mission
from ..utc import plain_utc


def command_text(mission: Mission, name: str, arguments: Mapping[str, object]) -> str:
    """`FIRE duration_s=3 start_s=2001-02-14 06:00:00`. The mission need no longer have the command."""
    command = mission.dictionary.commands.get(name)
    known = {argument.name: argument for argument in command.arguments} if command else {}
    return " ".join([name, *(f"{key}={argument_text(known.get(key), value)}" for key, value in arguments.items())])


def argument_text(argument: Argument | None, value: object) -> str:
    """Text that reads back as the same value."""
    if isinstance(value, list | tuple):
        return ", ".join(argument_text(argument, item) for item in value)
    if argument and argument.kind == "time" and isinstance(value, int | float) and value:
        return date_text(value)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return value.hex() if isinstance(value, bytes) else str(value)


def date_text(time_s: float) -> str:
    """A UTC date and time, with as much of a second's fraction as it has."""
    try:
        return plain_utc(time_s, 6).rstrip("0").removesuffix(".")
    except (OverflowError, ValueError):
        return str(time_s)
