"""The entry point. A subcommand's module is imported only when it is used, so that each starts quickly."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ...core.errors import FlindersError
from ...core.failures import explain
from ...core.kernels import announce_compiling
from ...drivers.failure_log import log_path, logging_failures
from .output import forget_warnings, note, printable

# Each subcommand's folder, where the module of its name has a `cli = typer.Typer()`.
SUBCOMMANDS = {
    "demo": "operate",
    "live": "operate",
    "replay": "operate",
    "record": "operate",
    "watch": "operate",
    "send": "operate",
    "key": "operate",
    "decode": "data",
    "export": "data",
    "archive": "data",
    "report": "data",
    "mission": "data",
    "dipole": "analyse",
    "calibrate": "analyse",
    "diagnose": "analyse",
    "attitude": "analyse",
    "firing": "analyse",
    "passes": "operate",
    "orbit": "analyse",
    "simulate": "analyse",
    "campaign": "analyse",
    "size": "analyse",
    "reproduce": "analyse",
}

# Read as numpy and pydantic load. Our matrices are small, and on a busy machine threads make them far slower.
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYDANTIC_DISABLE_PLUGINS": "1",
}


class _LazyGroup(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(SUBCOMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in SUBCOMMANDS:
            return None
        command = typer.main.get_command(import_module(f"{__package__}.{SUBCOMMANDS[cmd_name]}.{cmd_name}").cli)
        command.name = cmd_name
        command.params = [param for param in command.params if not str(param.name).endswith("_completion")]
        return command


cli = typer.Typer(cls=_LazyGroup, add_completion=False, pretty_exceptions_enable=False)


@cli.callback(invoke_without_command=True)
def _flinders(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """A ground station for small satellites that understands attitude control. With no command, opens the window."""
    if show_version:
        from importlib.metadata import version

        print(f"flinders {version('flinders')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from ..window.launch import open_welcome

        open_welcome()


def main(arguments: list[str] | None = None) -> None:
    """Runs the command line. Bad input exits 2 with a message; a fault in Flinders is logged, and exits 1."""
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    announce_compiling(lambda: note("Compiling, on this first use only. It can take half a minute."))
    for stream in (sys.stdout, sys.stderr):
        # Redirected on Windows, a stream is in a code page that lacks σ and the like.
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
    with logging_failures():
        _run(arguments)


def _run(arguments: list[str] | None) -> None:
    forget_warnings()
    try:
        cli(arguments, prog_name="flinders", help_option_names=["-h", "--help"])
    except FlindersError as error:
        _fail(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except Exception as error:
        _fail(f"{explain(error)} The details are in {log_path()}.", 1)


def _fail(message: str, code: int = 2) -> None:
    print(f"flinders: {printable(message)}", file=sys.stderr)
    sys.exit(code)


if __name__ == "__main__":
    main()
