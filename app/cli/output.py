"""Where a subcommand's words go: the result to standard output, all else to standard error."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Annotated, Any

import typer

from ...core.progress import Progress, unwatched

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_WARNINGS = 200

# Those of the subcommand that is running.
_warnings: list[str] = []


def printable(text: str, stream: Any = None) -> str:
    """Spells out control characters, so that text from a file or from the air cannot steer the terminal."""
    encoding = getattr(stream or sys.stderr, "encoding", None) or "utf-8"
    spelt = _CONTROL_CHARACTERS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
    return spelt.encode(encoding, "backslashreplace").decode(encoding)


def emit(result: Mapping[str, Any], text: str, as_json: bool) -> None:
    """Prints a subcommand's result: `result` with --json, otherwise `text`.

    The JSON's `warnings` are all that were given to `warn` or `say_assumed`, and any in `result`.
    """
    result = {**result, "warnings": list(dict.fromkeys([*_warnings, *result.get("warnings", ())]))}
    print(json.dumps(_plain(result), allow_nan=False) if as_json else printable(text, sys.stdout))


def guard_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    """Refuses, before any work, to write over an archive, one of the command's inputs or another of its outputs."""
    taken = [Path(each) for each in inputs if each]
    for path in filter(None, outputs):
        from ...drivers.recordings.outputs import check_output

        check_output(path, taken)
        taken.append(path)


def note(message: str) -> None:
    """Prints a remark on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Prints a warning now, and keeps it for the JSON."""
    note(f"warning: {message}")
    if len(_warnings) < _MOST_WARNINGS:
        _warnings.append(message)


def say_assumed(assumptions: Iterable[str]) -> None:
    """Warns of each assumption that has not been said yet."""
    for assumption in assumptions:
        if assumption not in _warnings:
            warn(assumption)


def say_assumed_of(*inputs: object) -> None:
    """Warns of the `assumptions` of each input that has any, such as elements whose damaged sets were left out."""
    for each in inputs:
        say_assumed(getattr(each, "assumptions", ()))


def forget_warnings() -> None:
    """For the start of a subcommand."""
    _warnings.clear()


@contextmanager
def progress(title: str) -> Iterator[Progress]:
    """Yields `report(fraction, message)`, which draws a bar where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield unwatched
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=1.0)
        yield lambda fraction, message: bar.update(task, completed=fraction, description=escape(message or title))


def _plain(value: Any) -> Any:
    """Arrays become lists, and numbers that JSON cannot hold become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value
